"""Every ABR algorithm and every way of sharing on the same logs: what ``arrm stream`` prints.

An *ABR algorithm*, ``rule`` in code, is how a player picks its bit rates. Each is run under the
schedulers that have no forecast, and under ARRM, the paper's scheme. The *joint plan* picks the bit
rates itself, and is run on three forecasts. The runs are kept by the names of their rows in the
table, and are compared by their quality of experience (QoE). Programs read a row's name, and people
its *label*.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sized
from dataclasses import replace
from typing import TYPE_CHECKING

from .. import _schemes as called
from .._notice import late_bar
from .._wording import count, order_of_mention, quoted, stalling_in_words
from ..simulation.policies import Anticipatory, StallFirst
from ..traces.coverage import RECENT
from . import labels
from .plausibility import doubts_about_rule
from .playback import METRICS, Playback
from .qoe import qoe_weights
from .route import Route
from .rules import RULES
from .scheme import JointPlan, Streaming, lookahead_of
from .stream import play

if TYPE_CHECKING:
    import pandas as pd

# Over a long window, the proportional-fair scheduler compares a channel with that of the whole
# trip, and so favours those whose channel is at its best.
LONG_WINDOW = 1000.0  # seconds
LONG_WINDOW_SUFFIX = "-long-window"
_STALL_FIRST_SUFFIX = "-stall-first"
_RESERVE_SUFFIX = "-reserve"
ARRM_RESERVE_SHARE = 0.4  # of the buffer, in the rows of ARRM with a reserve
_USUAL_ROW = "bola-u"  # stands for today's networks and players

# The joint plan's rows, and the `error` of each, as for `stream`.
UNCHANGED = "coordinated"
REALISTIC = "anticipatory-forecast"
PERFECT = "anticipatory-perfect"
JOINT_ROWS = {UNCHANGED: "unchanged", REALISTIC: "forecast", PERFECT: None}

# A lead in QoE is clear from this share of the mean bit rate. QoE itself can be 0 or negative.
CLEAR_LEAD = 0.05
# The table under the verdict has only these, so that it fits a terminal or a phone.
MAIN_METRICS = ("qoe", "mean_bitrate_mbps", "stall_s", "airtime_s")


def play_all(
    route: Route,
    base: Streaming,
    joint: JointPlan,
    rung: int | None,
    arrm_reserve: float | None = None,
) -> dict[str, Playback]:
    """Run every row, with a progress bar. `base` has the settings that all rows share.

    A `rung` adds rows for a player that keeps to it. `arrm_reserve` is in seconds, and holds for
    the rows of ARRM with a reserve.
    """
    if arrm_reserve is None:
        arrm_reserve = ARRM_RESERVE_SHARE * base.buffer_seconds
    schemes = _schemes(route, base, joint, rung, arrm_reserve)
    playbacks: dict[str, Playback] = {}
    with late_bar(total=len(schemes)) as bar:

        def show_progress(share_of_row: float) -> None:
            bar.update(len(playbacks) + share_of_row - bar.n)

        for name, scheme in schemes.items():
            bar.set_description_str(_label(name, scheme, has_map=None), refresh=False)
            error = JOINT_ROWS.get(name)
            playbacks[name] = play(route, scheme, error, report_progress=show_progress)
    return playbacks


def _schemes(
    route: Route, base: Streaming, joint: JointPlan, rung: int | None, arrm_reserve: float
) -> dict[str, Streaming]:
    """Each row's settings, in the order of the table."""
    by_rule = {name: replace(base, rule=name) for name in RULES}
    if rung is not None:
        by_rule["fixed"] = replace(base, rule=rung)
    jointly_planned = replace(base, sharing=joint)
    # ARRM looks as far ahead as the joint plan does.
    arrm = Anticipatory(horizon=math.ceil(lookahead_of(jointly_planned) / route.lap.slot))

    schemes = by_rule.copy()
    if len(route.names) > 1:  # for a lone viewer, the scheduler makes no difference
        for name, scheme in by_rule.items():
            schemes[name + LONG_WINDOW_SUFFIX] = replace(scheme, fair_window=LONG_WINDOW)
        for name, scheme in by_rule.items():
            schemes[name + _STALL_FIRST_SUFFIX] = replace(scheme, sharing=StallFirst())
    for name, scheme in by_rule.items():
        schemes[under_arrm(name)] = replace(scheme, sharing=arrm)
    for name, scheme in by_rule.items():
        with_reserve = replace(scheme, sharing=arrm, arrm_reserve=arrm_reserve)
        schemes[under_arrm(name) + _RESERVE_SUFFIX] = with_reserve
    for name in JOINT_ROWS:
        schemes[name] = jointly_planned
    return schemes


