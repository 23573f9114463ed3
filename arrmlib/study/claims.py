"""The statements in the paper's results, in our words, each as a test that can fail.

A claim is a function of the evidence under one reading. It gives our value, and one check for
each case that the statement covers. Words become tolerances here, and nowhere else. Its basis says
how much agreement at the fitted loss is worth.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ..solvers import solve
from ..sweeps.store import load_results
from .curves import efficiency_at, users_served
from .experiments import ARRM, BASELINE, FITTED_LOSS_DB, NOISY, VIDEO_RATES
from .timing import instance

if TYPE_CHECKING:
    import pandas as pd

CLOSE = 0.10  # "almost", "slightly", "marginal", and a quoted number: within 10%
MARGINAL_STALL = 0.01  # a "marginal" rise in stalling: one percentage point
LOW, HIGH = VIDEO_RATES[:2], VIDEO_RATES[2:]

FITTED, FOLLOWS, INDEPENDENT = "fitted", "follows from the fit", "independent"
UNMEASURED = "Not measurable: all 30 users are served in any case"

Finding = tuple[str, Iterable[Any]]
CLAIMS: list[tuple[str, str, Callable[[Evidence], Finding]]] = []


class Evidence:
    """The stored tables at one excess loss."""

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
        """HiGHS's milliseconds by users (rows) and horizon, at V = 1.5 and at V = 6."""
        by_rate = self.table("table2").query("solver == 'highs'").groupby("video_rate")
        return [t.pivot(index="users", columns="horizon", values="ms") for _, t in by_rate]


def _by_rate(table: Any, column: str) -> Any:
    return table.pivot(index="video_rate", columns="scheme", values=column)


def _list(form: str, *series: Any) -> str:
    """Each bit rate's value, or its values in these series, in this format."""

    def text(x: float) -> str:
        return "none" if x != x else "> 30" if x == math.inf else f"{x:{form}}"

    return ", ".join(
        f"{' against '.join(text(values[V]) for values in series)} (V = {V:g})"
        for V in series[0].index
    )


def claim(source: str, basis: str = INDEPENDENT) -> Callable[[Callable[[Evidence], Finding]], Any]:
    """Register a claim. Its docstring is the statement."""

    def register(test: Callable[[Evidence], Finding]) -> Any:
        CLAIMS.append((source, basis, test))
        return test

    return register


@claim("Fig. 2")
def higher_rate_is_less_efficient(e: Evidence) -> Finding:
    """With a long horizon, a higher bit rate is less efficient."""
    last = e.fig2(True).iloc[-1]
    return f"Efficiency {_list('.2f', last)}", np.diff(last) < 0


@claim("Fig. 2")
def oscillates(e: Evidence) -> Finding:
    """With T_c = T, efficiency rises and falls with T (a fall of 1% or more)."""
    fall = (1 - e.fig2(False) / e.fig2(False).cummax()).max()
    return f"Largest fall {_list('.1%', fall)}", fall >= 0.01


@claim("Fig. 2")
def dips_at_40(e: Evidence) -> Finding:
    """With T_c = T, T = 40 does worse than T = 30."""
    change = e.fig2(False).loc[40] / e.fig2(False).loc[30] - 1
    return f"Efficiency changes by {_list('+.1%', change)}", change < 0


@claim("Fig. 2")
def levels_off(e: Evidence) -> Finding:
    """With T_c = T, the curves level off (within 1% from T = 90 on)."""
    tail = e.fig2(False).loc[90:]
    swing = tail.max() / tail.min() - 1
    return f"Largest swing {swing.max():.1%}", swing < 0.01


@claim("Fig. 2")
def monotonic(e: Evidence) -> Finding:
    """With T_c = 1, efficiency never falls with T, and is never below that of T_c = T."""
    best = np.maximum(e.fig2(True).cummax(), e.fig2(False))
    shortfall = (1 - e.fig2(True) / best).max()
    return f"Largest shortfall {shortfall.max():.2%}", shortfall < 1e-6


