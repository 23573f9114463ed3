"""The statements in the paper's results, in our words, each as a test that can fail.

A claim is a function of the evidence under one reading. It gives our value, and one check for
each case that the statement covers. Words become tolerances here, and nowhere else.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..solvers import solve
from ..solvers.cvxpy_lp import model
from .curves import efficiency_at, users_served
from .experiments import ARRM, BASELINE, FITTED_LOSS_DB, NOISY, VIDEO_RATES
from .store import load_results
from .timing import instance, table2

if TYPE_CHECKING:
    import pandas as pd

CLOSE = 0.10  # "almost", "slightly", "marginal", and a quoted number: within 10%
MARGINAL_STALL = 0.01  # a "marginal" rise in stalling: one percentage point
LOW, HIGH = VIDEO_RATES[:2], VIDEO_RATES[2:]

Finding = tuple[str, Iterable[Any]]
CLAIMS: list[tuple[str, Callable[[Evidence], Finding]]] = []


class Evidence:
    """The stored tables at one excess loss, and timings made on demand."""

    def __init__(self, excess_loss_db: float, **tables: pd.DataFrame) -> None:
        self.loss, self.tables = excess_loss_db, tables

    def table(self, name: str) -> Any:
        if name not in self.tables:
            self.tables[name] = load_results(name)
        return self.tables[name][self.tables[name].excess_loss_db == self.loss]

    def fig2(self, every_slot: bool) -> Any:
        """Efficiency by horizon (rows) and bit rate (columns), for T_c = 1 or T_c = T."""
        t = self.table("fig2")
        rows = t[t.step == (1 if every_slot else t.horizon)]
        return rows.pivot(index="horizon", columns="video_rate", values="spectral_efficiency")

    @functools.cached_property
    def served(self) -> Any:
        return _by_rate(users_served(self.table("fig3")), "users")

    def fig4(self, metric: str, end: str = "last") -> Any:
        """A metric at the largest or smallest gamma, by bit rate and scheme."""
        rows = self.table("fig4").sort_values("gamma").dropna(subset="spectral_efficiency")
        return _by_rate(rows.groupby(["scheme", "video_rate"]).agg(end).reset_index(), metric)

    @functools.cached_property
    def timings(self) -> Any:
        both = [table2(["highs"], self.loss, V, instances=3).assign(V=V) for V in (1.5, 6.0)]
        return [t.pivot(index="users", columns="horizon", values="ms") for t in both]


def _by_rate(table: Any, column: str) -> Any:
    return table.pivot(index="video_rate", columns="scheme", values=column)


def _list(values: Iterable[float], form: str) -> str:
    return ", ".join(
        "n/a" if x != x else "> 30" if x == math.inf else f"{x:{form}}" for x in values
    )


def claim(source: str) -> Callable[[Callable[[Evidence], Finding]], Any]:
    """Register a claim. Its docstring is the statement."""

    def register(test: Callable[[Evidence], Finding]) -> Any:
        CLAIMS.append((source, test))
        return test

    return register


@claim("Fig. 2")
def higher_rate_is_less_efficient(e: Evidence) -> Finding:
    """With a long horizon, a higher bit rate is less efficient."""
    last = e.fig2(True).iloc[-1]
    return _list(last, ".2f"), np.diff(last) < 0


@claim("Fig. 2")
def oscillates(e: Evidence) -> Finding:
    """With T_c = T, efficiency rises and falls with T (a fall of 1% or more)."""
    fall = (1 - e.fig2(False) / e.fig2(False).cummax()).max()
    return "falls " + _list(fall, ".1%"), fall >= 0.01


@claim("Fig. 2")
def dips_at_40(e: Evidence) -> Finding:
    """With T_c = T, T = 40 does worse than T = 30."""
    change = e.fig2(False).loc[40] / e.fig2(False).loc[30] - 1
    return _list(change, "+.1%"), change < 0


@claim("Fig. 2")
def levels_off(e: Evidence) -> Finding:
    """With T_c = T, the curves level off (within 1% from T = 90 on)."""
    tail = e.fig2(False).loc[90:]
    swing = tail.max() / tail.min() - 1
    return "swing " + _list(swing, ".1%"), swing < 0.01


@claim("Fig. 2")
def monotonic(e: Evidence) -> Finding:
    """With T_c = 1, efficiency never falls with T, and is never below that of T_c = T."""
    best = np.maximum(e.fig2(True).cummax(), e.fig2(False))
    shortfall = (1 - e.fig2(True) / best).max()
    return f"largest shortfall {shortfall.max():.2%}", shortfall < 1e-6


@claim("Fig. 3")
def less_stalling(e: Evidence) -> Finding:
    """ARRM clearly stalls less than the baseline (K = 30; V = 4 and 6)."""
    rows = e.table("fig3").query("users == 30 and video_rate >= 4")
    mean, low, high = (_by_rate(rows, f"stall_fraction{end}") for end in ("", "_low", "_high"))
    value = f"{_list(mean[ARRM], '.1%')} against {_list(mean[BASELINE], '.1%')}"
    return value, high[ARRM] < low[BASELINE]


@claim("Fig. 3 (fitted)")
def users_double(e: Evidence) -> Finding:
    """At 5% stalling, almost twice as many of up to 30 users are served (V = 4 and 6)."""
    arrm, baseline = e.served[ARRM][HIGH], e.served[BASELINE][HIGH]
    value = f"{_list(arrm, '.1f')} against {_list(baseline, '.1f')}"
    return value, abs(arrm / baseline / 2 - 1) <= CLOSE


@claim("Fig. 3 (fitted)")
def low_rates_exceed_30(e: Evidence) -> Finding:
    """At V = 1.5 and 2.5, ARRM serves more than 30 users."""
    return _list(e.served[ARRM][LOW], ".1f"), e.served[ARRM][LOW] == math.inf


@claim("Fig. 3")
def error_costs_few_users(e: Evidence) -> Finding:
    """An error of 10 dB only slightly lowers the users served (V = 4 and 6)."""
    kept = e.served[NOISY][HIGH] / e.served[ARRM][HIGH]
    return "keeps " + _list(kept, ".0%"), kept >= 1 - CLOSE


@claim("Fig. 4")
def better_trade_off(e: Evidence) -> Finding:
    """At equal stalling, ARRM is more efficient (at 5, 10, 20 and 30%, where both get there)."""
    tables = [efficiency_at(e.table("fig4"), limit) for limit in (0.05, 0.1, 0.2, 0.3)]
    gains = np.concatenate([t.gain[t.scheme == ARRM].dropna() for t in tables])
    return f"{gains.min():.2f}x to {gains.max():.2f}x", gains > 1


@claim("Fig. 4")
def stalls_remain(e: Evidence) -> Finding:
    """At V = 6, no gamma removes all stalling (ARRM, baseline)."""
    least = e.fig4("stall_fraction", "min").loc[6.0, [ARRM, BASELINE]]
    return _list(least, ".1%"), least > 0.001


@claim("Fig. 4")
def error_grows_with_gamma(e: Evidence) -> Finding:
    """The error costs more efficiency at the largest gamma than at the smallest."""
    first, last = (e.fig4("spectral_efficiency", end) for end in ("first", "last"))
    before, after = (1 - ends[NOISY] / ends[ARRM] for ends in (first, last))
    return f"{_list(after, '.1%')} against {_list(before, '.1%')}", after > before


@claim("Fig. 4")
def error_is_marginal(e: Evidence) -> Finding:
    """Even at the largest gamma, the error's effect is marginal."""
    stall, efficiency = e.fig4("stall_fraction"), e.fig4("spectral_efficiency")
    added, lost = stall[NOISY] - stall[ARRM], 1 - efficiency[NOISY] / efficiency[ARRM]
    value = f"stalling up by {_list(100 * added, '.1f')} points"
    return value, (added <= MARGINAL_STALL) & (lost <= CLOSE)