def table(playbacks: dict[str, Playback], has_map: bool = False) -> pd.DataFrame:
    """A row for each run, with its name, its label and its metrics.

    `has_map` says that the realistic forecast comes from earlier logs.
    """
    import pandas as pd

    rows = []
    for name, playback in playbacks.items():
        label = _label(name, playback.scheme, has_map)
        metrics = {metric: getattr(playback, metric) for metric in METRICS}
        rows.append({"scheme": name, "label": label, **metrics})
    return pd.DataFrame(rows)


def _label(name: str, scheme: Streaming, has_map: bool | None) -> str:
    """The label of a row. If `has_map` is None, it leaves out which realistic forecast it has."""
    if name not in JOINT_ROWS:
        return f"{sharing_label(name)} + {labels.rule_label(scheme.rule)}"
    forecasts = {
        UNCHANGED: ", no change",
        REALISTIC: {True: ", map", False: ", recent past", None: ""}[has_map],
        PERFECT: ", perfect forecast",
    }
    return called.JOINT_PLAN + forecasts[name]


def sharing_label(name: str) -> str:
    """The label of the way in which the row of this name shares the cells."""
    if name in JOINT_ROWS:
        return called.JOINT_PLAN
    if name.startswith("arrm-"):
        return called.ARRM_WITH_RESERVE if name.endswith(_RESERVE_SUFFIX) else called.ARRM
    if name.endswith(_STALL_FIRST_SUFFIX):
        return called.STALL_FIRST
    return called.LONG_WINDOW if name.endswith(LONG_WINDOW_SUFFIX) else called.PROPORTIONAL_FAIR


def best_rule(playbacks: dict[str, Playback]) -> str:
    """The name of the row with the highest QoE, among those in which the network does not plan."""
    unplanned = [
        name
        for name, playback in playbacks.items()
        if isinstance(playback.scheme.sharing, StallFirst | None)
    ]
    return max(unplanned, key=lambda name: playbacks[name].qoe)


def strongest_rival(playbacks: dict[str, Playback]) -> str:
    """The name of the best row that predicts nothing. A joint plan can be that too."""
    return max(best_rule(playbacks), UNCHANGED, key=lambda name: playbacks[name].qoe)


def under_arrm(name: str) -> str:
    """The name of the row in which this row's ABR algorithm is served by ARRM."""
    rule = name.removesuffix(LONG_WINDOW_SUFFIX).removesuffix(_STALL_FIRST_SUFFIX)
    return f"arrm-{rule}"


def all_rows(playbacks: dict[str, Playback], table: pd.DataFrame) -> pd.DataFrame:
    """`table` as people get it: first the schemes of the verdict, in its order."""
    order = order_of_mention(table.label, answer(playbacks, table))
    return table.iloc[order].reset_index(drop=True)


def main_rows(playbacks: dict[str, Playback], table: pd.DataFrame) -> pd.DataFrame:
    """The rows of `table` that the verdict names, in its order, and a few to compare them with."""
    best = best_rule(playbacks)
    arrm = under_arrm(best)
    names = [best, UNCHANGED, REALISTIC, PERFECT, arrm, arrm + _RESERVE_SUFFIX, _USUAL_ROW, "fixed"]
    rows = all_rows(playbacks, table)
    return rows[rows.scheme.isin(names)].reset_index(drop=True)


def answer(playbacks: dict[str, Playback], table: pd.DataFrame) -> str:
    """The `verdict` as one paragraph."""
    return " ".join(verdict(playbacks, table))


