"""The result of `compare`: a table of the policies, an answer in words, and a chart.

- *Airtime* is the resource blocks (PRBs) that a policy used, in seconds of a whole cell.
- A policy's *cost* is its airtime for each second of video that it played. Policies are compared
  by cost, so that none seems thrifty just because it stalls and plays less.
- The *plain rules* are three policies that neither predict nor wait for a good channel. The best
  of them on these logs is the *reference*.
- A policy's *saving* is the percentage by which its cost is below the reference's.
- A *planner* is a policy that acts on a forecast.
- The planners' *rival* is `Opportunistic`, which saves airtime without a forecast. It fills a
  buffer while the channel is above a threshold. The answer calls that "watching the channel".
"""

from __future__ import annotations

import functools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from .._plotting import charts_of_results
from ..simulation.policies import Opportunistic
from ..simulation.run import Run
from ..simulation.simulate import simulate
from ..traces.history import sort_notes
from ..traces.trace import Trace, printable
from .curves import at_stalling

if TYPE_CHECKING:
    import altair as alt
    import pandas as pd

SIMPLE = ("stall-first", "equal-share", "instantaneous")  # the plain rules; a tie goes to the first
STOCHASTIC = "anticipatory-stochastic"
# What the answer calls each planner.
PLANNERS = {
    "anticipatory-forecast": "planning on a single forecast",
    STOCHASTIC: "planning for uncertainty",
    "anticipatory-perfect": "perfect foresight",
}
_IN_THE_ANSWER = {"opportunistic": "watching the channel (no prediction)"} | PLANNERS

# The rival is tried at each of these thresholds, which are multiples of a user's usual rate.
THRESHOLDS = (0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0, 1.2, 1.5, 2.0, 3.0)

_TIE_DECIMALS = 6  # Plain rules whose totals agree to this many decimals are equally good.
_SAVING_DECIMALS = 9  # Any further decimals of a saving are rounding errors.
_LEAST_SECONDS_TOLD = 0.005  # A smaller difference would print as 0.00 s.
_LEAST_PERCENT_TOLD = 0.05  # A smaller difference would print as 0.0%.
_NAME_WIDTH = 24  # the fewest characters in the printed table's first column

_Label = TypeVar("_Label")


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The result of `compare`. It prints as its answer and its table.

    Attributes
    ----------
    runs
        Each policy's `Run`, by name.
    traces
        The logs, as they were read.
    notes
        What was assumed, repaired or left out. Those that open with "Warning" put it in doubt.
    video_rate
        Mbit/s of each user's video.
    """

    runs: dict[str, Run]
    traces: tuple[Trace, ...]
    notes: tuple[str, ...]
    video_rate: float

    @property
    def table(self) -> pd.DataFrame:
        """A row for each ``policy``, with its totals over all users.

        ``stall_s`` is the seconds stalled, and ``stall_fraction`` their share of the time watched.
        ``airtime_s`` is the seconds of a whole cell that were used. ``saving_percent`` is the
        saving in airtime for each second played, against the plain rule that `answer` opens with.
        """
        by_policy = totals(self.runs, self.video_rate)
        reference = _best_plain_rule(by_policy)
        return _with_savings(by_policy, reference).reset_index()

    @property
    def answer(self) -> str:
        """What each planner saves and stalls, and what is left of the saving at equal stalling."""
        by_policy = totals(self.runs, self.video_rate)
        reference = _best_plain_rule(by_policy)
        table = _with_savings(by_policy, reference)
        if math.isnan(table.saving_percent[reference]):
            return "No saving can be stated, as no video is played."

        clauses = []
        for policy, description in _IN_THE_ANSWER.items():
            if policy in self.runs:
                airtime = _saving_in_words(table.saving_percent[policy])
                stalling = _stalling_in_words(table.stall_s[policy] - table.stall_s[reference])
                clauses.append(f"{description} {airtime} and {stalling}")
        answer = f"Against {reference}, the best plain rule here: {'; '.join(clauses)}."

        stochastic_played = STOCHASTIC in self.runs and not math.isnan(by_policy.cost[STOCHASTIC])
        if stochastic_played:
            answer += " " + self._verdict_at_equal_stalling(by_policy.loc[STOCHASTIC])
        return answer

    def _verdict_at_equal_stalling(self, planner: pd.Series) -> str:
        """A sentence that sets the stochastic planner, given by its `totals`, against the rival.

        Airtime can always be saved by stalling more. So the planner is held to the lowest cost at
        which the rival stalls no more than it does, interpolated between the rival's thresholds.
        """
        # `at_stalling` finds a column's highest value, so it is given the cost's negative.
        curve = self._rival_curve.assign(negative_cost=-self._rival_curve.cost)
        rival_cost = -at_stalling(curve, planner.stall_fraction, "negative_cost")
        saving = 100 - 100 * planner.cost / rival_cost
        if math.isnan(saving):
            return "Watching the channel never stalls as little as planning for uncertainty."

        if abs(saving) < _LEAST_PERCENT_TOLD:
            airtime = "as much airtime as"
        elif saving < 0:
            airtime = f"{-saving:.1f}% more airtime than"
        else:
            airtime = f"{saving:.1f}% less airtime than"
        return (
            f"At equal stalling, planning for uncertainty takes {airtime} "
            "watching the channel at its best threshold for this log."
        )

    @functools.cached_property
    def _rival_curve(self) -> pd.DataFrame:
        """The rival's `totals`, a row for each threshold. It takes a run each, so it is kept."""
        import pandas as pd

        any_run = next(iter(self.runs.values()))  # All runs are of one scenario.
        rows = []
        for threshold in THRESHOLDS:
            run = simulate(any_run.scenario, Opportunistic(threshold))
            rows.append(totals({threshold: run}, self.video_rate))
        return pd.concat(rows).rename_axis("threshold")

    def _caveats(self) -> list[str]:
        """Scripts that readers saved from an explorer call this, and `_other_notes`."""
        return caveats(self)

    def _other_notes(self) -> list[str]:
        return other_notes(self)

    def __str__(self) -> str:
        """The answer, the caveats and the table."""
        table = _table_as_lines(self.table)
        caveat_lines = [printable(note) for note in caveats(self)]
        return "\n".join([self.answer, *caveat_lines, "", *table])

    def __repr__(self) -> str:
        """All that `str` gives, and then the other notes."""
        note_lines = [f"note: {printable(note)}" for note in other_notes(self)]
        return "\n".join([str(self), *note_lines])

    def plot(self) -> alt.VConcatChart:
        """An Altair chart of the capacity, and of each policy's buffer, stalling and airtime."""
        return charts_of_results().over_time(
            self.runs,
            user=None,
            panels=("buffer", "stall_s", "airtime_s"),
            video_rate=self.video_rate,
        )


