"""The statements in the paper's results, in our words, each as a test that can fail.

A *claim* is a function whose docstring is the statement, as the book's scorecard prints it. It is
given `e`, the `Evidence` in the stored tables, and returns a `Finding`: our value, and one check
for each case that the statement covers. The paper's words become tolerances here, and nowhere else.

Each claim is tested under two *readings* of the paper's parameters. The *literal* one takes them as
printed. The *fitted* one adds an excess loss to every link, which `fit_loss` chooses so that two of
the claims hold. A claim's *basis* says how much its agreement at that loss is worth.

The statements use the paper's symbols:

- V is the video's bit rate in Mbit/s, and K is the number of users.
- T is the horizon of a plan in slots, and T_c is the number of slots between two plans.
- gamma is the price of stalling in the LP, against a price of 1 for a PRB (a resource block).
- S is what one PRB carries for a user in a slot.

ARRM is the paper's anticipatory scheme, the baseline is its rival without a forecast, and `NOISY`
is ARRM with a forecast error of 10 dB. Efficiency is the spectral efficiency in bit/s/Hz, and
stalling is the share of the time for which the videos stand still.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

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
_ROUNDING = 1e-6  # a smaller difference is put down to the solver's rounding

LOW = VIDEO_RATES[:2]  # V = 1.5 and 2.5
HIGH = VIDEO_RATES[2:]  # V = 4 and 6

# The bases of a claim.
FITTED = "fitted"  # the loss was chosen to make it hold, so agreement is no evidence
FOLLOWS = "follows from the fit"  # it is read off the fitted curves, so it is little evidence
INDEPENDENT = "independent"  # the fit did not look at it

UNMEASURED = "Not measurable: all 30 users are served in any case"


class Evidence:
    """The rows of the book's stored tables at one excess loss.

    A table that is passed by its name, as in ``fig3=...``, takes the place of the stored one.
    """

    def __init__(self, excess_loss_db: float, **tables: pd.DataFrame) -> None:
        self.loss = excess_loss_db
        self.tables = tables

    def table(self, name: str) -> pd.DataFrame:
        """The rows of this table that were run at our loss."""
        if name not in self.tables:
            self.tables[name] = load_results(name)
        whole = self.tables[name]
        return whole[whole.excess_loss_db == self.loss]

    def fig2(self, every_slot: bool) -> pd.DataFrame:
        """Efficiency by horizon (rows) and bit rate (columns).

        A new plan is made either in every slot (T_c = 1), or when the last one ends (T_c = T).
        """
        rows = self.table("fig2")
        step = 1 if every_slot else rows.horizon
        chosen = rows[rows.step == step]
        return chosen.pivot(index="horizon", columns="video_rate", values="spectral_efficiency")

    @functools.cached_property
    def served(self) -> pd.DataFrame:
        """The users served at 5% stalling, by bit rate (rows) and scheme (columns).

        It is inf if even 30 users, the most that were simulated, stall no more than that.
        """
        return _by_rate_and_scheme(users_served(self.table("fig3")), "users")

    def fig4(self, metric: str, end: str = "last") -> pd.DataFrame:
        """One value of a metric from each curve over gamma, by bit rate (rows) and scheme.

        `end` is ``"last"`` for the largest gamma, ``"first"`` for the smallest at which anything
        is sent, or ``"min"`` for the metric's least value.
        """
        by_gamma = self.table("fig4").sort_values("gamma")
        sending = by_gamma.dropna(subset="spectral_efficiency")
        picked = sending.groupby(["scheme", "video_rate"]).agg(end).reset_index()
        return _by_rate_and_scheme(picked, metric)

    @functools.cached_property
    def timings(self) -> list[pd.DataFrame]:
        """HiGHS's milliseconds by users (rows) and horizon: a table for V = 1.5, then for V = 6."""
        highs = self.table("table2").query("solver == 'highs'")
        return [
            rows.pivot(index="users", columns="horizon", values="ms")
            for _, rows in highs.groupby("video_rate")
        ]


class Finding(NamedTuple):
    """What the evidence says about a claim."""

    value: str  # our numbers, as the scorecard prints them
    checks: Iterable[object]  # for each case that the statement covers, true if it holds there


Test = Callable[[Evidence], Finding]


class Claim(NamedTuple):
    source: str  # where the paper makes it, such as "Fig. 2"
    basis: str
    test: Test

    @property
    def statement(self) -> str | None:
        """The test's docstring, on one line."""
        docstring = self.test.__doc__
        return docstring and " ".join(docstring.split())


CLAIMS: list[Claim] = []


def claim(source: str, basis: str = INDEPENDENT) -> Callable[[Test], Test]:
    """A decorator that enters a test in `CLAIMS`."""

    def register(test: Test) -> Test:
        CLAIMS.append(Claim(source, basis, test))
        return test

    return register