@claim("Fig. 3", FOLLOWS)  # the fit asks for these curves to lie far apart
def less_stalling(e: Evidence) -> Finding:
    """ARRM clearly stalls less than the baseline (K = 30; V = 4 and 6)."""
    rows = e.table("fig3").query("users == 30 and video_rate >= 4")
    mean, low, high = (_by_rate(rows, f"stall_fraction{end}") for end in ("", "_low", "_high"))
    return f"Stalling {_list('.1%', mean[ARRM], mean[BASELINE])}", high[ARRM] < low[BASELINE]


@claim("Fig. 3", FITTED)
def users_double(e: Evidence) -> Finding:
    """At 5% stalling, almost twice as many users are served (V = 4 and 6)."""
    arrm, baseline = e.served[ARRM][HIGH], e.served[BASELINE][HIGH]
    value = f"Users {_list('.1f', arrm, baseline)}"
    close = abs(arrm / baseline / 2 - 1) <= CLOSE
    return UNMEASURED if baseline.min() == math.inf else value, close


@claim("Fig. 3", FITTED)
def low_rates_exceed_30(e: Evidence) -> Finding:
    """At V = 1.5 and 2.5, ARRM serves more than 30 users."""
    served = e.served[ARRM][LOW]
    return f"Users {_list('.1f', served)}", served == math.inf


@claim("Fig. 3")
def error_costs_few_users(e: Evidence) -> Finding:
    """An error of 10 dB only slightly lowers the users served (V = 4 and 6)."""
    kept = e.served[NOISY][HIGH] / e.served[ARRM][HIGH]
    value = f"Users kept: {_list('.0%', kept)}"
    return UNMEASURED if kept.isna().all() else value, kept >= 1 - CLOSE


@claim("Fig. 4")
def better_trade_off(e: Evidence) -> Finding:
    """At equal stalling, ARRM is more efficient (at 5, 10, 20 and 30%, where both get there)."""
    tables = [efficiency_at(e.table("fig4"), limit) for limit in (0.05, 0.1, 0.2, 0.3)]
    gains = np.concatenate([t.gain[t.scheme == ARRM].dropna() for t in tables])
    return f"Gains from {gains.min():.2f} to {gains.max():.2f}", gains > 1


