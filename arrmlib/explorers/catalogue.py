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

The schemes have the names that the stored tables have for them, and a chart shows their labels.
"""

from __future__ import annotations

from dataclasses import replace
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
from .panels import Axis
from .readouts import Number, Sentence, crossing, dip, settling, value
from .recipe import Recipe, Stored, Sweep, Table
from .terms import Apply, Each, New, Pick, Term, Values
from .widget import Explorer

# The columns of a sweep's two default metrics.
STALLING, EFFICIENCY = HEADLINE
# The metrics of the explorer "networks".
MEASURES = ["stall_fraction", "worst_stall_fraction", "link_efficiency", "waste_fraction"]
# The arguments of a chart that give each scheme its own colour and dashes.
BY_SCHEME = {"color": "scheme", "dash": "scheme"}

# On the first road the reader sets the buffer's size, and on the second the viewers and bit rate.
ROAD = New("Highway", "excess_loss_db", "buffer_max")
LOADED_ROAD = New("Highway", "users", "video_rate", "excess_loss_db")

PLANNER = New("Anticipatory", "horizon", "step")
# An error whose true size may differ from the size that ARRM assumes.
MISJUDGED = New("GaussianError", "sigma_db", "assumed_sigma_db")

# The paper's three schemes: the baseline, and ARRM with a perfect and with a noisy forecast.
PAPER_SCHEMES: dict[str, Term] = {
    BASELINE: New("Instantaneous"),
    ARRM: PLANNER,
    NOISY: (PLANNER, New("GaussianError", "sigma_db")),
}
# A fairer contest: it adds three schemes that also fill buffers, but have no forecast.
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
    """A kind of forecast error, the parameter that sets its size, and the sizes to sweep.

    The read-out gives the stalling at the `examples`, which are two of the sizes by their words.
    """

    error: New
    parameter: str
    sizes: list[float]
    examples: dict[str, float]


_NOISE_SIZES: list[float] = [0, 5, 10, 20, 30]
_NOISE_EXAMPLES: dict[str, float] = {"without noise": 0, "at σ = 10 dB": 10}

# The explorer "errors" sweeps the one of these that its control "kind" names.
ERRORS = {
    "noise": ErrorKind(New("GaussianError"), "sigma_db", _NOISE_SIZES, _NOISE_EXAMPLES),
    "correlated noise": ErrorKind(
        New("GaussianError", correlation_time=5), "sigma_db", _NOISE_SIZES, _NOISE_EXAMPLES
    ),
    "bias": ErrorKind(
        New("GaussianError", sigma_db=0),
        "bias_db",
        [-20, -10, -5, 0, 5, 10, 20],
        {"with a forecast that is 10 dB too low": -10, "with one that is 10 dB too high": 10},
    ),
    "speed": ErrorKind(
        New("MobilityError"),
        "speed_ratio",
        [0.5, 0.8, 1, 1.2, 1.5],
        {"if it takes the speed to be 20% lower than it is": 0.8, "if 20% higher": 1.2},
    ),
    "position": ErrorKind(
        New("MobilityError"),
        "offset",
        [-50, -25, -10, 0, 10, 25, 50],
        {"if it places each viewer 10 m too far back": -10, "if 10 m too far ahead": 10},
    ),
    "bit rate": ErrorKind(
        New("DemandError"),
        "demand_ratio",
        [0.6, 0.8, 1, 1.2, 1.4],
        {"if it takes the bit rate to be 20% lower than it is": 0.8, "if 20% higher": 1.2},
    ),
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
    """The grid of one curve over gamma, the stall penalty, at one bit rate in Mbit/s.

    It has `count` gammas in the range in which the curve moves, and then a very large one.
    """
    end_of_range = 5 * video_rate
    return {"video_rate": video_rate, "gamma": gammas(end_of_range, count)}


def _stalling(scheme: str, **where: object) -> Number:
    return value(STALLING, 2, scheme=scheme, **where)


def _efficiency(scheme: str, **where: object) -> Number:
    return value(EFFICIENCY, 2, scheme=scheme, **where)


def _viewers_served(scheme: str) -> Number:
    """The viewers at which the scheme's stalling first exceeds 5%, as in Fig. 3."""
    return Number(
        crossing,
        STALLING,
        along="users",
        limit=0.05,
        where={"scheme": scheme},
        digits=1,
        if_infinite="over 30",
    )


