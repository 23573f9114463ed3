"""The book's explorers, each defined once for Jupyter and for the book's pages alike.

`RECIPES` holds them by name, and `explore` shows one. Most are sweeps, written in terms (see
`terms`). To read one, know that ``"$name"`` is the value of the control of that name, and that a
bare name in `New` passes a control on to the argument of the same name. So this work::

    Sweep(
        scenario=New("Highway", "buffer_max"),
        schemes={"ARRM": New("Anticipatory", "horizon")},
        grid={"video_rate": "$video_rate", "users": [10, 20]},
    )

gives its explorer the controls ``buffer_max``, ``horizon``, ``video_rate`` and ``runs``, and does::

    arrm.sweep(
        arrm.Highway(buffer_max=buffer_max),
        {"ARRM": arrm.Anticipatory(horizon=horizon)},
        {"video_rate": video_rate, "users": [10, 20]},
        runs=runs,
    )

As in `arrm.sweep`, a scheme is a policy, or a pair of a policy and the error of its forecast. A
grid is a dict, which stands for all combinations of its values, or a list of such dicts.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import pandas as pd

from .. import _checks as check
from ..study.curves import efficiency_at
from ..study.experiments import (
    ARRIVAL_RATES,
    ARRM,
    BASELINE,
    NOISY,
    RIVAL,
    ROBUST,
    VIDEO_RATES,
    gammas,
)
from ..sweeps.sweep import HEADLINE
from . import tables
from .recipe import Recipe, Stored, Sweep, Table
from .terms import Apply, Each, New, Pick, Term
from .widget import Explorer

# The columns of a sweep's two default metrics.
STALLING, EFFICIENCY = HEADLINE
# The metrics of the explorer "networks".
MEASURES = ["stall_fraction", "worst_stall_fraction", "link_efficiency", "waste_fraction"]
# The arguments of a chart that give each scheme its own colour and dashes.
BY_SCHEME = {"color": "scheme", "dash": "scheme"}

# On the first road the reader sets the buffer's size, and on the second the load.
ROAD = New("Highway", "excess_loss_db", "buffer_max")
LOADED_ROAD = New("Highway", "users", "video_rate", "excess_loss_db")

PLANNER = New("Anticipatory", "horizon", "step")
# An error whose true size may differ from the size that the planner assumes.
MISJUDGED = New("GaussianError", "sigma_db", "assumed_sigma_db")

# The paper's three schemes: the baseline, and ARRM with a perfect and with a noisy forecast.
PAPER_SCHEMES: dict[str, Term] = {
    BASELINE: New("Instantaneous"),
    ARRM: PLANNER,
    NOISY: (PLANNER, New("GaussianError", "sigma_db")),
}
# A fairer contest: it adds three rivals that also fill buffers, but have no forecast.
FAIR_SCHEMES = {
    BASELINE: New("Instantaneous"),
    "EqualShare": New("EqualShare"),
    "StallFirst": New("StallFirst"),
    RIVAL: New("Opportunistic", "threshold"),
    ARRM: New("Anticipatory"),
}

# Under steady traffic: two schemes without a forecast, ARRM, and the bound that knows all arrivals.
STEADY_SCHEMES = {
    "Stall-first": New("StallFirst"),
    RIVAL: New("Opportunistic", "threshold"),
    ARRM: New("Anticipatory", "gamma"),
    "Clairvoyant": New("Clairvoyant", "gamma"),
}
# The metrics of the explorers on a link with a cap and on steady traffic.
OF_LINKS = [STALLING, "link_efficiency"]


class ErrorKind(NamedTuple):
    """A kind of forecast error, the parameter that sets its size, and the sizes to sweep."""

    error: New
    parameter: str
    sizes: list[float]


# The explorer "errors" sweeps the one of these that its control "kind" names.
ERRORS = {
    "noise": ErrorKind(New("GaussianError"), "sigma_db", [0, 5, 10, 20, 30]),
    "correlated noise": ErrorKind(
        New("GaussianError", correlation_time=5), "sigma_db", [0, 5, 10, 20, 30]
    ),
    "bias": ErrorKind(New("GaussianError", sigma_db=0), "bias_db", [-20, -10, -5, 0, 5, 10, 20]),
    "speed": ErrorKind(New("MobilityError"), "speed_ratio", [0.5, 0.8, 1, 1.2, 1.5]),
    "position": ErrorKind(New("MobilityError"), "offset", [-50, -25, -10, 0, 10, 25, 50]),
    "bit rate": ErrorKind(New("DemandError"), "demand_ratio", [0.6, 0.8, 1, 1.2, 1.4]),
}
# For the chosen kind: the error itself, the column that holds its size, and the grid of sizes.
ERROR = Pick("kind", {name: kind.error for name, kind in ERRORS.items()})
SIZE = Pick("kind", {name: kind.parameter for name, kind in ERRORS.items()})
_SIZE_GRID = Pick("kind", {name: {kind.parameter: kind.sizes} for name, kind in ERRORS.items()})


def _horizon_grid(label: str, step: Term) -> Each:
    """The grid of one curve over the horizon T. `step` may use ``"$T"``."""
    horizons = [1, *range(4, 101, 4)]
    return Each("T", horizons, {"label": label, "horizon": "$T", "step": step})


# Fig. 2 has two curves over the horizon T. On one, the step Tc between plans is the reader's, or T
# where that is less. On the other, it is always T. The "+" joins their two lists into one grid.
_FIXED_STEP = _horizon_grid("Tc fixed", step=Apply("min", ("$step", "$T")))
_STEP_OF_HORIZON = _horizon_grid("Tc = T", step="$T")
_FIG2_GRID = Apply("+", (_FIXED_STEP, _STEP_OF_HORIZON))


def _gamma_grid(video_rate: float, count: int) -> dict[str, Term]:
    """The grid of one curve over gamma, the price of stalling, at one bit rate in Mbit/s.

    It has `count` gammas in the range in which the curve moves, and then a very large one.
    """
    end_of_range = 5 * video_rate
    return {"video_rate": video_rate, "gamma": gammas(end_of_range, count)}


RECIPES = {
    # The method.
    "channel": Recipe(
        work=Table(tables.channel),
        chart={"x": "distance", "y": ["sinr_db", "throughput"]},
        caption="SINR and rate along the road.",
    ),
    "buffer": Recipe(
        work=Table(tables.buffer),
        chart={"x": "time", "y": ["delivered", "buffer", "stall_s"]},
        caption="A video through an outage: the data accepted in each slot, the buffer, and the "
        "stalling so far.",
    ),
    "plan": Recipe(
        work=Table(tables.plan),
        chart={"x": "time", "y": ["prbs", "buffer", "stall_s", "price"], **BY_SCHEME},
        caption="One plan, beside the baseline that never buffers: the PRBs of both cells, the "
        "mean buffer, the stalling so far, and the price in the dearer cell.",
    ),
    "gamma": Recipe(
        work=Table(tables.gamma),
        chart={
            "x": "gamma_ratio",
            "y": ["avoidable", "prbs"],
            "log": ["gamma_ratio"],
            "points": True,
            "along": "gamma",
        },
        caption="One plan against gamma: its stalling beyond that at the largest gamma, on a scale "
        "that magnifies small amounts, and its PRBs. The paper’s threshold is at 1.",
    ),
    # The paper's figures, and prediction error.
    "fig2": Recipe(
        work=Sweep(
            scenario=New("Highway", "video_rate", "excess_loss_db", "buffer_max", users=1),
            schemes={ARRM: New("Anticipatory")},
            grid=_FIG2_GRID,
            runs=1,  # One user with a perfect forecast leaves nothing to chance.
        ),
        chart={"x": "horizon", "y": EFFICIENCY, "color": "label", "dash": "label", "zero": False},
        caption="One user’s efficiency against the horizon. The book’s fixed step is one slot.",
        book=Stored(
            "fig2",
            shared=["video_rate"],
            labels={"Tc fixed": "step == 1", "Tc = T": "step == horizon"},
        ),
    ),
    "fig3": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=PAPER_SCHEMES,
            grid={"video_rate": "$video_rate", "users": [1, 5, 10, 15, 20, 25, 30]},
        ),
        chart={"x": "users", "y": STALLING, "rule": 0.05, **BY_SCHEME},
        caption="Stalling against the number of users. The thin line marks 5%.",
        book=Stored("fig3", shared=["video_rate"]),
    ),
    "fig4": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=PAPER_SCHEMES,
            grid=Pick("video_rate", {rate: _gamma_grid(rate, count=10) for rate in VIDEO_RATES}),
        ),
        chart={"x": STALLING, "y": EFFICIENCY, "along": "gamma", **BY_SCHEME},
        caption="Efficiency against stalling, as gamma varies.",
        book=Stored("fig4", shared=["video_rate"]),
    ),
    "fig5": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=PAPER_SCHEMES,
            grid=[_gamma_grid(rate, count=8) for rate in VIDEO_RATES],
        ),
        chart={"x": "video_rate", "y": EFFICIENCY, "points": True, **BY_SCHEME},
        caption="The best efficiency within 10% stalling. A scheme that cannot keep to that has no "
        "point; close to the limit, it takes many runs to tell.",
        book=Stored("fig5"),
        reading=efficiency_at,
    ),
    "robustness": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes={NOISY: (PLANNER, New("GaussianError"))},
            grid={"video_rate": "$video_rate", "sigma_db": [0, 5, 10, 15, 20, 30]},
        ),
        chart={"x": "sigma_db", "y": HEADLINE, **BY_SCHEME},
        caption="Stalling and efficiency against the size of the error.",
        book=Stored("robustness", shared=["video_rate"], query="step == 20"),
    ),
    # Beyond the paper.
    "baselines": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=FAIR_SCHEMES,
            grid={"entry": "$entry", "video_rate": "$video_rate", "users": [5, 10, 15, 20, 25, 30]},
        ),
        chart={"x": "users", "y": HEADLINE, **BY_SCHEME},
        caption="Stalling and efficiency against the number of users. The clairvoyant bound is not "
        "rerun.",
        book=Stored("baselines", shared=["entry", "video_rate"]),
    ),
    "cap": Recipe(
        work=Sweep(
            scenario=LOADED_ROAD,
            schemes={
                "Baseline": New("Instantaneous"),
                "Stall-first": New("StallFirst"),
                RIVAL: New("Opportunistic", "threshold"),
                ARRM: (New("Anticipatory", "gamma", "buy_early"), New("GaussianError", "sigma_db")),
            },
            grid={"max_efficiency": [4, 5.55, 6.5, 7.41, 9, 11.11]},
            metrics=OF_LINKS,
        ),
        chart={"x": "max_efficiency", "y": OF_LINKS, "points": True, **BY_SCHEME},
        caption="Stalling and link efficiency against the link’s cap.",
    ),
    "traffic": Recipe(
        work=Sweep(
            scenario=New("Highway", "excess_loss_db", "buffer_max", users=200),
            schemes=STEADY_SCHEMES,
            grid={"arrival_rate": ARRIVAL_RATES},
            metrics=OF_LINKS,
        ),
        chart={"x": "arrival_rate", "y": OF_LINKS, "zero": False, **BY_SCHEME},
        caption="Stalling and link efficiency against the rate of arrivals.",
        book=Stored("traffic", query="gamma == 10000"),
    ),
    "traffic_gamma": Recipe(
        work=Sweep(
            scenario=New("Highway", "arrival_rate", "excess_loss_db", "buffer_max", users=200),
            schemes=STEADY_SCHEMES | {ARRM: New("Anticipatory"), "Clairvoyant": New("Clairvoyant")},
            grid={"gamma": [6.3, 10, 13, 20, 32, 100, 1e4]},
            metrics=OF_LINKS,
        ),
        chart={"x": "gamma", "y": OF_LINKS, "log": ["gamma"], "zero": False, **BY_SCHEME},
        caption="Stalling and link efficiency against gamma, under steady arrivals.",
        book=Stored("traffic", shared=["arrival_rate"]),
    ),
    "risk": Recipe(
        work=Sweep(
            scenario=LOADED_ROAD,
            schemes={ROBUST: (New("Anticipatory", "step"), MISJUDGED)},
            grid={"top_up": [False, True], "risk": [0.02, 0.05, 0.1, 0.16, 0.3, 0.5]},
        ),
        chart={"x": "risk", "y": HEADLINE, "color": "top_up", "dash": "top_up", "zero": False},
        caption="Stalling and efficiency against the risk that the plan takes.",
        book=Stored("risk", query="label == 'risk' and sigma_db == 10"),
    ),
    "errors": Recipe(
        work=Sweep(
            scenario=LOADED_ROAD,
            schemes={NOISY: (New("Anticipatory", "step", "top_up"), ERROR)},
            grid=_SIZE_GRID,
        ),
        chart={"x": SIZE, "y": HEADLINE, "points": True, **BY_SCHEME},
        caption="Stalling and efficiency against the size of one kind of error.",
    ),
    # The rest need Jupyter: a page has no shadowing maps, log readers or HiGHS.
    "networks": Recipe(
        work=Sweep(
            scenario=New(
                "Highway",
                "cells",
                "video_rate",
                "excess_loss_db",
                "speed_spread",
                "shadowing_db",
                "vbr_spread",
                "background_load",
                "quit_probability",
                users=Apply("*", (10, "$cells")),
                entry="anywhere",
                two_way=True,
            ),
            schemes=FAIR_SCHEMES,
            grid={},
            metrics=MEASURES,
        ),
        chart={"category": "scheme", "value": MEASURES, "color": "scheme"},
        caption="Five schemes on a longer road.",
        in_page=False,
    ),
    "drives": Recipe(
        work=Table(tables.drives),
        chart={"category": "policy", "value": ["stall_s", "airtime_s"], "color": "policy"},
        caption="Stalling and airtime on a log.",
        in_page=False,
    ),
    "players": Recipe(
        work=Table(tables.players),
        chart={"x": "time", "y": ["bitrate_mbps", "buffer_s", "stall_s", "airtime_s"], **BY_SCHEME},
        caption="One adaptive player under three ways of sharing the cells.",
        in_page=False,
    ),
}


def explore(name: str, **values: object) -> Explorer:
    """An explorer: controls over a chart that is really recomputed. It needs a Jupyter kernel.

    Parameters
    ----------
    name
        ``"channel"``, ``"buffer"``, ``"plan"``, ``"gamma"``, ``"fig2"``, ``"fig3"``, ``"fig4"``,
        ``"fig5"``, ``"robustness"``, ``"baselines"``, ``"cap"``, ``"traffic"``,
        ``"traffic_gamma"``, ``"risk"``, ``"errors"``, ``"networks"``, ``"drives"`` or
        ``"players"``.
    **values
        First values for its controls, such as ``buffer_max=40``.
    """
    check.choice("name", name, *RECIPES)
    return Explorer(RECIPES[name], **values)


def precompute(name: str, **grid: list[Any]) -> pd.DataFrame:
    """An explorer's tables at every combination of the values listed for some of its controls.

    Chapters that readers have downloaded call this. `Recipe.tabulate` describes the result.
    """
    return RECIPES[name].tabulate(grid)
