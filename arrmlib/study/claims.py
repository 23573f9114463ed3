"""The statements in the paper's results, in our words, each as a test that can fail.

A *claim* is a function whose docstring is the statement, as the book's scorecard prints it. It is
given `e`, the `Evidence` in the stored tables, and returns a `Finding`: our value, and one check
for each case that the statement covers. The paper's words become tolerances here, and nowhere else.

Each claim is tested under two *readings* of the paper's parameters. The *literal* one takes them as
printed. The *fitted* one adds an excess loss to every link, which `fit_loss` chooses so that two of
the claims hold. A claim's *basis* says how much its agreement at that loss is worth.

Statements and values are written for readers, in words. The comments use the paper's symbols:

- V is the video's bit rate in Mbit/s, and K is the number of viewers.
- T is the horizon of a plan in slots, and T_c is the number of slots between two plans.
- gamma is the stall penalty in the LP, against 1 for a PRB (a resource block).
- S is what one PRB carries for a viewer.

ARRM is the paper's anticipatory scheme, the Baseline has no forecast, and `NOISY` is ARRM with a
forecast error of 10 dB. Efficiency is the spectral efficiency per cell in bit/s/Hz, and stalling is
the share of the time for which the videos stand still.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._schemes import label_of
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

# A chapter's own sweep has the schemes' labels where a stored table has these names.
_STORED_NAMES = {label_of(name): name for name in (BASELINE, ARRM, NOISY)}

# The bases of a claim.
FITTED = "fitted"  # the loss was chosen to make it hold, so agreement is no evidence
FOLLOWS = "follows from the fit"  # it is read off the fitted curves, so it is little evidence
INDEPENDENT = "independent"  # the fit did not look at it

UNMEASURED = "Every scheme serves all 30 viewers."


class Evidence:
    """The rows of the book's stored tables at one excess loss.

    A table that is passed by its name, as in ``fig3=...``, takes the place of the stored one.
    """

    def __init__(self, excess_loss_db: float, **tables: pd.DataFrame) -> None:
        self.loss = excess_loss_db
        self.tables = tables

    def table(self, name: str) -> pd.DataFrame:
        """The rows of this table that were run at our loss, with the schemes' stored names."""
        if name not in self.tables:
            self.tables[name] = load_results(name)
        whole = self.tables[name]
        return whole[whole.excess_loss_db == self.loss].replace({"scheme": _STORED_NAMES})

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

    value: str  # our numbers, as the scorecard prints them, on one or more lines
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
    value = _per_rate("Efficiency in bit/s/Hz", "{:.2f}", at_longest_horizon)
    return Finding(value, np.diff(at_longest_horizon) < 0)


@claim("Fig. 2")
def oscillates(e: Evidence) -> Finding:
    """With one plan per horizon, efficiency falls in places as the horizon grows, by 1% or more."""
    efficiency = e.fig2(every_slot=False)
    best_so_far = efficiency.cummax()
    largest_fall = (1 - efficiency / best_so_far).max()
    value = f"The largest fall is {_span('.1%', largest_fall)}."
    return Finding(value, largest_fall >= 0.01)


@claim("Fig. 2")
def dips_at_40(e: Evidence) -> Finding:
    """With one plan per horizon, a horizon of 40 slots is less efficient than one of 30."""
    efficiency = e.fig2(every_slot=False)
    change = efficiency.loc[40] / efficiency.loc[30] - 1
    value = f"The change from 30 to 40 slots is {_span('+.1%', change)}."
    return Finding(value, change < 0)


@claim("Fig. 2")
def levels_off(e: Evidence) -> Finding:
    """With one plan per horizon, efficiency levels off: from 90 slots on, it varies by under 1%."""
    tail = e.fig2(every_slot=False).loc[90:]
    swing = tail.max() / tail.min() - 1
    return Finding(f"It varies by {swing.max():.1%}.", swing < 0.01)


@claim("Fig. 2")
def monotonic(e: Evidence) -> Finding:
    """With a plan in every slot, efficiency never falls as the horizon grows, and is never below
    that of one plan per horizon.
    """
    efficiency = e.fig2(every_slot=True)
    to_match = np.maximum(efficiency.cummax(), e.fig2(every_slot=False))
    shortfall = (1 - efficiency / to_match).max()
    amount = "never" if shortfall.max() < _ROUNDING else f"up to {shortfall.max():.2%}"
    words = f"A shorter horizon, or one plan per horizon, is {amount} better."
    return Finding(words, shortfall < _ROUNDING)


