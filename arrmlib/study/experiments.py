"""Every Monte Carlo experiment of the book, as the arguments of one sweep each."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..forecast import DemandError, GaussianError, MobilityError
from ..networks import Hexagonal, Highway, Network
from ..policies import Anticipatory, Clairvoyant, EqualShare, Instantaneous, StallFirst
from .sweep import HEADLINE

# The one fitted number. A test holds it to what `claims.fit_loss` makes of the table "fit".
FITTED_LOSS_DB = 26.0
VIDEO_RATES = [1.5, 2.5, 4.0, 6.0]

BASELINE, ARRM, NOISY, ROBUST = "baseline", "ARRM", "ARRM with error", "robust ARRM"
PAPER_SCHEMES = {
    BASELINE: Instantaneous(),
    ARRM: Anticipatory(),
    NOISY: (Anticipatory(), GaussianError(10.0)),
}
FAIR_SCHEMES = {
    BASELINE: Instantaneous(),
    "EqualShare": EqualShare(),
    "StallFirst": StallFirst(),
    ARRM: Anticipatory(),
}
NETWORK_SCHEMES = FAIR_SCHEMES | {
    ROBUST: (Anticipatory(risk=0.16, top_up=True), GaussianError(10.0))
}
NETWORK_METRICS = ("stall_fraction", "link_efficiency", "worst_stall_fraction", "waste_fraction")


@dataclass(frozen=True)
class Experiment:
    scenario: Network
    schemes: Mapping[str, Any]
    grid: Sequence[Mapping[str, Any]]
    runs: int = 1000  # 1 where nothing is random, and then `--runs` does not apply
    metrics: Sequence[str] = HEADLINE


def gammas(last: float, count: int, *beyond: float) -> list[float]:
    """Even on a log scale up to `last`, where the curves move, and sparse from there to 1e4."""
    return [float(f"{gamma:.3g}") for gamma in (*np.geomspace(1, last, count), *beyond, 1e4)]


def labelled(cases: Mapping[str, Mapping[str, Any]], **axes: Any) -> list[dict[str, Any]]:
    return [{"label": label, **axes, **changes} for label, changes in cases.items()]


FITTED = Highway(excess_loss_db=FITTED_LOSS_DB)
BOTH = [FITTED_LOSS_DB, 0.0]

CHOICES: dict[str, dict[str, Any]] = {
    "our reading": {},
    "BER 1e-3": {"ber": 1e-3},
    "BER 1e-9": {"ber": 1e-9},
    "full power on every PRB": {"split_power": False},
    "log-normal shadowing, no margin": {"shadowing_db": 10.0, "shadow_margin_db": 0.0},
    "25 m mast": {"mast_height": 25.0},
    "distance along the ground": {"mast_height": 0.0},
    "position at the slot's start": {"slot_offset": 0.0},
    "evenly spaced arrivals": {"arrivals": "even"},
    "full buffer on arrival": {"buffer_init": 20.0},
    "no plan on arrival": {"replan_on_arrival": False},
    "one error draw per run": {"redraw": False},
    "overflowing PRBs counted": {"release_overflow": False},
}

ERRORS = {
    "none": None,
    "independent, 10 dB": GaussianError(10.0),
    "correlated over 5 s, 10 dB": GaussianError(10.0, correlation_time=5.0),
    "same at every plan, 10 dB": GaussianError(10.0, redraw=False),
    "not growing, 5 dB": GaussianError(5.0, growth=0.0),
    "bias +10 dB": GaussianError(0.0, bias_db=10.0),
    "bias -10 dB": GaussianError(0.0, bias_db=-10.0),
    "speed +20%": MobilityError(speed_ratio=1.2),
    "speed -20%": MobilityError(speed_ratio=0.8),
    "position +25 m": MobilityError(offset=25.0),
    "position -25 m": MobilityError(offset=-25.0),
    "bit rate +20%": DemandError(1.2),
    "bit rate -20%": DemandError(0.8),
}

ROAD = replace(FITTED, cells=6, users=60, entry="anywhere")
TRAFFIC: dict[str, dict[str, Any]] = {
    "two-way, 15-45 m/s": {"two_way": True, "speed_spread": 15.0},
    "shadowing, 8 dB": {"shadowing_db": 8.0},
    "mixed bit rates": {"video_rate": [(2.0, 4.0, 6.0)]},
    "variable bit rate": {"vbr_spread": 0.4},
    "30% background load": {"background_load": 0.3},
    "half quit early": {"quit_probability": 0.5},
}
EVERYTHING = {name: value for changes in TRAFFIC.values() for name, value in changes.items()}

EXPERIMENTS = {
    "fig2": Experiment(
        replace(FITTED, users=1),
        {ARRM: Anticipatory()},
        [
            {
                "excess_loss_db": BOTH,
                "video_rate": VIDEO_RATES,
                "horizon": T,
                "step": sorted({1, T}),
            }
            for T in range(1, 101)
        ],
        runs=1,
    ),
    "fig3": Experiment(
        FITTED,
        PAPER_SCHEMES,
        [
            {"excess_loss_db": FITTED_LOSS_DB, "video_rate": VIDEO_RATES, "users": [*range(1, 31)]},
            {"excess_loss_db": 0.0, "video_rate": VIDEO_RATES, "users": [1, 10, 20, 30]},
        ],
    ),
    "fig4": Experiment(
        FITTED,
        PAPER_SCHEMES,
        [
            {"excess_loss_db": FITTED_LOSS_DB, "video_rate": V, "gamma": gammas(5 * V, 20, 15 * V)}
            for V in VIDEO_RATES
        ]
        + [
            {"excess_loss_db": 0.0, "video_rate": V, "gamma": gammas(max(0.65 * V, 1.1), n)}
            for V, n in zip(VIDEO_RATES, (1, 5, 6, 7), strict=True)
        ],
    ),
    "robustness": Experiment(
        FITTED,
        {NOISY: PAPER_SCHEMES[NOISY]},
        [
            {"video_rate": VIDEO_RATES, "sigma_db": [0.0, 5.0, 10.0, 15.0, 20.0, 30.0], "step": 20},
            {"video_rate": 4.0, "sigma_db": [0.0, 10.0], "step": [1, 2, 5, 10, 50, 100]},
        ],
    ),
    "fit": Experiment(
        Highway(),
        {name: PAPER_SCHEMES[name] for name in (BASELINE, ARRM)},
        [
            {
                "excess_loss_db": [0.0, 10.0, 20.0, 23.0, 24.0, 25.0, 26.0, 27.0, 28.0],
                "video_rate": VIDEO_RATES,
                "users": [*range(3, 31, 3)],
            }
        ],
        runs=200,
    ),
    "choices": Experiment(FITTED, PAPER_SCHEMES, labelled(CHOICES, video_rate=[1.5, 4.0]), 200),
    "baselines": Experiment(
        FITTED,
        FAIR_SCHEMES | {"clairvoyant": Clairvoyant()},
        [{"entry": ["mast", "anywhere"], "video_rate": VIDEO_RATES, "users": [*range(5, 31, 5)]}],
        runs=200,
    ),
    "risk": Experiment(
        FITTED,
        {NOISY: PAPER_SCHEMES[NOISY]},
        labelled(
            {
                "risk": {
                    "risk": [0.5, 0.4, 0.3, 0.16, 0.1, 0.05, 0.02],
                    "sigma_db": [5.0, 10.0, 20.0],
                },
                "assumed": {
                    "risk": 0.16,
                    "sigma_db": [0.0, 10.0, 20.0],
                    "assumed_sigma_db": [0.0, 5.0, 10.0, 20.0, 30.0],
                },
            },
            top_up=[False, True],
        ),
        runs=200,
    ),
    "errors": Experiment(
        FITTED,
        {name: (Anticipatory(), error) for name, error in ERRORS.items()},
        [{"video_rate": [2.5, 4.0], "top_up": [False, True]}],
        runs=200,
    ),
    "road": Experiment(
        ROAD,
        NETWORK_SCHEMES,
        labelled({"plain": {}, **TRAFFIC, "all of these": EVERYTHING}),
        100,
        NETWORK_METRICS,
    ),
    "hexagonal": Experiment(
        Hexagonal(video_rate=1.5, excess_loss_db=FITTED_LOSS_DB, shadowing_db=8.0),
        NETWORK_SCHEMES,
        [{"users": [100, 200, 300], "video_rate": [1.5, 2.5]}],
        10,
        NETWORK_METRICS,
    ),
}

DERIVED = "fig5"  # read off the curves of "fig4"
PAPER = ("fig2", "fig3", "fig4", DERIVED, "robustness")
NAMES = (*PAPER, *(name for name in EXPERIMENTS if name not in PAPER))
