"""Every control that an explorer can have, by the name of the value that it sets."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from ..study.experiments import FITTED_LOSS_DB, VIDEO_RATES
from .style import title

AT_MOST = {"step": "horizon", "buffer_init": "buffer_max"}


class Upload(widgets.FileUpload):
    """A file chooser that keeps its files on disk, under their own names, while it lives."""

    def paths(self) -> list[str]:
        if not hasattr(self, "_folder"):
            self._folder = tempfile.TemporaryDirectory(prefix="arrm-")
        paths = []
        for file in self.value:
            content = bytes(file["content"])
            name = Path(file["name"].replace("\\", "/")).name.strip(".") or "log"
            path = Path(self._folder.name, f"{hash(content):x}", name)
            if not path.exists():
                path.parent.mkdir(exist_ok=True)
                path.write_bytes(content)
            paths.append(str(path))
        return paths


def _range(value: float, low: float, high: float, step: float = 1, label: str = "") -> Any:
    kind = widgets.IntSlider if isinstance(value, int) else widgets.FloatSlider
    form = "d" if isinstance(value, int) else ".0f" if step == 1 else ".2f"
    return partial(
        kind, value=value, min=low, max=high, step=step, readout_format=form, description=label
    )


def _options(value: Any, options: Any, label: str = "") -> Any:
    return partial(widgets.Dropdown, value=value, options=options, description=label)


CONTROLS = {
    "assumed_sigma_db": _range(10.0, 0, 30),
    "background_load": _range(0.0, 0, 0.8, 0.1, "Background load (share)"),
    "ber": _options(1e-6, [1e-3, 1e-4, 1e-5, 1e-6, 1e-9], "Bit error rate"),
    "buffer_init": _range(0.0, 0, 20, label="First content (Mbit)"),
    "buffer_max": _range(20.0, 0, 60),
    "cells": _range(3, 1, 8, label="Cells M"),
    "column": partial(widgets.Text, description="Column, if asked for", continuous_update=False),
    "demand": _range(4.0, 0.5, 20, 0.5, title("video_rate")),
    "entry": _options("mast", {"under a mast": "mast", "anywhere": "anywhere"}, "Users enter"),
    "excess_loss_db": _range(FITTED_LOSS_DB, 0, 35),
    "gamma": partial(
        widgets.FloatLogSlider, value=1e4, min=0, max=4, step=0.1, readout_format=".1f"
    ),
    "history": partial(Upload, description="Earlier passes", multiple=True),
    "horizon": _range(100, 1, 100),
    "interval": _options(
        0, {"from the log": 0, "0.1": 0.1, "0.5": 0.5, "1": 1.0, "2": 2.0}, "Row interval (s)"
    ),
    "kind": _options(
        "position",
        ["noise", "correlated noise", "bias", "speed", "position", "bit rate"],
        "Error in",
    ),
    "logs": partial(Upload, description="Your logs", multiple=True),
    "mast_height": _range(35.0, 5, 60, 5),
    "outage": _range(4.0, 0, 10, 0.5),
    "quit_probability": _range(0.0, 0, 1, 0.1, "Viewers who quit (share)"),
    "risk": _range(0.16, 0.02, 0.5, 0.02, "Risk (probability)"),
    "runs": _range(50, 5, 1000, 5, "Runs per point"),
    "seed": _range(0, 0, 20, label="Seed"),
    "shadowing_db": _range(0.0, 0, 12, label="Shadowing (dB)"),
    "sigma_db": _range(10.0, 0, 30),
    "speed_spread": _range(0.0, 0, 25, 5, "Speed spread (m/s)"),
    "step": _range(20, 1, 100),
    "supply": _range(8.0, 0, 20, 0.5),
    "top_up": _options(True, {"on": True, "off": False}),
    "unit": _options(
        "",
        {"from the log": ""} | {u: u for u in ("Mbit/s", "kbit/s", "bit/s", "dB", "linear")},
        "Its unit",
    ),
    "users": _range(20, 1, 30),
    "vbr_spread": _range(0.0, 0, 1, 0.1, "Bit rate spread (share)"),
    "video_rate": _options(4.0, VIDEO_RATES),
}


def make_controls(names: list[str]) -> dict[str, Any]:
    """Fresh widgets, tied so that no invalid pair of values can be set."""
    controls = {name: CONTROLS[name]() for name in names}
    for name, control in controls.items():
        control.description = control.description or title(name)
        control.layout.width = "auto"
        if not isinstance(control, Upload):
            control.style.description_width = "165px"
        if AT_MOST.get(name) in controls:
            widgets.dlink((controls[AT_MOST[name]], "value"), (control, "max"))
    return controls


def value_of(control: Any) -> Any:
    if isinstance(control, Upload):
        return control.paths()
    return float(f"{control.value:.6g}") if isinstance(control.value, float) else control.value