# Fig. 2 shows one user's efficiency against the horizon.


@claim("Fig. 2")
def higher_rate_is_less_efficient(e: Evidence) -> Finding:
    """With a long horizon, a higher bit rate is less efficient."""
    at_longest_horizon = e.fig2(every_slot=True).iloc[-1]
    value = f"Efficiency {_per_rate('.2f', at_longest_horizon)}"
    return Finding(value, np.diff(at_longest_horizon) < 0)


@claim("Fig. 2")
def oscillates(e: Evidence) -> Finding:
    """With T_c = T, efficiency rises and falls with T (a fall of 1% or more)."""
    efficiency = e.fig2(every_slot=False)
    best_so_far = efficiency.cummax()
    largest_fall = (1 - efficiency / best_so_far).max()
    return Finding(f"Largest fall {_per_rate('.1%', largest_fall)}", largest_fall >= 0.01)


@claim("Fig. 2")
def dips_at_40(e: Evidence) -> Finding:
    """With T_c = T, T = 40 does worse than T = 30."""
    efficiency = e.fig2(every_slot=False)
    change = efficiency.loc[40] / efficiency.loc[30] - 1
    return Finding(f"Efficiency changes by {_per_rate('+.1%', change)}", change < 0)


@claim("Fig. 2")
def levels_off(e: Evidence) -> Finding:
    """With T_c = T, the curves level off (within 1% from T = 90 on)."""
    tail = e.fig2(every_slot=False).loc[90:]
    swing = tail.max() / tail.min() - 1
    return Finding(f"Largest swing {swing.max():.1%}", swing < 0.01)


@claim("Fig. 2")
def monotonic(e: Evidence) -> Finding:
    """With T_c = 1, efficiency never falls with T, and is never below that of T_c = T."""
    efficiency = e.fig2(every_slot=True)
    to_match = np.maximum(efficiency.cummax(), e.fig2(every_slot=False))
    shortfall = (1 - efficiency / to_match).max()
    return Finding(f"Largest shortfall {shortfall.max():.2%}", shortfall < _ROUNDING)


# Fig. 3 shows the stalling against the number of users.


@claim("Fig. 3", FOLLOWS)  # the fit asks for these curves to lie far apart
def less_stalling(e: Evidence) -> Finding:
    """ARRM clearly stalls less than the baseline (K = 30; V = 4 and 6)."""
    rows = e.table("fig3").query("users == 30 and video_rate >= 4")
    mean = _by_rate_and_scheme(rows, "stall_fraction")
    low = _by_rate_and_scheme(rows, "stall_fraction_low")
    high = _by_rate_and_scheme(rows, "stall_fraction_high")
    intervals_are_apart = high[ARRM] < low[BASELINE]
    return Finding(f"Stalling {_per_rate('.1%', mean[ARRM], mean[BASELINE])}", intervals_are_apart)


# The book prints this function, the next, `gain_of_2_8` and `fit_loss`, on pages of 82 columns.
@claim("Fig. 3", FITTED)
def users_double(e: Evidence) -> Finding:
    """At 5% stalling, almost twice as many users are served (V = 4 and 6)."""
    arrm = e.served[ARRM][HIGH]  # the users served at each of the two high rates
    baseline = e.served[BASELINE][HIGH]
    ratio = arrm / baseline
    almost_twice = abs(ratio / 2 - 1) <= CLOSE
    if baseline.min() == math.inf:  # inf stands for more than the 30 simulated
        return Finding(UNMEASURED, almost_twice)
    return Finding(f"Users {_per_rate('.1f', arrm, baseline)}", almost_twice)


@claim("Fig. 3", FITTED)
def low_rates_exceed_30(e: Evidence) -> Finding:
    """At V = 1.5 and 2.5, ARRM serves more than 30 users."""
    served = e.served[ARRM][LOW]  # the users served at each of the two low rates
    more_than_30 = served == math.inf
    return Finding(f"Users {_per_rate('.1f', served)}", more_than_30)


@claim("Fig. 3")
def error_costs_few_users(e: Evidence) -> Finding:
    """An error of 10 dB only slightly lowers the users served (V = 4 and 6)."""
    kept = e.served[NOISY][HIGH] / e.served[ARRM][HIGH]
    most_are_kept = kept >= 1 - CLOSE
    if kept.isna().all():  # inf / inf: both serve more than 30
        return Finding(UNMEASURED, most_are_kept)
    return Finding(f"Users kept: {_per_rate('.0%', kept)}", most_are_kept)


# Fig. 4 shows efficiency against stalling, as gamma trades the one for the other.


