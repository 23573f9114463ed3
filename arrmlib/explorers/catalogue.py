"""The explorers. Each is defined once, for Jupyter and for the book's pages alike."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .. import _checks as check
from ..study.curves import efficiency_at
from ..study.experiments import ARRM, BASELINE, NOISY, RIVAL, ROBUST, VIDEO_RATES, gammas
from ..sweeps.sweep import HEADLINE
from . import tables
from .recipe import Recipe, Stored, Sweep, Table
from .terms import Apply, Each, New, Pick
from .widget import Explorer

STALLING, EFFICIENCY = HEADLINE
BY_SCHEME = {"color": "scheme", "dash": "scheme"}
ROAD = New("Highway", "excess_loss_db", "buffer_max")
LOADED_ROAD = New("Highway", "users", "video_rate", "excess_loss_db")
PLANNER = New("Anticipatory", "horizon", "step")
PAPER_SCHEMES = {
    BASELINE: New("Instantaneous"),
    ARRM: PLANNER,
    NOISY: (PLANNER, New("GaussianError", "sigma_db")),
}
FAIR_SCHEMES = {
    BASELINE: New("Instantaneous"),
    "EqualShare": New("EqualShare"),
    "StallFirst": New("StallFirst"),
    RIVAL: New("Opportunistic", "threshold"),
    ARRM: New("Anticipatory"),
}
MISJUDGED = New("GaussianError", "sigma_db", "assumed_sigma_db")
ERRORS = {  # the error, and the sizes of it to try
    "noise": (New("GaussianError"), "sigma_db", [0, 5, 10, 20, 30]),
    "correlated noise": (New("GaussianError", correlation_time=5), "sigma_db", [0, 5, 10, 20, 30]),
    "bias": (New("GaussianError", sigma_db=0), "bias_db", [-20, -10, -5, 0, 5, 10, 20]),
    "speed": (New("MobilityError"), "speed_ratio", [0.5, 0.8, 1, 1.2, 1.5]),
    "position": (New("MobilityError"), "offset", [-50, -25, -10, 0, 10, 25, 50]),
    "bit rate": (New("DemandError"), "demand_ratio", [0.6, 0.8, 1, 1.2, 1.4]),
}
ERROR, SIZE = (Pick("kind", {kind: row[i] for kind, row in ERRORS.items()}) for i in (0, 1))
MEASURES = ["stall_fraction", "worst_stall_fraction", "link_efficiency", "waste_fraction"]


def _over_horizons(label: str, step: Any) -> Each:
    return Each("T", [1, *range(4, 101, 4)], {"label": label, "horizon": "$T", "step": step})


def _over_gamma(video_rate: float, count: int) -> dict[str, Any]:
    return {"video_rate": video_rate, "gamma": gammas(5 * video_rate, count)}


RECIPES = {
    "channel": Recipe(
        Table(tables.channel),
        {"x": "distance", "y": ["sinr_db", "throughput"]},
        "SINR and rate along the road.",
    ),
    "buffer": Recipe(
        Table(tables.buffer),
        {"x": "time", "y": ["delivered", "buffer", "stall_s"]},
        "A video through an outage: the data accepted in each slot, the buffer, and the stalling "
        "so far.",
    ),
    "plan": Recipe(
        Table(tables.plan),
        {"x": "time", "y": ["prbs", "buffer", "stall_s", "price"], **BY_SCHEME},
        "One plan, beside the baseline that never buffers: the PRBs of both cells, the mean "
        "buffer, the stalling so far, and the price in the dearer cell.",
    ),
    "gamma": Recipe(
        Table(tables.gamma),
        {"x": "gamma_ratio", "y": ["avoidable", "prbs"], "log": ["gamma_ratio"], "points": True}
        | {"along": "gamma"},
        "One plan against gamma: its stalling beyond that at the largest gamma, on a scale that "
        "magnifies small amounts, and its PRBs. The paper’s threshold is at 1.",
    ),
    "fig2": Recipe(
        Sweep(
            New("Highway", "video_rate", "excess_loss_db", "buffer_max", users=1),
            {ARRM: New("Anticipatory")},
            Apply("+", (
                _over_horizons("Tc fixed", Apply("min", ("$step", "$T"))),
                _over_horizons("Tc = T", "$T"),
            )),
            runs=1,
        ),
        {"x": "horizon", "y": EFFICIENCY, "color": "label", "dash": "label", "zero": False},
        "One user’s efficiency against the horizon. The book’s fixed step is one slot.",
        Stored(
            "fig2", ["video_rate"], labels={"Tc fixed": "step == 1", "Tc = T": "step == horizon"}
        ),
    ),
    "fig3": Recipe(
        Sweep(ROAD, PAPER_SCHEMES, {"video_rate": "$video_rate", "users": [1, *range(5, 31, 5)]}),
        {"x": "users", "y": STALLING, "rule": 0.05, **BY_SCHEME},
        "Stalling against the number of users. The thin line marks 5%.",
        Stored("fig3", ["video_rate"]),
    ),
    "fig4": Recipe(
        Sweep(
            ROAD,
            PAPER_SCHEMES,
            Pick("video_rate", {V: _over_gamma(V, 10) for V in VIDEO_RATES}),
        ),
        {"x": STALLING, "y": EFFICIENCY, "along": "gamma", **BY_SCHEME},
        "Efficiency against stalling, as gamma varies.",
        Stored("fig4", ["video_rate"]),
    ),
    "fig5": Recipe(
        Sweep(ROAD, PAPER_SCHEMES, [_over_gamma(V, 8) for V in VIDEO_RATES]),
        {"x": "video_rate", "y": EFFICIENCY, "points": True, **BY_SCHEME},
        "The best efficiency within 10% stalling. A scheme that cannot keep to that has no point; "
        "close to the limit, it takes many runs to tell.",
        Stored("fig5"),
        efficiency_at,
    ),
    "robustness": Recipe(
        Sweep(
            ROAD,
            {NOISY: (PLANNER, New("GaussianError"))},
            {"video_rate": "$video_rate", "sigma_db": [0, 5, 10, 15, 20, 30]},
        ),
        {"x": "sigma_db", "y": HEADLINE, **BY_SCHEME},
        "Stalling and efficiency against the size of the error.",
        Stored("robustness", ["video_rate"], "step == 20"),
    ),
    "baselines": Recipe(
        Sweep(
            ROAD,
            FAIR_SCHEMES,
            {"entry": "$entry", "video_rate": "$video_rate", "users": [*range(5, 31, 5)]},
        ),
        {"x": "users", "y": HEADLINE, **BY_SCHEME},
        "Stalling and efficiency against the number of users. The clairvoyant bound is not rerun.",
        Stored("baselines", ["entry", "video_rate"]),
    ),
    "risk": Recipe(
        Sweep(
            LOADED_ROAD,
            {ROBUST: (New("Anticipatory", "step"), MISJUDGED)},
            {"top_up": [False, True], "risk": [0.02, 0.05, 0.1, 0.16, 0.3, 0.5]},
        ),
        {"x": "risk", "y": HEADLINE, "color": "top_up", "dash": "top_up", "zero": False},
        "Stalling and efficiency against the risk that the plan takes.",
        Stored("risk", query="label == 'risk' and sigma_db == 10"),
    ),
    "errors": Recipe(
        Sweep(
            LOADED_ROAD,
            {NOISY: (New("Anticipatory", "step", "top_up"), ERROR)},
            Pick("kind", {kind: {name: sizes} for kind, (_, name, sizes) in ERRORS.items()}),
        ),
        {"x": SIZE, "y": HEADLINE, "points": True, **BY_SCHEME},
        "Stalling and efficiency against the size of one kind of error.",
    ),
    "networks": Recipe(
        Sweep(
            New(
                "Highway", "cells", "video_rate", "excess_loss_db", "speed_spread", "shadowing_db",
                "vbr_spread", "background_load", "quit_probability",
                users=Apply("*", (10, "$cells")), entry="anywhere", two_way=True,
            ),
            FAIR_SCHEMES,
            {},
            metrics=MEASURES,
        ),
        {"category": "scheme", "value": MEASURES, "color": "scheme"},
        "Five schemes on a longer road.",
        in_page=False,
    ),
    "drives": Recipe(
        Table(tables.drives),
        {"category": "policy", "value": ["stall_s", "airtime_s"], "color": "policy"},
        "Stalling and airtime on a log.",
        in_page=False,
    ),
    "players": Recipe(
        Table(tables.players),
        {"x": "time", "y": ["bitrate_mbps", "buffer_s", "stall_s", "airtime_s"], **BY_SCHEME},
        "One adaptive player under three ways of sharing the cells.",
        in_page=False,
    ),
}  # fmt: skip


def explore(name: str, **values: Any) -> Explorer:
    """An explorer: controls over a chart that is really recomputed. It needs a Jupyter kernel.

    Parameters
    ----------
    name
        ``"channel"``, ``"buffer"``, ``"plan"``, ``"gamma"``, ``"fig2"``, ``"fig3"``, ``"fig4"``,
        ``"fig5"``, ``"robustness"``, ``"baselines"``, ``"risk"``, ``"errors"``, ``"networks"``,
        ``"drives"`` or ``"players"``.
    **values
        First values for its controls, such as ``buffer_max=40``.
    """
    check.choice("name", name, *RECIPES)
    return Explorer(RECIPES[name], **values)


def precompute(name: str, **grid: list[Any]) -> pd.DataFrame:
    """An explorer's tables at every combination of these values. Downloaded chapters call it."""
    return RECIPES[name].tabulate(grid)
