"""The results of ``arrm compare`` or ``arrm stream`` on measured logs, as one web page.

A page has the verdict, the caveats that must be read beside it, a table and charts,
the other notes, and what was read from each log. It holds its own scripts, and so works offline.
"""

from __future__ import annotations

import html
from collections.abc import Sequence

import pandas as pd

from .._schemes import ARRM, JOINT_PLAN, OPPORTUNISTIC
from .._wording import ADVICE_SENTENCES
from ..comparing.comparison import (
    PLANNERS,
    Comparison,
    caveats,
    other_notes,
    rival_curve,
    shown_table,
    verdict,
)
from ..streaming import rivals
from ..streaming.labels import rule_label
from ..streaming.playback import METRICS, Playback
from ..traces.trace import WARNING, Trace, printable
from .charts import bars, curves
from .display import Figure, figure, standalone_scripts
from .results import timelines
from .text import table_html

STYLE = """
:root { color-scheme: light dark; }
body { font: 16px/1.5 system-ui, sans-serif; max-width: 52em; margin: 2em auto; padding: 0 1em; }
table { border-collapse: collapse; display: block; overflow-x: auto; }
th, td { padding: 0.3em 1.4em 0.3em 0; border-bottom: 1px solid #8884; text-align: left; }
td + td, th + th { text-align: right; }
details td { white-space: nowrap; }
@media (max-width: 600px) {
  table { font-size: 13px; }
  th, td { padding-right: 0.6em; }
}
pre, li, p { white-space: pre-wrap; overflow-wrap: anywhere; }
.warning { border-left: 4px solid #d55e00; padding-left: 0.7em; }
"""

# Opportunistic's curve is drawn up to this much more stalling than any point has, as a fraction.
_STALLING_MARGIN = 0.05


def report(comparison: Comparison) -> str:
    """The HTML of a page with all that `compare` found, and charts. It needs no network."""
    rows = _under_labels(shown_table(comparison))
    parts = [
        f"<p>The video has {comparison.video_rate:g} Mbit/s. Airtime is the PRBs used, in seconds "
        "of a whole cell. The saving is in airtime for each second of video played.</p>",
        table_html(rows, stall_s=".2f", airtime_s=".2f", saving_percent="z.1f"),
        totals(comparison).to_html(),
        trade_off(comparison).to_html(),
        timeline(comparison).to_html(),
    ]
    return _page(
        traces=comparison.traces,
        verdict=verdict(comparison),
        caveats=caveats(comparison),
        notes=other_notes(comparison),
        body="".join(parts),
    )


def _under_labels(rows: pd.DataFrame) -> pd.DataFrame:
    """The rows with their labels in the first column, and without their names for programs."""
    numbers = rows.select_dtypes("number")
    return pd.concat([rows.label.map(printable).rename("Scheme"), numbers], axis=1)


def totals(comparison: Comparison) -> Figure:
    """Bars of each scheme's stalling and airtime."""
    rows = shown_table(comparison)
    return figure(
        bars(rows, "label", ["stall_s", "airtime_s"], color="label"),
        "Each scheme's stalling and airtime, in seconds. Less is better in both.",
    )


def trade_off(comparison: Comparison) -> Figure:
    """The schemes that have a forecast as points, against the curve of Opportunistic."""
    rows = shown_table(comparison)
    with_forecast = rows[rows.policy.isin(list(PLANNERS))]
    opportunistic = rival_curve(comparison).assign(label=OPPORTUNISTIC)
    points = pd.concat([opportunistic, with_forecast])
    least_drawn = max([opportunistic.stall_fraction.min(), *with_forecast.stall_fraction])
    points = points[points.stall_fraction <= least_drawn + _STALLING_MARGIN]
    # Opportunistic's rows come by rising threshold, and its line must join them in that order.
    numbered = points.assign(point=range(len(points)))
    return figure(
        curves(numbered, "stall_s", "airtime_s", color="label", along="point", points=True),
        "Airtime against stalling, in seconds. The line is Opportunistic, which has no forecast, "
        "as its threshold rises from 0. A forecast helps only if its point lies below that line.",
    )