def _harm_of_error(values: Values) -> list[Sentence]:
    """ARRM's stalling at the two examples of the chosen kind of error."""
    kind = ERRORS[values["kind"]]
    (first_words, first), (second_words, second) = kind.examples.items()
    sentence = Sentence(
        f"ARRM stalls for {{first}} of the time {first_words}, and for {{second}} {second_words}.",
        first=value(STALLING, 2, **{kind.parameter: first}),
        second=value(STALLING, 2, **{kind.parameter: second}),
    )
    return [sentence]


# Less avoidable stalling than this, in slots, is a rounding error.
_NEGLIGIBLE = 1e-6
# The schemes of `FAIR_SCHEMES` that have no forecast.
_WITHOUT_FORECAST = [scheme for scheme in FAIR_SCHEMES if scheme != ARRM]

RECIPES = {
    # The method.
    "channel": Recipe(
        work=Table(tables.channel),
        main=["mast_height", "excess_loss_db"],
        readout=[
            Sentence(
                "The capacity is {near} Mbit/s under a base station, and {edge} Mbit/s at the cell "
                "edge.",
                near=value("throughput", 1, distance=0),
                edge=value("throughput", 1, distance=250),
            )
        ],
        chart={"x": "distance", "y": ["throughput", "sinr_db"]},
        axes={"throughput": Axis(0, 200), "sinr_db": Axis(0, 80)},
        caption="The capacity and the SINR along the road, from one base station to the next.",
    ),
    "buffer": Recipe(
        work=Table(tables.buffer),
        main=["buffer_max", "supply", "outage"],
        readout=[
            Sentence(
                "The video stalls for {stalled} s. The buffer level peaks at {peak} Mbit.",
                stalled=value("stall_s", 2),
                peak=value("buffer", 1),
            )
        ],
        chart={"x": "time", "y": ["buffer", "stall_s"]},
        axes={"buffer": Axis(0, 40), "stall_s": Axis(0, 5, "Stalled so far (s)")},
        caption="One viewer’s buffer level, and the time stalled so far. The video’s bit rate is "
        "under “More settings”, and the outage begins at 5 s. A point stands at the start of its "
        "slot of 1/6 s, and shows the state at that slot’s end.",
    ),
    "plan": Recipe(
        work=Table(tables.plan),
        main=["users", "gamma"],
        readout=[
            Sentence(
                "The highest price is {price} PRBs. Summed over all viewers, the video stalls for "
                "{arrm} s under ARRM, and for {baseline} s under the Baseline.",
                price=value("price", 2, scheme=ARRM),
                arrm=value("stall_s", 1, scheme=ARRM),
                baseline=value("stall_s", 1, scheme=BASELINE),
            )
        ],
        chart={"x": "time", "y": ["price", "stall_s"], **BY_SCHEME},
        axes={
            "price": Axis(0, 10_000, magnifies=True),
            "stall_s": Axis(0, 300, "Stalled so far, sum of all viewers (s)", magnifies=True),
        },
        caption="One plan of ARRM. Above is the higher of the two cells’ prices in each slot. "
        "Below is the time stalled so far, summed over the viewers, so it can exceed the time "
        "that has passed. The Baseline makes no plan, and has no price. The vertical axes magnify "
        "small values.",
    ),
    "gamma": Recipe(
        work=Table(tables.gamma),
        main=["users", "video_rate"],
        readout=[
            Sentence(
                "The stalling stops falling at γ = {gamma} PRBs, which is {ratio} times the "
                "paper’s bound.",
                gamma=Number(settling, "avoidable", "gamma", _NEGLIGIBLE, digits=1),
                ratio=Number(settling, "avoidable", "gamma_ratio", _NEGLIGIBLE),
            )
        ],
        chart={
            "x": "gamma_ratio",
            "y": ["avoidable", "prbs"],
            "log": ["gamma_ratio"],
            "points": True,
            "along": "gamma",
        },
        axes={
            "avoidable": Axis(0, 3000, magnifies=True),
            "prbs": Axis(0, 10_000, "PRBs used", magnifies=True),
        },
        caption="One plan at each of 22 stall penalties γ. The box above gives the smallest "
        "of them that leaves no avoidable stalling. The paper’s bound is at 1. Both panels are "
        "sums over the viewers, on a scale that magnifies small amounts.",
    ),
    # The paper's figures, and forecast error.
    "fig2": Recipe(
        work=Sweep(
            scenario=New("Highway", "video_rate", "excess_loss_db", "buffer_max", users=1),
            schemes={ARRM: New("Anticipatory")},
            grid=_FIG2_GRID,
            runs=1,  # One viewer with a perfect forecast leaves nothing to chance.
        ),
        main=["buffer_max", "excess_loss_db", "video_rate"],
        readout=[
            Sentence("The best efficiency is {best} bit/s/Hz per cell.", best=_efficiency(ARRM)),
            Sentence(
                "With Tc = T, the curve dips by up to {dip} as the horizon grows.",
                otherwise="With Tc = T, the curve has no dip.",
                dip=Number(
                    dip,
                    EFFICIENCY,
                    along="horizon",
                    limit=0.0005,  # A smaller dip would be written as 0.0%.
                    where={"label": "Tc = T"},
                    digits=1,
                    percent=True,
                ),
            ),
        ],
        chart={"x": "horizon", "y": EFFICIENCY, "color": "label", "dash": "label"},
        axes={EFFICIENCY: Axis(0, 6)},
        caption="ARRM’s spectral efficiency per cell for one viewer, against the horizon T. With "
        "Tc = T, it plans again only when a plan ends. The other curve has the re-planning "
        "interval Tc that is set under “More settings”. The pale curves are the book’s.",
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
        main=["buffer_max", "video_rate"],
        readout=[
            Sentence(
                "At 5% stalling, the Baseline serves {baseline} viewers, ARRM {arrm}, and ARRM "
                "with a noisy forecast {noisy}.",
                baseline=_viewers_served(BASELINE),
                arrm=_viewers_served(ARRM),
                noisy=_viewers_served(NOISY),
            )
        ],
        chart={"x": "users", "y": STALLING, "rule": 0.05, **BY_SCHEME},
        axes={STALLING: Axis(0, 0.25)},
        caption="Stalling against the number of viewers. The viewers served are read off where a "
        "curve crosses the thin line at 5%. These curves have fewer points than the book’s, so "
        "that number is rougher.",
        book=Stored("fig3", shared=["video_rate"]),
    ),
    "fig4": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=PAPER_SCHEMES,
            grid=Pick("video_rate", {rate: _gamma_grid(rate, count=10) for rate in VIDEO_RATES}),
        ),
        main=["horizon", "video_rate"],
        readout=[
            Sentence(
                "At the largest γ, ARRM reaches {arrm} bit/s/Hz per cell with {arrm_stalling} "
                "stalling, and the Baseline {baseline} with {baseline_stalling}.",
                arrm=_efficiency(ARRM, gamma=1e4),
                arrm_stalling=_stalling(ARRM, gamma=1e4),
                baseline=_efficiency(BASELINE, gamma=1e4),
                baseline_stalling=_stalling(BASELINE, gamma=1e4),
            )
        ],
        chart={"x": STALLING, "y": EFFICIENCY, "along": "gamma", **BY_SCHEME},
        axes={EFFICIENCY: Axis(0, 6)},
        caption="Spectral efficiency per cell against stalling. Along each curve, the stall "
        "penalty γ falls from left to right.",
        book=Stored("fig4", shared=["video_rate"]),
    ),
    "fig5": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=PAPER_SCHEMES,
            grid=[_gamma_grid(rate, count=8) for rate in VIDEO_RATES],
        ),
        main=["buffer_max", "horizon"],
        readout=[
            Sentence(
                "In these runs, ARRM’s gain over the Baseline at 1.5 Mbit/s is {gain}: it reaches "
                "{arrm} bit/s/Hz per cell, against {baseline}.",
                otherwise="There is no gain to give at 1.5 Mbit/s, since the Baseline or ARRM "
                "cannot keep its stalling within 10%.",
                gain=replace(
                    _efficiency(ARRM, video_rate=1.5), over=_efficiency(BASELINE, video_rate=1.5)
                ),
                arrm=_efficiency(ARRM, video_rate=1.5),
                baseline=_efficiency(BASELINE, video_rate=1.5),
            )
        ],
        chart={"x": "video_rate", "y": EFFICIENCY, "points": True, **BY_SCHEME},
        axes={EFFICIENCY: Axis(0, 6)},
        caption="Each scheme’s best spectral efficiency per cell with at most 10% stalling. A "
        "scheme that cannot keep to that has no point. The explorer tries fewer stall penalties "
        "than the book does, so its gain can differ a little.",
        book=Stored("fig5"),
        reading=efficiency_at,
    ),
    "robustness": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes={NOISY: (PLANNER, New("GaussianError"))},
            grid={"video_rate": "$video_rate", "sigma_db": [0, 5, 10, 15, 20, 30]},
        ),
        main=["horizon", "step", "video_rate"],
        readout=[
            Sentence(
                "ARRM stalls for {noisy} of the time at σ = 10 dB, and for {perfect} with a "
                "perfect forecast.",
                noisy=_stalling(NOISY, sigma_db=10),
                perfect=_stalling(NOISY, sigma_db=0),
            )
        ],
        chart={"x": "sigma_db", "y": HEADLINE, **BY_SCHEME},
        axes={STALLING: Axis(0, 0.2), EFFICIENCY: Axis(1.5, 3.5)},
        caption="ARRM’s stalling and spectral efficiency per cell, against the standard deviation "
        "σ of the forecast error at the end of the horizon.",
        book=Stored("robustness", shared=["video_rate"], query="step == 20"),
    ),
    # Beyond the paper.
    "baselines": Recipe(
        work=Sweep(
            scenario=ROAD,
            schemes=FAIR_SCHEMES,
            grid={"entry": "$entry", "video_rate": "$video_rate", "users": [5, 10, 15, 20, 25, 30]},
        ),
        main=["threshold", "video_rate"],
        readout=[
            Sentence(
                "With 20 viewers, Opportunistic reaches {efficiency} bit/s/Hz per cell with "
                "{stalling} stalling, and Stall-first {plain} with {plain_stalling}.",
                efficiency=_efficiency(RIVAL, users=20),
                stalling=_stalling(RIVAL, users=20),
                plain=_efficiency("StallFirst", users=20),
                plain_stalling=_stalling("StallFirst", users=20),
            )
        ],
        chart={"x": "users", "y": HEADLINE, **BY_SCHEME},
        axes={STALLING: Axis(0, 0.25), EFFICIENCY: Axis(1.5, 3.5)},
        left_out=["EqualShare"],
        caption="Stalling and spectral efficiency per cell, against the number of viewers. The "
        "table that you can download also has Equal share.",
        book=Stored(
            "baselines",
            shared=["entry", "video_rate"],
            query="scheme not in ['EqualShare', 'clairvoyant']",
        ),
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
        main=["buy_early", "video_rate", "sigma_db"],
        readout=[
            Sentence(
                "With a cap of 5.55 bit/s/Hz, ARRM reaches {arrm} bit/s/Hz with {arrm_stalling} "
                "stalling, and Stall-first {plain} with {plain_stalling}.",
                arrm=value("link_efficiency", scheme=ARRM, max_efficiency=5.55),
                arrm_stalling=_stalling(ARRM, max_efficiency=5.55),
                plain=value("link_efficiency", scheme="Stall-first", max_efficiency=5.55),
                plain_stalling=_stalling("Stall-first", max_efficiency=5.55),
            )
        ],
        chart={"x": "max_efficiency", "y": OF_LINKS, "points": True, **BY_SCHEME},
        axes={STALLING: Axis(0, 0.25), "link_efficiency": Axis(3, 7)},
        caption="Stalling and spectral efficiency against the link’s cap. Each scheme has one "
        "setting, so they are not compared at equal stalling.",
    ),
    "traffic": Recipe(
        work=Sweep(
            scenario=New("Highway", "excess_loss_db", "buffer_max", users=200),
            schemes=STEADY_SCHEMES,
            grid={"arrival_rate": ARRIVAL_RATES},
            metrics=OF_LINKS,
        ),
        main=["gamma", "threshold"],
        readout=[
            Sentence(
                "At 1.32 arrivals a second, ARRM stalls for {arrm} of the time, Stall-first for "
                "{plain}, and Clairvoyant for {bound}.",
                arrm=_stalling(ARRM, arrival_rate=1.32),
                plain=_stalling("Stall-first", arrival_rate=1.32),
                bound=_stalling("Clairvoyant", arrival_rate=1.32),
            )
        ],
        chart={"x": "arrival_rate", "y": OF_LINKS, **BY_SCHEME},
        axes={STALLING: Axis(0, 0.15), "link_efficiency": Axis(3, 8)},
        caption="Stalling and spectral efficiency against the rate at which viewers arrive.",
        book=Stored("traffic", query="gamma == 10000"),
    ),
    "traffic_gamma": Recipe(
        work=Sweep(
            scenario=New("Highway", "arrival_rate", "excess_loss_db", "buffer_max", users=200),
            schemes=STEADY_SCHEMES | {ARRM: New("Anticipatory"), "Clairvoyant": New("Clairvoyant")},
            grid={"gamma": [6.3, 10, 13, 20, 32, 100, 1e4]},
            metrics=OF_LINKS,
        ),
        main=["arrival_rate", "buffer_max"],
        readout=[
            Sentence(
                "ARRM stalls for {small} of the time at γ = 13, and for {large} at γ = 10,000.",
                small=_stalling(ARRM, gamma=13),
                large=_stalling(ARRM, gamma=1e4),
            )
        ],
        chart={"x": "gamma", "y": OF_LINKS, "log": ["gamma"], **BY_SCHEME},
        axes={STALLING: Axis(0, 0.16), "link_efficiency": Axis(3, 8)},
        caption="Stalling and spectral efficiency against the stall penalty γ, under steady "
        "traffic.",
        book=Stored("traffic", shared=["arrival_rate"]),
    ),
    "risk": Recipe(
        work=Sweep(
            scenario=LOADED_ROAD,
            schemes={ROBUST: (New("Anticipatory", "step"), MISJUDGED)},
            grid={"top_up": [False, True], "risk": [0.02, 0.05, 0.1, 0.16, 0.3, 0.5]},
        ),
        main=["video_rate", "sigma_db", "assumed_sigma_db"],
        readout=[
            Sentence(
                "With no margin (ρ = 0.5), ARRM stalls for {plain} of the time, or {topped_up} "
                "with top-up. Robust ARRM (ρ = 0.16, with top-up) stalls for {robust}.",
                plain=value(STALLING, risk=0.5, top_up=False),
                topped_up=value(STALLING, risk=0.5, top_up=True),
                robust=value(STALLING, risk=0.16, top_up=True),
            )
        ],
        chart={"x": "risk", "y": HEADLINE, "color": "top_up", "dash": "top_up"},
        axes={STALLING: Axis(0, 0.03), EFFICIENCY: Axis(2.4, 3.2)},
        caption="Stalling and spectral efficiency per cell under a noisy forecast, against the "
        "risk ρ. A lower risk means a wider margin.",
        book=Stored("risk", query="label == 'risk' and sigma_db == 10"),
    ),
    "errors": Recipe(
        work=Sweep(
            scenario=LOADED_ROAD,
            schemes={NOISY: (New("Anticipatory", "step", "top_up"), ERROR)},
            grid=_SIZE_GRID,
        ),
        main=["kind", "top_up"],
        readout=_harm_of_error,
        chart={"x": SIZE, "y": HEADLINE, "points": True},
        axes={STALLING: Axis(0, 0.25), EFFICIENCY: Axis(2, 3.5)},
        caption="ARRM’s stalling and spectral efficiency per cell, against the size of one kind of "
        "forecast error.",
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
        main=["background_load", "shadowing_db", "cells"],
        readout=[
            Sentence(
                "ARRM’s gain over the most efficient scheme without a forecast is {gain}. ARRM "
                "stalls for {arrm} of the time, Opportunistic for {opportunistic}, and Stall-first "
                "for {plain}. Of the data that ARRM sends, {waste} is never watched.",
                gain=replace(
                    value("link_efficiency", scheme=ARRM),
                    over=value("link_efficiency", scheme=_WITHOUT_FORECAST),
                ),
                arrm=_stalling(ARRM),
                opportunistic=_stalling(RIVAL),
                plain=_stalling("StallFirst"),
                waste=value("waste_fraction", 1, scheme=ARRM),
            )
        ],
        chart={"category": "scheme", "value": OF_LINKS, "color": "scheme"},
        caption="Five schemes on a longer road. Each has one setting, so they are not compared at "
        "equal stalling. The axes follow the bars.",
        in_page=False,
    ),
    "drives": Recipe(
        work=Table(tables.drives),
        main=["logs", "history", "demand"],
        chart={"category": "policy", "value": ["stall_s", "airtime_s"], "color": "policy"},
        caption="Each scheme’s stalling and airtime on your logs, or on a synthetic drive until "
        "you upload one. The axes follow the bars.",
        in_page=False,
    ),
    "players": Recipe(
        work=Table(tables.players),
        main=["arrm_reserve", "rule", "airtime_price"],
        chart={"x": "time", "y": ["bitrate_mbps", "buffer_s"], **BY_SCHEME},
        axes={"bitrate_mbps": Axis(0, 5), "buffer_s": Axis(0, 30)},
        caption="The bit rate and the buffer level of one viewer’s player, under three schemes.",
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