def verdict(playbacks: dict[str, Playback], table: pd.DataFrame) -> list[str]:
    """Two sentences on what to deploy, and then the figures that bear it out."""
    if _has_one_segment(playbacks[PERFECT]):
        return [
            "No scheme can be advised, as the video has only one segment.",
            "No scheme chooses that segment's rung: give a longer log, video or --duration.",
        ]
    rows = table.set_index("scheme")
    simplest = best_rule(playbacks)
    advised = _advised(rows, simplest)
    ours = rows.loc[advised]
    sentences = [
        f"{'Deploy' if advised == simplest else 'Build'} {quoted(ours.label)}.",
        _on_predictor(advised, rows.label[REALISTIC]),
        f"{quoted(ours.label)} has a quality of experience (QoE) of {ours.qoe:z.2f}.",
        f"It stalls for {ours.stall_s:.2f} s. The other schemes are measured against it.",
    ]
    for name in (simplest, UNCHANGED, REALISTIC, PERFECT):
        if name != advised:
            sentences.append(_against(rows.loc[name], ours))
    sentences.append("That last scheme knows the future, so it cannot be built.")
    if ours.qoe < 0:
        sentences.append("A QoE below 0 is poor: try lower rungs or a larger buffer first.")
    return sentences


def _advised(rows: pd.DataFrame, simplest: str) -> str:
    """The name of the row to deploy. One that is harder to build must lead the others clearly."""
    clear_lead = CLEAR_LEAD * rows.mean_bitrate_mbps[simplest]
    if rows.qoe[REALISTIC] >= max(rows.qoe[simplest], rows.qoe[UNCHANGED]) + clear_lead:
        return REALISTIC
    if rows.qoe[UNCHANGED] >= rows.qoe[simplest] + clear_lead:
        return UNCHANGED
    return simplest


def _on_predictor(advised: str, realistic_label: str) -> str:
    if advised == REALISTIC:
        return "A predictor is worth it on this log."
    if realistic_label.endswith("map"):
        return "A predictor is not worth it on this log."
    return "Without a map (--history), a predictor is not worth it on this log."


def _against(theirs: pd.Series, ours: pd.Series) -> str:
    """A sentence on how one row's QoE and stalling differ from those of the advised row."""
    lead = round(theirs.qoe, 2) - round(ours.qoe, 2)  # as the table prints them
    qoe = (
        f"a QoE {'higher' if lead > 0 else 'lower'} by {abs(lead):.2f}" if lead else "the same QoE"
    )
    stalling = stalling_in_words(round(theirs.stall_s, 2) - round(ours.stall_s, 2))
    return f"{quoted(theirs.label)} has {qoe} and {stalling}."


def assumptions(playbacks: dict[str, Playback], history: Sized) -> list[str]:
    """Notes on what the rows assume, from their runs and the earlier logs."""
    playback = playbacks[under_arrm(_USUAL_ROW) + _RESERVE_SUFFIX]  # it has all shared settings
    scheme = playback.scheme
    viewers = count(len(playback.prbs), "viewer")
    cells = count(len(playback.scenario.prbs), "cell")
    setting = (
        f"{viewers} in {cells}; {scheme.video}; "
        f"buffers of {scheme.buffer_seconds:g} s; {scheme.latency:g} s of latency."
    )

    weights = qoe_weights(scheme)
    formula = (
        f"Mbit/s - {weights.stall:g} x seconds stalled - {weights.switch:g} x change of Mbit/s"
    )
    if weights.startup:
        formula += f" - {weights.startup:g} x start-up"

    expected = f"the channel to return to its mean over the last {RECENT:g} s"
    if len(history):
        expected += f", where the map from {count(len(history), 'earlier drive')} is blank"

    return [
        setting,
        f"QoE is, for each segment after the first: {formula}.",
        "A log starts again when it runs out, and its gaps are cut out.",
        f"ARRM has a perfect forecast. Where it has a reserve, that is {scheme.arrm_reserve:g} s.",
        f"The Joint plan's realistic forecast expects {expected}.",
        *_doubts_about_bba(playbacks["bba"].scheme),
    ]


def _doubts_about_bba(scheme: Streaming) -> Iterator[str]:
    """A note if the buffer is too short for Simple BBA. It is no warning, as other rows remain."""
    if any(doubts_about_rule(scheme)):
        yield (
            f"The buffer levels of {labels.rule_label('bba')} do not fit a buffer of "
            f"{scheme.buffer_seconds:g} s, so it never reaches the top rung. "
            f"{labels.rule_label('bba0')} scales its levels to fit."
        )


def _has_one_segment(playback: Playback) -> bool:
    """Whether the videos are too short for the schemes to differ."""
    return bool(playback.to_frame().segment.max() == 0)