@claim("Fig. 5")
def gain_of_2_8(e: Evidence) -> Finding:
    """The gain reaches 2.8x at 10% stalling (read as at most 10%, and as exactly 10%)."""
    rows = e.table("fig5").query("scheme == @ARRM")
    gains = np.array([rows.gain.max(), rows.gain[np.isclose(rows.stall_fraction, 0.1)].max()])
    return "{:.2f}x and {:.2f}x".format(*gains), abs(gains / 2.8 - 1) <= CLOSE


@claim("Fig. 5")
def baseline_fails_at_6(e: Evidence) -> Finding:
    """The baseline cannot keep stalling within 10% at V = 6, and only there."""
    least = e.fig4("stall_fraction", "min")[BASELINE]
    fails = least > 0.1
    return "at least " + _list(least, ".1%"), [fails[6.0], fails[6.0] and fails.sum() == 1]


@claim("Fig. 5")
def gains_are_robust(e: Evidence) -> Finding:
    """These gains survive an error of 10 dB."""
    efficiency = _by_rate(e.table("fig5"), "spectral_efficiency")
    kept = efficiency[NOISY] / efficiency[ARRM]
    return "keeps " + _list(kept, ".0%"), kept >= 1 - CLOSE


@claim("Sec. III-D")
def gamma_threshold(e: Evidence) -> Finding:
    """A gamma above max V/S gives the least stalling (one plan each for 1 to 30 users, V = 6)."""
    holds = []
    for p in (instance(users, 100, 6.0, e.loss, seed=0) for users in range(1, 31)):
        above = solve(p, 1.01 * (p.demand / p.rate).max())
        holds.append(above.stall.sum() < solve(p, math.inf).stall.sum() + 1e-6)
    return f"in {sum(holds)} of {len(holds)} plans", holds


