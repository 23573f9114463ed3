"""A comparison on measured logs as one self-contained web page."""

from __future__ import annotations

import html
from collections.abc import Sequence

import pandas as pd

from ..comparing.comparison import PLANNERS, Comparison, caveats, other_notes, rival_curve
from ..simulation.policies import Anticipatory
from ..streaming import rivals
from ..streaming.playback import Playback
from ..streaming.scheme import JointPlan
from ..study.experiments import ARRM
from ..traces.trace import WARNING, Trace
from .charts import bars, curves
from .display import Figure, figure, standalone_scripts
from .results import timelines
from .text import table_html

STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; display: block; overflow-x: auto; }
th, td { padding: 0.3em 1.4em 0.3em 0; border-bottom: 1px solid #8884; text-align: left; }
pre, li, p { white-space: pre-wrap; overflow-wrap: anywhere; }
.warning { border-left: 4px solid #d55e00; padding-left: 0.7em; }
"""


def report(comparison: Comparison) -> str:
    """The HTML of a page with all that `compare` found, and charts. It needs no network."""
    body = (
        f"<p>This is for {comparison.video_rate:g} Mbit/s of video. Airtime is the time "
        "for which a whole cell is used, and the saving is of that for each second played.</p>"
        + table_html(comparison.table, stall_s=".2f", airtime_s=".2f", saving_percent="z.1f")
        + "".join(draw(comparison).to_html() for draw in (totals, trade_off, timeline))
    )
    said = comparison.answer, caveats(comparison), other_notes(comparison)
    return _page(comparison.traces, *said, body)


def stream_report(
    done: dict[str, Playback], table: pd.DataFrame, traces: Sequence[Trace], caveats: list[str],
    notes: list[str],
) -> str:  # fmt: skip
    """The same for ``arrm stream``."""
    best = rivals.best_rule(done)
    kinds = {type(None): "proportional fair", Anticipatory: ARRM, JointPlan: "joint plan"}
    marked = table.assign(label=[kinds[type(each.scheme.sharing)] for each in done.values()])
    charts = [bars(marked, "scheme", y, "scheme", tint="label") for y in ("qoe", "airtime_s")]
    three = best, rivals.under_arrm(best), "anticipatory-perfect"
    shown = {kind: done[name] for kind, name in zip(kinds.values(), three, strict=True)}
    body = (
        "<p>Airtime is the time for which a whole cell is used, by all viewers together. The other "
        "figures are for one viewer, on average.</p>"
        + table_html(table, **dict.fromkeys(table.columns[1:], "z.2f"))
        + figure(charts, "QoE, and the airtime that it takes.").to_html()
        + figure(timelines(shown), f"Over time: {', '.join(three)}.").to_html()
    )
    return _page(traces, rivals.answer(done), caveats, notes, body)


def _page(
    traces: Sequence[Trace], answer: str, caveats: list[str], notes: list[str], body: str
) -> str:
    names = html.escape(", ".join(trace.name for trace in traces))
    doubts = "".join(
        f"<p{' class=warning' * line.startswith(WARNING)}>{html.escape(line)}</p>"
        for line in caveats
    )
    listed = "".join(f"<li>{html.escape(note)}</li>" for note in notes)
    logs = "".join(f"<pre>{html.escape(trace.describe())}</pre>" for trace in traces)
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>Anticipation on {names}</title><style>{STYLE}</style></head><body>"
        f"<h1>What anticipation would gain</h1><p><b>{html.escape(answer)}</b></p>{doubts}{body}"
        f"<h2>Notes</h2><ul>{listed}</ul><h2>The logs as read</h2>{logs}"
        f"{standalone_scripts()}</body></html>"
    )


def totals(comparison: Comparison) -> Figure:
    charts = [
        bars(comparison.table, "policy", value, "policy") for value in ("stall_s", "airtime_s")
    ]
    return figure(charts, "Stalling and radio resources under each policy. Less is better in both.")


def trade_off(comparison: Comparison) -> Figure:
    planners = comparison.table[comparison.table.policy.isin([*PLANNERS])]
    points = pd.concat([rival_curve(comparison).assign(policy="opportunistic"), planners])
    points = points[points.stall_fraction <= planners.stall_fraction.max() + 0.05]
    ordered = points.assign(point=range(len(points)))
    return figure(
        curves(ordered, "stall_s", "airtime_s", "policy", along="point", points=True),
        "Airtime against stalling. The line is the opportunistic rule as its threshold rises from "
        "0, which is stall-first. A planner gains from prediction only if it lies below that line.",
    )


def timeline(comparison: Comparison) -> Figure:
    return figure(
        comparison.plot(),
        "Over time: the measured capacity and the buffer (means over the users), and the running "
        "totals of stalling and airtime.",
    )