def caveats(comparison: Comparison) -> list[str]:
    """The notes to be seen beside the answer: the warnings, and what sets each log's capacity."""
    beside_the_answer, _ = sort_notes(comparison.notes, comparison.traces)
    return beside_the_answer


def other_notes(comparison: Comparison) -> list[str]:
    """The notes that are not `caveats`."""
    _, others = sort_notes(comparison.notes, comparison.traces)
    return others


def rival_curve(comparison: Comparison) -> pd.DataFrame:
    """The `totals` of `Opportunistic` on the compared logs, at each of the `THRESHOLDS`."""
    return comparison._rival_curve


class _Totals(NamedTuple):
    """One run, summed over its users and slots."""

    stall_s: float
    stall_fraction: float  # the stalled share of the time watched
    airtime_s: float
    cost: float  # NaN if nothing was played


def totals(runs: Mapping[_Label, Run], video_rate: float) -> pd.DataFrame:
    """Each run's ``stall_s``, ``stall_fraction``, ``airtime_s`` and ``cost``, under its label.

    `video_rate` is the Mbit/s of each user's video.
    """
    import pandas as pd

    rows = [_totals_of(run, video_rate) for run in runs.values()]
    labels = pd.Index(list(runs), name="policy")
    return pd.DataFrame(rows, index=labels, columns=list(_Totals._fields))


def _totals_of(run: Run, video_rate: float) -> _Totals:
    scenario = run.scenario
    # This is the seconds that each user watches in each slot. It is less than the slot where part
    # of that was not measured, as the demand is then below the video's rate.
    watched = scenario.demand / video_rate * scenario.slot
    # `run.stall` is the share of that time in which the video stalls.
    stalled = (run.stall * watched).sum()
    played = ((1 - run.stall) * watched).sum()
    prbs_in_cell = scenario.prbs.max()
    airtime = run.prbs.sum() / prbs_in_cell * scenario.slot
    return _Totals(
        stall_s=stalled,
        stall_fraction=stalled / watched.sum(),
        airtime_s=airtime,
        cost=airtime / played if played > 0 else math.nan,
    )


def _best_plain_rule(by_policy: pd.DataFrame) -> str:
    """The reference: the plain rule that stalls least and, among equals, costs least.

    If these `totals` hold no plain rule, it is the best of all their policies.
    """
    plain_rules = [name for name in SIMPLE if name in by_policy.index]
    candidates = by_policy.loc[plain_rules] if plain_rules else by_policy
    ranked = candidates.round(_TIE_DECIMALS).sort_values(["stall_s", "cost"], kind="stable")
    return ranked.index[0]


def _with_savings(by_policy: pd.DataFrame, reference: str) -> pd.DataFrame:
    """These `totals`, with each policy's ``saving_percent`` in place of its ``cost``."""
    cost = by_policy.cost
    saving = 100 - 100 * cost / cost[reference]
    saving = saving.round(_SAVING_DECIMALS) + 0  # Adding 0 turns -0.0 into 0.0.
    return by_policy.drop(columns="cost").assign(saving_percent=saving)


def _saving_in_words(percent: float) -> str:
    if math.isnan(percent):
        return "plays nothing"
    if percent < 0:
        return f"takes {-percent:.1f}% more airtime"
    return f"saves {percent:.1f}% of the airtime"


def _stalling_in_words(extra_seconds: float) -> str:
    """How much longer a policy stalls than the reference does."""
    if extra_seconds >= _LEAST_SECONDS_TOLD:
        return f"stalls {extra_seconds:.2f} s longer"
    if extra_seconds <= -_LEAST_SECONDS_TOLD:
        return f"stalls {-extra_seconds:.2f} s less"
    return "adds no stalling"


def _table_as_lines(table: pd.DataFrame) -> list[str]:
    """`Comparison.table` as a heading and a line for each policy, safe to print on a terminal."""
    names = [printable(policy) for policy in table.policy]
    longest_name = max(len(name) for name in names)
    width = max(_NAME_WIDTH, longest_name + 1)
    lines = [f"{'policy':{width}} stalled (s)  stalled  airtime (s)   saving"]
    for name, row in zip(names, table.itertuples(), strict=True):
        saving = "-" if math.isnan(row.saving_percent) else f"{row.saving_percent:z.1f}%"
        lines.append(
            f"{name:{width}}{row.stall_s:12.2f}{row.stall_fraction:9.1%}"
            f"{row.airtime_s:13.2f}{saving:>9}"
        )
    return lines