# Fig. 3 shows the stalling against the number of viewers.


@claim("Fig. 3", FOLLOWS)  # the fit asks for these curves to lie far apart
def less_stalling(e: Evidence) -> Finding:
    """With 30 viewers at 4 and 6 Mbit/s, ARRM stalls less than the Baseline, so much so that their
    95% intervals do not overlap.
    """
    rows = e.table("fig3").query("users == 30 and video_rate >= 4")
    mean = _by_rate_and_scheme(rows, "stall_fraction")
    low = _by_rate_and_scheme(rows, "stall_fraction_low")
    high = _by_rate_and_scheme(rows, "stall_fraction_high")
    intervals_are_apart = high[ARRM] < low[BASELINE]
    value = _per_rate("Stalling", "ARRM {:.1%}, Baseline {:.1%}", mean[ARRM], mean[BASELINE])
    return Finding(value, intervals_are_apart)


@claim("Fig. 3", FITTED)
def users_double(e: Evidence) -> Finding:
    """Within 5% stalling, ARRM serves almost twice as many viewers as the Baseline at 4 and
    6 Mbit/s.
    """
    arrm = e.served[ARRM][HIGH]  # the viewers served at each of the two high rates
    baseline = e.served[BASELINE][HIGH]
    ratio = arrm / baseline
    almost_twice = abs(ratio / 2 - 1) <= CLOSE
    if baseline.min() == math.inf:  # inf stands for more than the 30 simulated
        return Finding(UNMEASURED, almost_twice)
    value = _per_rate("Viewers served", "ARRM {}, Baseline {}", _viewers(arrm), _viewers(baseline))
    return Finding(value, almost_twice)


@claim("Fig. 3", FITTED)
def low_rates_exceed_30(e: Evidence) -> Finding:
    """At 1.5 and 2.5 Mbit/s, ARRM serves more than 30 viewers."""
    served = e.served[ARRM][LOW]  # the viewers served at each of the two low rates
    more_than_30 = served == math.inf
    return Finding(_per_rate("Viewers served", "{}", _viewers(served)), more_than_30)


@claim("Fig. 3")
def error_costs_few_users(e: Evidence) -> Finding:
    """With a noisy forecast, ARRM serves only slightly fewer viewers at 4 and 6 Mbit/s."""
    kept = e.served[NOISY][HIGH] / e.served[ARRM][HIGH]
    most_are_kept = kept >= 1 - CLOSE
    if kept.isna().all():  # inf / inf: both serve more than 30
        return Finding(UNMEASURED, most_are_kept)
    value = _per_rate("Viewers served, against a perfect forecast", "{:.0%} fewer", 1 - kept)
    return Finding(value, most_are_kept)


# Fig. 4 shows efficiency against stalling, as gamma trades the one for the other.


@claim("Fig. 4")
def better_trade_off(e: Evidence) -> Finding:
    """At equal stalling, ARRM is more efficient than the Baseline. We try limits of 5, 10, 20 and
    30%, wherever both schemes can keep to them.
    """
    gains_by_limit = []
    for limit in (0.05, 0.1, 0.2, 0.3):
        best = efficiency_at(e.table("fig4"), limit)
        gains_by_limit.append(best.gain[best.scheme == ARRM].dropna())
    gains = np.concatenate(gains_by_limit)
    value = f"ARRM is ahead in {(gains > 1).sum()} of {len(gains)} cases. "
    value += f"Its least gain over the Baseline is {gains.min():.2f}."
    return Finding(value, gains > 1)


