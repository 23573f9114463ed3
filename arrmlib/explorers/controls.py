"""Every control that an explorer can have, by the name of the value that it sets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..comparing.trial import STALL_PRICE
from ..streaming.rules import RULES
from ..study.experiments import FITTED_LOSS_DB, VIDEO_RATES
from ..viz.style import title

AT_MOST = {"step": "horizon", "buffer_init": "buffer_max"}


class Range(NamedTuple):
    """Whole numbers if `first` is an int. With `log`, the rest are powers of ten."""

    first: float
    low: float
    high: float
    step: float = 1
    label: str = ""
    log: bool = False


class Options(NamedTuple):
    first: Any
    options: Sequence[Any] | Mapping[str, Any]  # values, or values by the text shown
    label: str = ""

    @property
    def by_text(self) -> Mapping[str, Any]:
        return (
            self.options if isinstance(self.options, Mapping) else {str(v): v for v in self.options}
        )


class Entry(NamedTuple):
    """Free text, or files if `first` is a list."""

    first: str | list[str]
    label: str


CONTROLS: dict[str, Any] = {
    "airtime_price": Range(0.0, 0, 80, 5),
    "assumed_sigma_db": Range(10.0, 0, 30),
    "background_load": Range(0.0, 0, 0.8, 0.1, "Background load (share)"),
    "ber": Options(1e-6, [1e-3, 1e-4, 1e-5, 1e-6, 1e-9], "Bit error rate"),
    "buffer_init": Range(0.0, 0, 20, label="First content (Mbit)"),
    "buffer_max": Range(20.0, 0, 60),
    "buffer_seconds": Range(25.0, 4, 60, label="Buffer size (s)"),
    "cells": Range(3, 1, 8, label="Cells M"),
    "column": Entry("", "Column, if asked for"),
    "demand": Range(4.0, 0.5, 20, 0.5, title("video_rate")),
    "entry": Options("mast", {"under a mast": "mast", "anywhere": "anywhere"}, "Users enter"),
    "excess_loss_db": Range(FITTED_LOSS_DB, 0, 35),
    "fair_window": Options(1, [1, 10, 100, 1000], "Scheduler’s window (s)"),
    "forecast": Options("", {"perfect": "", "recent past": "forecast", "no change": "unchanged"}),
    "gamma": Range(1e4, 0, 4, 0.1, log=True),
    "history": Entry([], "Earlier passes"),
    "horizon": Range(100, 1, 100),
    "interval": Options(
        0, {"from the log": 0, "0.1": 0.1, "0.5": 0.5, "1": 1.0, "2": 2.0}, "Row interval (s)"
    ),
    "kind": Options(
        "position",
        ["noise", "correlated noise", "bias", "speed", "position", "bit rate"],
        "Error in",
    ),
    "logs": Entry([], "Your logs"),
    "mast_height": Range(35.0, 5, 60, 5),
    "outage": Range(4.0, 0, 10, 0.5),
    "quit_probability": Range(0.0, 0, 1, 0.1, "Viewers who quit (share)"),
    "risk": Range(0.16, 0.02, 0.5, 0.02, "Risk (probability)"),
    "rule": Options("bba", [*RULES], "Player’s rule"),
    "runs": Range(50, 5, 1000, 5, "Runs per point"),
    "seed": Range(0, 0, 20, label="Seed"),
    "shadowing_db": Range(0.0, 0, 12, label="Shadowing (dB)"),
    "sigma_db": Range(10.0, 0, 30),
    "speed_spread": Range(0.0, 0, 25, 5, "Speed spread (m/s)"),
    "stall_price": Range(STALL_PRICE, 2, 60, 2),
    "step": Range(20, 1, 100),
    "supply": Range(8.0, 0, 20, 0.5),
    "threshold": Range(0.7, 0, 3, 0.1),
    "top_up": Options(True, {"on": True, "off": False}),
    "unit": Options(
        "",
        {"from the log": ""} | {u: u for u in ("Mbit/s", "kbit/s", "bit/s", "dB", "linear")},
        "Its unit",
    ),
    "users": Range(20, 1, 30),
    "vbr_spread": Range(0.0, 0, 1, 0.1, "Bit rate spread (share)"),
    "video_rate": Options(4.0, VIDEO_RATES),
}


def label(name: str) -> str:
    return str(CONTROLS[name].label or title(name))
