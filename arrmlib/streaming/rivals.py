"""Every rule and every way of sharing on the same logs: what ``arrm stream`` prints.

A *rule* is how a player picks its bit rates. Each is run under proportional-fair scheduling, and
under ARRM, the paper's anticipatory scheme. The *joint plan* picks the bit rates itself, and is run
on three forecasts. The runs are kept by the names of their rows in the table, and are compared by
their quality of experience (QoE).
"""

from __future__ import annotations

import math
from collections.abc import Sized
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from .._notice import late_bar
from ..simulation.policies import Anticipatory
from ..traces.coverage import RECENT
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


class _JointRow(NamedTuple):
    """The forecast on which a joint plan is made."""

    error: str | None  # as for `stream`
    in_words: str


JOINT_ROWS = {
    "coordinated": _JointRow("unchanged", "if it expects no change"),
    "anticipatory-forecast": _JointRow("forecast", "on a realistic forecast"),
    "anticipatory-perfect": _JointRow(None, "with perfect foresight"),
}


def play_all(
    route: Route, base: Streaming, joint: JointPlan, rung: int | None
) -> dict[str, Playback]:
    """Run every row, with a progress bar. `base` has the settings that all rows share.

    A `rung` adds rows for a player that keeps to it.
    """
    schemes = _schemes(route, base, joint, rung)
    playbacks: dict[str, Playback] = {}
    with late_bar(total=len(schemes)) as bar:

        def show_progress(share_of_row: float) -> None:
            bar.update(len(playbacks) + share_of_row - bar.n)

        for name, scheme in schemes.items():
            bar.set_description_str(name, refresh=False)
            error = JOINT_ROWS[name].error if name in JOINT_ROWS else None
            playbacks[name] = play(route, scheme, error, report_progress=show_progress)
    return playbacks


def _schemes(
    route: Route, base: Streaming, joint: JointPlan, rung: int | None
) -> dict[str, Streaming]:
    """Each row's settings, in the order of the table."""
    by_rule = {name: replace(base, rule=name) for name in RULES}
    if rung is not None:
        by_rule["fixed"] = replace(base, rule=rung)
    jointly_planned = replace(base, sharing=joint)
    # ARRM looks as far ahead as the joint plan does.
    arrm = Anticipatory(horizon=math.ceil(lookahead_of(jointly_planned) / route.lap.slot))

    schemes = by_rule.copy()
    if len(route.names) > 1:  # for a lone viewer, the window makes no difference
        for name, scheme in by_rule.items():
            schemes[name + LONG_WINDOW_SUFFIX] = replace(scheme, fair_window=LONG_WINDOW)
    for name, scheme in by_rule.items():
        schemes[under_arrm(name)] = replace(scheme, sharing=arrm)
    for name in JOINT_ROWS:
        schemes[name] = jointly_planned
    return schemes


def table(playbacks: dict[str, Playback]) -> pd.DataFrame:
    """A row for each run, with its name and its metrics."""
    import pandas as pd

    rows = []
    for name, playback in playbacks.items():
        metrics = {metric: getattr(playback, metric) for metric in METRICS}
        rows.append({"scheme": name, **metrics})
    return pd.DataFrame(rows)


def best_rule(playbacks: dict[str, Playback]) -> str:
    """The name of the row with the highest QoE, among those in which the network does not plan."""
    unplanned = [name for name, playback in playbacks.items() if playback.scheme.sharing is None]
    return max(unplanned, key=lambda name: playbacks[name].qoe)


def under_arrm(name: str) -> str:
    """The name of the row in which this row's rule is served by ARRM."""
    return f"arrm-{name.removesuffix(LONG_WINDOW_SUFFIX)}"


def answer(playbacks: dict[str, Playback]) -> str:
    """Three sentences, on the best rule, on that rule under ARRM, and on the joint plan."""

    def score(name: str) -> str:
        return f"{playbacks[name].qoe:z.2f} ({playbacks[name].stall_s:.1f} s stalled)"

    best = best_rule(playbacks)
    unchanged, realistic, perfect = (
        f"{score(name)} {row.in_words}" for name, row in JOINT_ROWS.items()
    )
    return (
        f"The best rule without prediction is {best}, with a QoE of {score(best)}. Under ARRM, "
        f"unaware of it, that rule gets {score(under_arrm(best))}. The joint plan gets "
        f"{unchanged}, {realistic}, and {perfect}."
    )


def assumptions(playback: Playback, history: Sized) -> list[str]:
    """Notes on what all rows assume, from any one of the runs and the earlier logs."""
    scheme = playback.scheme
    viewers = len(playback.prbs)
    cells = len(playback.scenario.prbs)
    setting = (
        f"{viewers} viewer(s) in {cells} cell(s); {scheme.video}; "
        f"buffers of {scheme.buffer_seconds:g} s; {scheme.latency:g} s of latency."
    )

    weights = qoe_weights(scheme)
    formula = (
        f"Mbit/s - {weights.stall:g} x seconds stalled - {weights.switch:g} x change of Mbit/s"
    )
    if weights.startup:
        formula += f" - {weights.startup:g} x start-up"

    expected = f"the last {RECENT:g} s again"
    if len(history):
        expected += f", where the map from {len(history)} earlier log(s) is blank"

    return [
        setting,
        f"QoE is, for each segment after the first: {formula}.",
        "A log starts again when it runs out, and its gaps are cut out.",
        f"anticipatory-forecast expects {expected}.",
    ]