@claim("Fig. 4", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def stalls_remain(e: Evidence) -> Finding:
    """At 6 Mbit/s, no stall penalty removes all stalling."""
    least = e.fig4("stall_fraction", "min").loc[6.0, [ARRM, BASELINE]]
    value = f"At best, ARRM stalls {least[ARRM]:.1%} of the time, and the Baseline "
    value += f"{least[BASELINE]:.1%}."
    return Finding(value, least > 0.001)  # up to 0.1% of the time counts as no stalling


@claim("Fig. 4")
def error_grows_with_gamma(e: Evidence) -> Finding:
    """A noisy forecast lowers ARRM's efficiency more with a large stall penalty than with a
    small one.
    """
    by_scheme = e.table("fig4").pivot(index=["video_rate", "gamma"], columns="scheme")
    efficiency = by_scheme.spectral_efficiency
    lost = (1 - efficiency[NOISY] / efficiency[ARRM]).dropna()  # at the gammas where both send
    by_rate = lost.sort_index().groupby("video_rate")
    at_smallest = by_rate.first()
    at_largest = by_rate.last()
    grows = at_largest > at_smallest
    value = f"That is so at {grows.sum()} of {len(grows)} bit rates. "
    value += f"Efficiency falls by up to {at_largest.max():.1%} with the largest penalty, "
    value += f"and by up to {at_smallest.max():.1%} with the smallest."
    return Finding(value, grows)


@claim("Fig. 4")
def error_is_marginal(e: Evidence) -> Finding:
    """Even with the largest stall penalty, a noisy forecast has only a marginal effect on ARRM."""
    stalling = e.fig4("stall_fraction")
    efficiency = e.fig4("spectral_efficiency")
    stalling_added = stalling[NOISY] - stalling[ARRM]
    efficiency_lost = 1 - efficiency[NOISY] / efficiency[ARRM]
    marginal = (stalling_added <= MARGINAL_STALL) & (efficiency_lost <= CLOSE)
    heading = f"Efficiency falls by at most {efficiency_lost.max():.1%}.\n"
    heading += "Stalling added, in percentage points"
    return Finding(_per_rate(heading, "{:.1f}", 100 * stalling_added), marginal)


# Fig. 5 shows the best efficiency within 10% stalling. A gain is its ratio to the baseline's.


@claim("Fig. 5")
def gain_of_2_8(e: Evidence) -> Finding:
    """At 10% stalling, ARRM's gain over the Baseline reaches 2.8. We try both meanings: at most
    10%, and exactly 10% with a stall penalty in the range that the paper states.
    """
    table = e.table("fig5")  # each scheme's best point within 10% stalling
    arrm = table[table.scheme == ARRM].set_index("video_rate")
    stalls_10_percent = np.isclose(arrm.stall_fraction, 0.1)

    # For each meaning, take the bit rate with the largest gain.
    at_most = arrm.gain.nlargest(1)
    exactly = arrm.gain[stalls_10_percent].nlargest(1)
    checks = [abs(gain / 2.8 - 1) <= CLOSE for gain in (*at_most, *exactly)]

    lines = ["The largest gain:"]
    for meaning, largest in {"At most 10%": at_most, "Exactly 10%": exactly}.items():
        lines += [f"{meaning}: {gain:.2f}, at {rate:g} Mbit/s" for rate, gain in largest.items()]
    return Finding("\n".join(lines), checks)


@claim("Fig. 5", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def baseline_fails_at_6(e: Evidence) -> Finding:
    """At 6 Mbit/s, the Baseline always stalls for more than 10% of the time."""
    least = e.fig4("stall_fraction", "min")[BASELINE]
    at_6 = least[[6.0]]
    return Finding(f"At best, it stalls {at_6.item():.1%} of the time.", at_6 > 0.1)


@claim("Fig. 5", FOLLOWS)  # the largest gamma is Fig. 3's point for K = 20
def baseline_copes_below_6(e: Evidence) -> Finding:
    """Below 6 Mbit/s, the Baseline can keep stalling within 10%. The paper only implies this."""
    least = e.fig4("stall_fraction", "min")[BASELINE]
    below_6 = least.drop(6.0)
    return Finding(_per_rate("Its least stalling", "{:.1%}", below_6), below_6 <= 0.1)


@claim("Fig. 5")
def gains_are_robust(e: Evidence) -> Finding:
    """ARRM's gains within 10% stalling survive a noisy forecast."""
    efficiency = _by_rate_and_scheme(e.table("fig5"), "spectral_efficiency")
    kept = efficiency[NOISY] / efficiency[ARRM]
    change = (kept - 1).map("{:+.1%}".format).where(kept.notna(), "stalling exceeds 10%")
    value = _per_rate("Efficiency, against a perfect forecast", "{}", change)
    return Finding(value, kept >= 1 - CLOSE)


# Sec. III-D says how large gamma must be. No table is stored for that, so the LPs are solved here.


@claim("Sec. III-D")
def gamma_threshold(e: Evidence) -> Finding:
    """A stall penalty below the paper's bound, the most PRBs that a slot of video takes, trades
    PRBs for stalling. We try half the bound, for 1 to 30 viewers at 6 Mbit/s.
    """
    checks = []
    for users in range(1, 31):
        problem = instance(users, horizon=100, video_rate=6.0, excess_loss_db=e.loss, seed=0)
        threshold = (problem.demand / problem.rate).max()
        below = solve(problem, threshold / 2)
        above = solve(problem)  # at the default gamma, which is large
        fewer_prbs = below.prbs.sum() < above.prbs.sum()
        more_stalling = below.stall.sum() > above.stall.sum() + _ROUNDING
        checks.append(fewer_prbs and more_stalling)
    value = f"{sum(checks)} of {len(checks)} plans use fewer PRBs and stall more."
    return Finding(value, checks)


# Table II gives the time to solve one LP.


@claim("Table II")
def time_grows(e: Evidence) -> Finding:
    """The time to solve one plan grows with the viewers and with the horizon."""
    light_video = e.timings[0]
    ms = light_video.loc[:, 20:]  # at T = 1, the call's overhead is all that there is to time
    grows_with_users = (ms.loc[30] > ms.loc[1]).all()
    grows_with_horizon = (ms[100] > ms[20]).all()
    value = f"1 viewer, 20 slots: {ms.loc[1, 20]:.1f} ms\n"
    value += f"30 viewers, 100 slots: {ms.loc[30, 100]:.0f} ms"
    return Finding(value, [grows_with_users, grows_with_horizon])


@claim("Table II")
def fast_enough(e: Evidence) -> Finding:
    """At 1.5 Mbit/s, a plan is ready in time, which we take to be within one slot of 167 ms."""
    light_video, heavy_video = e.timings
    slowest_light = light_video.max().max()
    slowest_heavy = heavy_video.max().max()
    slot_ms = 1000 / 6
    value = f"The slowest takes {slowest_light:.0f} ms. "
    value += f"At 6 Mbit/s, it would take {slowest_heavy:.0f} ms."
    return Finding(value, [slowest_light < slot_ms])


@claim("Table II")
def rate_does_not_matter(e: Evidence) -> Finding:
    """The bit rate hardly affects the time to solve. We allow a factor of 1.5."""
    light_video = e.timings[0]
    heavy_video = e.timings[1]
    ratio = heavy_video.sum().sum() / light_video.sum().sum()
    value = f"It takes {ratio:.1f} times as long at 6 Mbit/s as at 1.5 Mbit/s."
    return Finding(value, [ratio <= 1.5])


def verdict(checks: Iterable[object]) -> str:
    """Whether a claim is reproduced in all of its cases, partly, or not in any."""
    passed = [bool(check) for check in checks]
    if not any(passed):
        return "not"
    return "reproduced" if all(passed) else "partly"


def fit_loss(table: pd.DataFrame) -> float:
    """The smallest excess loss in the table that fits the paper's Fig. 3.

    It fits if both statements on the number of viewers hold in all their cases.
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


def _per_rate(heading: str, template: str, *series: pd.Series) -> str:
    """The heading, and then a line for each bit rate, such as "At 4 Mbit/s: 3.1".

    The series are indexed by bit rate, and `template` has a field for each of them.
    """
    lines = [f"{heading}:"]
    for video_rate in series[0].index:
        text = template.format(*(values[video_rate] for values in series))
        lines.append(f"At {video_rate:g} Mbit/s: {text}")
    return "\n".join(lines)


def _span(number_format: str, by_rate: pd.Series) -> str:
    """The range of values that are indexed by bit rate, as the end of a sentence."""
    least = format(by_rate.min(), number_format)
    most = format(by_rate.max(), number_format)
    if least == most:
        return f"{least} at every bit rate"
    return f"between {least} and {most}, depending on the bit rate"


def _viewers(served: pd.Series) -> pd.Series:
    """Numbers of viewers served as text. It is inf if all 30 that were simulated are served."""
    return served.map(lambda viewers: "over 30" if viewers == math.inf else f"{viewers:.1f}")