@claim("Sec. III-E")
def problem_size(e: Evidence) -> Finding:
    """LP (4) has 2TK' variables and T(2K' + M) constraints (K' = 10, T = 20; l <= 1 aside)."""
    omega, stall, (lower, upper, _, capacity) = model(instance(10, 20, 1.5, e.loss, seed=0))
    variables, constraints = omega.size + stall.size, lower.size + upper.size + capacity.size
    return f"{variables} and {constraints}", [variables == 2 * 20 * 10, constraints == 20 * 22]


@claim("Table II")
def time_grows(e: Evidence) -> Finding:
    """Solve time grows with the users and with the horizon (HiGHS)."""
    ms = e.timings[0].loc[:, 20:]  # at T = 1, the call's overhead is all that there is to time
    checks = [(ms.loc[30] > ms.loc[1]).all(), (ms[100] > ms[20]).all()]
    return f"{ms.loc[1, 20]:.1f} to {ms.loc[30, 100]:.0f} ms", checks


@claim("Table II")
def fast_enough(e: Evidence) -> Finding:
    """A plan is ready in time: within one slot of 167 ms (HiGHS, V = 1.5)."""
    slowest = e.timings[0].max().max()
    return f"at most {slowest:.0f} ms", [slowest < 1000 / 6]


@claim("Table II")
def rate_does_not_matter(e: Evidence) -> Finding:
    """The bit rate hardly affects the time (HiGHS: V = 6 within 1.5x of V = 1.5)."""
    ratio = e.timings[1].sum().sum() / e.timings[0].sum().sum()
    return f"{ratio:.1f}x", [ratio <= 1.5]


def verdict(checks: Iterable[Any]) -> str:
    passed = [bool(check) for check in checks]
    return "not" if not any(passed) else "reproduced" if all(passed) else "partly"


def fit_loss(table: pd.DataFrame) -> float:
    """The smallest excess loss in the table at which both of Fig. 3's statements on users hold."""
    for loss in sorted(table.excess_loss_db.unique()):
        evidence = Evidence(loss, fig3=table)
        if all(all(test(evidence)[1]) for test in (users_double, low_rates_exceed_30)):
            return float(loss)
    raise ValueError("no excess loss in the table fits the statements about Fig. 3")


def scorecard(source: str = "") -> pd.DataFrame:
    """The value and verdict of each claim from this `source`, under both readings."""
    import pandas as pd

    readings, rows = {"fitted": Evidence(FITTED_LOSS_DB), "literal": Evidence(0.0)}, []
    chosen = [(place, test) for place, test in CLAIMS if place.startswith(source)]
    for place, test in chosen:
        row = {"source": place, "statement": test.__doc__}
        for name, evidence in readings.items():
            row[f"{name} value"], checks = test(evidence)
            row[name] = verdict(checks)
        rows.append(row)
    return pd.DataFrame(rows, [test.__name__ for _, test in chosen])
