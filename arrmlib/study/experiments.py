"""The book's experiments. Each stands in its chapter, and its stored table is that cell's cache."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np

from ..sweeps.cache import Cache
from ..sweeps.grid import expand
from ..sweeps.records import Experiment, stored_rows
from ..sweeps.store import book_results, read_record

# The one fitted number. A test holds it to what `claims.fit_loss` makes of the table "fit".
FITTED_LOSS_DB = 26.0
VIDEO_RATES = [1.5, 2.5, 4.0, 6.0]
BASELINE, ARRM, NOISY, ROBUST = "baseline", "ARRM", "ARRM with error", "robust ARRM"
RIVAL = "Opportunistic"

DERIVED = "fig5"  # read off the curves of "fig4"
PAPER = ("fig2", "fig3", "fig4", DERIVED, "robustness")
CURVES = ("baseline_curves", "road_curves", "hexagonal_curves")  # efficiency against stalling
BEYOND = ("baselines", "risk", "errors", "road", "hexagonal", *CURVES, "players", "joint_plans")
NAMES = (*PAPER, "fit", "choices", *BEYOND)

# A reader's own runs never mix with the book's tables, and the book's build may make none.
STORED_ONLY_VARIABLE = "ARRM_STORED_ONLY"
CACHE = Cache(
    None if os.environ.get(STORED_ONLY_VARIABLE) == "1" else Path(".arrm-cache"), book_results()
)


def stored_runs(scenario: Any, schemes: Any, grid: Any) -> int | None:
    """The runs a point that the book has of this whole sweep, or None if it lacks any point."""
    setups = expand(scenario, schemes, grid)[1]
    tables = stored_rows(book_results(), setups, seed=0)
    return max((rows[0]["runs"] for rows in tables if len(rows) == len(setups)), default=None)


def experiment(name: str) -> Experiment:
    """The sweep that made one of the book's tables, as its record has it."""
    return Experiment.of(read_record(book_results(), name))


def gammas(last: float, count: int, *beyond: float) -> list[float]:
    """Even on a log scale up to `last`, where the curves move, and sparse from there to 1e4."""
    return [float(f"{gamma:.3g}") for gamma in (*np.geomspace(1, last, count), *beyond, 1e4)]