@claim("Fig. 4")
def better_trade_off(e: Evidence) -> Finding:
    """At equal stalling, ARRM is more efficient (at 5, 10, 20 and 30%, where both get there)."""
    gains_by_limit = []
    for limit in (0.05, 0.1, 0.2, 0.3):
        best = efficiency_at(e.table("fig4"), limit)
        gains_by_limit.append(best.gain[best.scheme == ARRM].dropna())
    gains = np.concatenate(gains_by_limit)
    return Finding(f"Gains from {gains.min():.2f} to {gains.max():.2f}", gains > 1)


@claim("Fig. 4", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def stalls_remain(e: Evidence) -> Finding:
    """At V = 6, no gamma removes all stalling."""
    least = e.fig4("stall_fraction", "min").loc[6.0, [ARRM, BASELINE]]
    value = f"Least stalling {least[ARRM]:.1%} (ARRM), {least[BASELINE]:.1%} (baseline)"
    return Finding(value, least > 0.001)  # up to 0.1% of the time counts as no stalling


@claim("Fig. 4")
def error_grows_with_gamma(e: Evidence) -> Finding:
    """The error costs more efficiency at the largest gamma than at the smallest that sends."""
    by_scheme = e.table("fig4").pivot(index=["video_rate", "gamma"], columns="scheme")
    efficiency = by_scheme.spectral_efficiency
    lost = (1 - efficiency[NOISY] / efficiency[ARRM]).dropna()  # at the gammas where both send
    by_rate = lost.sort_index().groupby("video_rate")
    at_smallest = by_rate.first()
    at_largest = by_rate.last()
    value = f"Efficiency lost: {_per_rate('.1%', at_largest, at_smallest)}"
    return Finding(value, at_largest > at_smallest)


@claim("Fig. 4")
def error_is_marginal(e: Evidence) -> Finding:
    """Even at the largest gamma, the error's effect is marginal."""
    stalling = e.fig4("stall_fraction")
    efficiency = e.fig4("spectral_efficiency")
    stalling_added = stalling[NOISY] - stalling[ARRM]
    efficiency_lost = 1 - efficiency[NOISY] / efficiency[ARRM]
    marginal = (stalling_added <= MARGINAL_STALL) & (efficiency_lost <= CLOSE)
    return Finding(f"Points of stalling added: {_per_rate('.1f', 100 * stalling_added)}", marginal)


# Fig. 5 shows the best efficiency within 10% stalling. A gain is its ratio to the baseline's.


@claim("Fig. 5")
def gain_of_2_8(e: Evidence) -> Finding:
    """The gain reaches 2.8 at 10% stalling
    (read as at most 10%, and as exactly 10%).
    """
    table = e.table("fig5")  # each scheme's best point within 10% stalling
    arrm = table[table.scheme == ARRM].set_index("video_rate")
    stalls_10_percent = np.isclose(arrm.stall_fraction, 0.1)

    # Under each reading, take the bit rate with the largest gain.
    at_most = arrm.gain.nlargest(1)
    exactly = arrm.gain[stalls_10_percent].nlargest(1)
    checks = [abs(gain / 2.8 - 1) <= CLOSE for gain in (*at_most, *exactly)]

    value = f"At most: {_per_rate('.2f', at_most)}. "
    value += f"Exactly: {_per_rate('.2f', exactly)}"
    return Finding(value, checks)


@claim("Fig. 5", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def baseline_fails_at_6(e: Evidence) -> Finding:
    """At V = 6, the baseline cannot keep stalling within 10%."""
    least = e.fig4("stall_fraction", "min")[BASELINE]
    at_6 = least[[6.0]]
    return Finding(f"Least stalling {_per_rate('.1%', at_6)}", at_6 > 0.1)


@claim("Fig. 5", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def baseline_copes_below_6(e: Evidence) -> Finding:
    """At the lower bit rates it can (the paper names no other that fails)."""
    least = e.fig4("stall_fraction", "min")[BASELINE]
    below_6 = least.drop(6.0)
    return Finding(f"Least stalling {_per_rate('.1%', below_6)}", below_6 <= 0.1)


@claim("Fig. 5")
def gains_are_robust(e: Evidence) -> Finding:
    """These gains survive an error of 10 dB."""
    efficiency = _by_rate_and_scheme(e.table("fig5"), "spectral_efficiency")
    kept = efficiency[NOISY] / efficiency[ARRM]
    return Finding(f"Efficiency kept: {_per_rate('.0%', kept)}", kept >= 1 - CLOSE)


# Sec. III-D says how large gamma must be. No table is stored for that, so the LPs are solved here.


@claim("Sec. III-D")
def gamma_threshold(e: Evidence) -> Finding:
    """Below max V/S, gamma can trade PRBs for stalling (at half of it; V = 6, 1 to 30 users)."""
    checks = []
    for users in range(1, 31):
        problem = instance(users, horizon=100, video_rate=6.0, excess_loss_db=e.loss, seed=0)
        threshold = (problem.demand / problem.rate).max()
        below = solve(problem, threshold / 2)
        above = solve(problem)  # at the default gamma, which is large
        fewer_prbs = below.prbs.sum() < above.prbs.sum()
        more_stalling = below.stall.sum() > above.stall.sum() + _ROUNDING
        checks.append(fewer_prbs and more_stalling)
    return Finding(f"Fewer PRBs and more stalling in {sum(checks)} of {len(checks)} plans", checks)


# Table II gives the time to solve one LP.


@claim("Table II")
def time_grows(e: Evidence) -> Finding:
    """Solve time grows with the users and with the horizon (HiGHS)."""
    light_video = e.timings[0]
    ms = light_video.loc[:, 20:]  # at T = 1, the call's overhead is all that there is to time
    grows_with_users = (ms.loc[30] > ms.loc[1]).all()
    grows_with_horizon = (ms[100] > ms[20]).all()
    value = f"From {ms.loc[1, 20]:.1f} ms to {ms.loc[30, 100]:.0f} ms"
    return Finding(value, [grows_with_users, grows_with_horizon])


@claim("Table II")
def fast_enough(e: Evidence) -> Finding:
    """At V = 1.5, a plan is ready in time: within one slot of 167 ms (HiGHS)."""
    light_video, heavy_video = e.timings
    slowest_light = light_video.max().max()
    slowest_heavy = heavy_video.max().max()
    slot_ms = 1000 / 6
    value = f"Slowest {slowest_light:.0f} ms (at V = 6, {slowest_heavy:.0f} ms)"
    return Finding(value, [slowest_light < slot_ms])


@claim("Table II")
def rate_does_not_matter(e: Evidence) -> Finding:
    """The bit rate hardly affects the time (HiGHS: at most 1.5 times as long at V = 6)."""
    light_video = e.timings[0]
    heavy_video = e.timings[1]
    ratio = heavy_video.sum().sum() / light_video.sum().sum()
    return Finding(f"{ratio:.1f} times as long as at V = 1.5", [ratio <= 1.5])


def verdict(checks: Iterable[object]) -> str:
    """Whether a claim is reproduced in all of its cases, partly, or not in any."""
    passed = [bool(check) for check in checks]
    if not any(passed):
        return "not"
    return "reproduced" if all(passed) else "partly"


def fit_loss(table: pd.DataFrame) -> float:
    """The smallest excess loss in the table that fits the paper's Fig. 3.

    It fits if both statements on the number of users hold in all their cases.
    """
    for loss in sorted(table.excess_loss_db.unique()):
        evidence = Evidence(loss, fig3=table)
        if not all(users_double(evidence).checks):
            continue
        if all(low_rates_exceed_30(evidence).checks):
            return float(loss)
    message = "no excess loss in the table fits the statements about Fig. 3"
    raise ValueError(message)


def scorecard(source: str = "") -> pd.DataFrame:
    """A row for each claim whose source begins with `source`, under the name of its test.

    After ``source``, ``statement`` and ``basis`` come three columns for each reading, such as
    ``"fitted value"``, the verdict ``"fitted"``, and ``"fitted measured"``. What cannot be measured
    is false in the last of these, and has the verdict "not".
    """
    import pandas as pd

    readings = {"fitted": Evidence(FITTED_LOSS_DB), "literal": Evidence(0.0)}
    chosen = [entry for entry in CLAIMS if entry.source.startswith(source)]
    rows = []
    for entry in chosen:
        row: dict[str, object] = {
            "source": entry.source,
            "statement": entry.statement,
            "basis": entry.basis,
        }
        for reading, evidence in readings.items():
            value, checks = entry.test(evidence)
            row[f"{reading} value"] = value
            row[reading] = verdict(checks)
            row[f"{reading} measured"] = value != UNMEASURED
        rows.append(row)
    return pd.DataFrame(rows, index=[entry.test.__name__ for entry in chosen])


def _by_rate_and_scheme(table: pd.DataFrame, column: str) -> pd.DataFrame:
    return table.pivot(index="video_rate", columns="scheme", values=column)


def _per_rate(number_format: str, *series: pd.Series) -> str:
    """The values of series that are indexed by bit rate, as text.

    One series gives "3.1 (V = 4), 2.7 (V = 6)", and two give "3.1 against 1.5 (V = 4), ...".
    """
    entries = []
    for video_rate in series[0].index:
        numbers = [_number_text(values[video_rate], number_format) for values in series]
        entries.append(f"{' against '.join(numbers)} (V = {video_rate:g})")
    return ", ".join(entries)


def _number_text(number: float, number_format: str) -> str:
    if math.isnan(number):
        return "none"
    if number == math.inf:  # of the users served, when all that were simulated are
        return "> 30"
    return format(number, number_format)