@claim("Fig. 4", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def stalls_remain(e: Evidence) -> Finding:
    """At V = 6, no gamma removes all stalling."""
    arrm, baseline = least = e.fig4("stall_fraction", "min").loc[6.0, [ARRM, BASELINE]]
    return f"Least stalling {arrm:.1%} (ARRM), {baseline:.1%} (baseline)", least > 0.001


@claim("Fig. 4")
def error_grows_with_gamma(e: Evidence) -> Finding:
    """The error costs more efficiency at the largest gamma than at the smallest that sends."""
    pairs = e.table("fig4").pivot(index=["video_rate", "gamma"], columns="scheme")
    lost = (1 - pairs.spectral_efficiency[NOISY] / pairs.spectral_efficiency[ARRM]).dropna()
    by_rate = lost.sort_index().groupby("video_rate")
    after, before = by_rate.last(), by_rate.first()
    return f"Efficiency lost: {_list('.1%', after, before)}", after > before


@claim("Fig. 4")
def error_is_marginal(e: Evidence) -> Finding:
    """Even at the largest gamma, the error's effect is marginal."""
    stall, efficiency = e.fig4("stall_fraction"), e.fig4("spectral_efficiency")
    added, lost = stall[NOISY] - stall[ARRM], 1 - efficiency[NOISY] / efficiency[ARRM]
    value = f"Points of stalling added: {_list('.1f', 100 * added)}"
    return value, (added <= MARGINAL_STALL) & (lost <= CLOSE)


@claim("Fig. 5")
def gain_of_2_8(e: Evidence) -> Finding:
    """The gain reaches 2.8 at 10% stalling (read as at most 10%, and as exactly 10%)."""
    rows = e.table("fig5").query("scheme == @ARRM").set_index("video_rate")
    within = rows.gain.nlargest(1)
    exactly = rows.gain[np.isclose(rows.stall_fraction, 0.1)].nlargest(1)
    value = f"At most: {_list('.2f', within)}. Exactly: {_list('.2f', exactly)}"
    return value, [abs(gain / 2.8 - 1) <= CLOSE for gain in (*within, *exactly)]


@claim("Fig. 5", FOLLOWS)  # as for `stalls_remain`
def baseline_fails_at_6(e: Evidence) -> Finding:
    """At V = 6, the baseline cannot keep stalling within 10%."""
    least = e.fig4("stall_fraction", "min")[BASELINE][[6.0]]
    return f"Least stalling {_list('.1%', least)}", least > 0.1


@claim("Fig. 5", FOLLOWS)  # likewise
def baseline_copes_below_6(e: Evidence) -> Finding:
    """At the lower bit rates it can (the paper names no other that fails)."""
    least = e.fig4("stall_fraction", "min")[BASELINE].drop(6.0)
    return f"Least stalling {_list('.1%', least)}", least <= 0.1


@claim("Fig. 5")
def gains_are_robust(e: Evidence) -> Finding:
    """These gains survive an error of 10 dB."""
    efficiency = _by_rate(e.table("fig5"), "spectral_efficiency")
    kept = efficiency[NOISY] / efficiency[ARRM]
    return f"Efficiency kept: {_list('.0%', kept)}", kept >= 1 - CLOSE


@claim("Sec. III-D")
def gamma_threshold(e: Evidence) -> Finding:
    """Below max V/S, gamma can trade PRBs for stalling (at half of it; V = 6, 1 to 30 users)."""
    holds = []
    for p in (instance(users, 100, 6.0, e.loss, seed=0) for users in range(1, 31)):
        low, high = solve(p, (p.demand / p.rate).max() / 2), solve(p)
        holds.append(low.prbs.sum() < high.prbs.sum() and low.stall.sum() > high.stall.sum() + 1e-6)
    return f"Fewer PRBs and more stalling in {sum(holds)} of {len(holds)} plans", holds


@claim("Table II")
def time_grows(e: Evidence) -> Finding:
    """Solve time grows with the users and with the horizon (HiGHS)."""
    ms = e.timings[0].loc[:, 20:]  # at T = 1, the call's overhead is all that there is to time
    checks = [(ms.loc[30] > ms.loc[1]).all(), (ms[100] > ms[20]).all()]
    return f"From {ms.loc[1, 20]:.1f} ms to {ms.loc[30, 100]:.0f} ms", checks


@claim("Table II")
def fast_enough(e: Evidence) -> Finding:
    """At V = 1.5, a plan is ready in time: within one slot of 167 ms (HiGHS)."""
    light, heavy = (ms.max().max() for ms in e.timings)
    return f"Slowest {light:.0f} ms (at V = 6, {heavy:.0f} ms)", [light < 1000 / 6]


@claim("Table II")
def rate_does_not_matter(e: Evidence) -> Finding:
    """The bit rate hardly affects the time (HiGHS: at most 1.5 times as long at V = 6)."""
    ratio = e.timings[1].sum().sum() / e.timings[0].sum().sum()
    return f"{ratio:.1f} times as long as at V = 1.5", [ratio <= 1.5]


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
    """The basis, value and verdict of each claim from this `source`, under both readings.

    What cannot be measured has the verdict "not", and is false in the column "... measured".
    """
    import pandas as pd

    readings = {"fitted": Evidence(FITTED_LOSS_DB), "literal": Evidence(0.0)}
    chosen, rows = [entry for entry in CLAIMS if entry[0].startswith(source)], []
    for place, basis, test in chosen:
        row: dict[str, Any] = {"source": place, "statement": test.__doc__, "basis": basis}
        for name, evidence in readings.items():
            value, checks = test(evidence)
            row |= {f"{name} value": value, name: verdict(checks)}
            row[f"{name} measured"] = value != UNMEASURED
        rows.append(row)
    return pd.DataFrame(rows, [test.__name__ for *_, test in chosen])