def timeline(comparison: Comparison) -> Figure:
    """The comparison's own chart over time, with a caption."""
    return figure(
        comparison.plot(),
        "Over time: the measured capacity and the buffer level (means over the viewers), and the "
        "running totals of stalling and airtime.",
    )


def stream_report(
    done: dict[str, Playback],
    table: pd.DataFrame,
    traces: Sequence[Trace],
    caveats: list[str],
    notes: list[str],
) -> str:
    """The HTML of a page with all that ``arrm stream`` found.

    `done` has each scheme's playback by its name, and `table` a row for each, in the same order.
    """
    main_rows = rivals.main_rows(done, table)
    parts = [
        "<p>A name with + is a scheduler and the player's ABR (adaptive bit rate) algorithm. "
        "Airtime is the PRBs used by all viewers, in seconds of a whole cell. The other figures "
        "are means over the viewers.</p>",
        _stream_table(main_rows[["label", *rivals.MAIN_METRICS]]),
        f"<details><summary>All {len(table)} schemes, with more columns</summary>",
        f"{_stream_table(rivals.all_rows(done, table))}</details>",
        _stream_totals(main_rows).to_html(),
        _stream_timelines(done).to_html(),
    ]
    return _page(traces, rivals.verdict(done, table), caveats, notes, body="".join(parts))


def _stream_table(rows: pd.DataFrame) -> str:
    """These schemes' metrics, under their labels."""
    return table_html(_under_labels(rows), **dict.fromkeys(METRICS, "z.2f"))


def _stream_totals(rows: pd.DataFrame) -> Figure:
    """Bars of these schemes' QoE and airtime, coloured by their way of sharing the cells."""
    labelled = rows.assign(scheme=rows.label, label=rows.scheme.map(rivals.sharing_label))
    return figure(
        bars(labelled, "scheme", ["qoe", "airtime_s"], color="scheme", tint="label"),
        "Each scheme's QoE, of which more is better, and its airtime in seconds.",
    )


def _stream_timelines(playbacks: dict[str, Playback]) -> Figure:
    """Over time: the best ABR algorithm without a plan and under ARRM, and the joint plan."""
    best_rule = rivals.best_rule(playbacks)
    names = [best_rule, rivals.under_arrm(best_rule), rivals.PERFECT]
    labels = [rivals.sharing_label(best_rule), ARRM, f"{JOINT_PLAN}, perfect forecast"]
    shown = {label: playbacks[name] for label, name in zip(labels, names, strict=True)}
    return figure(
        timelines(shown),
        f"Over time. The ABR algorithm is {rule_label(playbacks[best_rule].scheme.rule)}, but the "
        "Joint plan chooses its own bit rates. ARRM has a perfect forecast too.",
    )


def _page(
    traces: Sequence[Trace], verdict: list[str], caveats: list[str], notes: list[str], body: str
) -> str:
    """The whole page around the HTML `body`. All else is plain text, and is escaped here."""
    log_names = html.escape(", ".join(printable(trace.name) for trace in traces))
    advice = html.escape(printable(" ".join(verdict[:ADVICE_SENTENCES])))
    figures = html.escape(printable(" ".join(verdict[ADVICE_SENTENCES:])))
    caveat_paragraphs = "".join(_caveat_paragraph(caveat) for caveat in caveats)
    note_items = "".join(f"<li>{html.escape(printable(note))}</li>" for note in notes)
    logs = "".join(f"<pre>{html.escape(trace.describe())}</pre>" for trace in traces)
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8"><link rel="icon" href="data:,">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>What to deploy on {log_names}</title><style>{STYLE}</style></head><body>"
        f"<h1>What to deploy</h1><p><b>{advice}</b>\n{figures}</p>"
        f"{caveat_paragraphs}{body}"
        f"<h2>Notes</h2><ul>{note_items}</ul>"
        f"<h2>The logs as read</h2>{logs}"
        f"{standalone_scripts()}</body></html>"
    )


def _caveat_paragraph(caveat: str) -> str:
    opening = "<p class=warning>" if caveat.startswith(WARNING) else "<p>"
    return f"{opening}{html.escape(printable(caveat))}</p>"
