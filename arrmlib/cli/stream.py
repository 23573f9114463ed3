"""The command ``arrm stream``, which plays a video on logs under every adaptive scheme.

A video's *ladder* is the bit rates in which it is offered, and each of those is a *rung*.
"""

from __future__ import annotations

import json
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from ..streaming import rivals
from ..streaming.plausibility import notes_on_playing
from ..streaming.playback import METRICS
from ..streaming.route import Route
from ..streaming.scheme import JointPlan, Streaming
from ..streaming.video import Video, check_rung
from ..streaming.video_files import read_quietly
from ..traces.history import read_all, sort_notes, unlike_units
from ..traces.trace import printable
from .logs import (
    HORIZON_HELP,
    Callback,
    LogsCommand,
    check_report,
    logs_options,
    print_notes,
    read_logs,
)

if TYPE_CHECKING:
    import pandas as pd

# The video, unless another is given.
LADDER = "0.3,0.75,1.2,1.85,2.85,4.3"  # Mbit/s
SEGMENT = 4.0  # seconds

# The printed table's headings, in the order of `METRICS`.
HEADINGS = "Mbit/s", "Stalled (s)", "Start-up (s)", "Switches", "QoE", "Airtime (s)"
_WORST_VIEWER_HEADINGS = "Worst QoE", "Worst stalled (s)"


def _setting(name: str, text: str, owner: type = Streaming) -> Callable[[Callback], Callback]:
    """An option for the field of this name in the class `owner`, with that field's default."""
    default = getattr(owner, name.replace("-", "_"))
    kind = float if default is None else type(default)
    return click.option(f"--{name}", type=kind, default=default, show_default=True, help=text)


@click.command(cls=LogsCommand, short_help="Advise on a scheme for adaptive players.")
@click.option(
    "--video",
    metavar="FILE",
    help="A DASH manifest, an HLS master playlist, segment sizes or Sabre's JSON.",
)
@click.option("--ladder", help=f"The rungs in Mbit/s, if no file has them. Default: {LADDER}.")
@click.option(
    "--segment",
    type=float,
    help=f"Seconds in a segment, if the file does not say. Default without a file: {SEGMENT:g}.",
)
@click.option(
    "--duration", type=float, help="Seconds of video. Default: the file's, or each log's."
)
@_setting("buffer-seconds", "Seconds of video that a buffer holds.")
@_setting("latency", "Seconds from a request to its first bit.")
@_setting("first-rung", "The first segment's rung, counted from 0.")
@click.option("--rung", type=int, help="Add rows for a player that keeps to this rung.")
@_setting("stall-weight", "QoE lost for a stalled second. Default: the top rung's Mbit/s.")
@_setting("switch-weight", "QoE lost for a change of 1 Mbit/s.")
@_setting("startup-weight", "QoE lost for a second of start-up.")
@_setting("fair-window", "Seconds over which the proportional-fair scheduler averages.")
@click.option(
    "--arrm-reserve",
    type=float,
    help="Seconds that ARRM with a reserve keeps buffered. "
    f"Default: {rivals.ARRM_RESERVE_SHARE:.0%} of a buffer.",
)
@_setting(
    "airtime-price",
    "The Joint plan's airtime penalty. At N, a viewer gets about 1/N of a cell.",
    JointPlan,
)
@_setting("lookahead", HORIZON_HELP, JointPlan)
@click.option("--all", "show_all", is_flag=True, help="Show every scheme and every column.")
@logs_options
def stream(
    files: Sequence[str],
    history: Sequence[str],
    video: str | None,
    ladder: str | None,
    segment: float | None,
    duration: float | None,
    rung: int | None,
    arrm_reserve: float | None,
    airtime_price: float,
    lookahead: float | None,
    show_all: bool,
    slot: float | None,
    as_json: bool,
    html: Path | None,
    **options: Any,
) -> None:
    """Say which scheme gives adaptive players the best quality of experience (QoE).

    It plays a video on measured logs. Several files are viewers who share the network.
    """
    inputs = [*files, *history]
    if video:
        inputs.append(video)
    check_report(html, inputs)
    chosen_video = _choose_video(video, ladder, segment, duration)
    if rung is not None:
        check_rung(chosen_video, "rung", rung)
    joint_plan = JointPlan(airtime_price, lookahead)

    # This takes the reading options out of `options`, and leaves the settings of `Streaming`.
    traces, earlier = read_logs([files, history], options)
    # Nothing is left to read, but this drops the history's repeats and gathers the notes.
    traces, earlier, notes_on_reading = read_all(traces, earlier, reading={})
    scheme = Streaming(chosen_video, **options)
    route = Route.logged(traces, earlier, slot)
    playbacks = rivals.play_all(route, scheme, joint_plan, rung, arrm_reserve)

    assumptions = rivals.assumptions(playbacks, earlier)
    on_the_video = notes_on_playing(chosen_video, route)
    all_notes = [*unlike_units(traces + earlier), *on_the_video, *notes_on_reading, *assumptions]
    caveats, notes = sort_notes(all_notes, traces)
    table = rivals.table(playbacks, has_map=bool(earlier))

    for line in (*rivals.verdict(playbacks, table), *caveats):
        click.echo(printable(line), err=as_json)  # JSON has standard output to itself.
    if as_json:
        click.echo(json.dumps(table.to_dict("records"), indent=2))
    elif show_all:
        all_rows = rivals.all_rows(playbacks, table)
        click.echo("\n" + _full_table(all_rows, len(route.names)))
    else:
        main_rows = rivals.main_rows(playbacks, table)
        click.echo("\n" + _main_table(main_rows))
        click.echo(f"\nThese are {len(main_rows)} of {len(table)} schemes; --all shows everything.")
    print_notes(notes)
    if html:
        from ..viz.report import stream_report  # not at the top, as it loads Altair

        html.write_text(stream_report(playbacks, table, traces, caveats, notes), encoding="utf-8")


def _choose_video(
    path: str | None, ladder: str | None, segment: float | None, duration: float | None
) -> Video:
    """The video in the file at `path`, or else one of these options alone."""
    if path is None:
        rungs = _parse_ladder(LADDER if ladder is None else ladder)
        return Video(rungs, SEGMENT if segment is None else segment, duration=duration)
    video = read_quietly(path, segment, None if ladder is None else _parse_ladder(ladder))
    if duration is None:
        return video
    if video.sizes is not None:
        raise ValueError(f"the sizes in {path} set the video's length, so leave out --duration")
    return replace(video, duration=duration)


def _parse_ladder(ladder: str) -> list[float]:
    """The Mbit/s in a list with commas. An empty list is left for `Video` to refuse."""
    if not ladder.strip():
        return []
    try:
        return [float(rung) for rung in ladder.strip().split(",")]
    except ValueError:
        message = f"--ladder must be Mbit/s with commas between, got {ladder!r:.60}"
        raise ValueError(message) from None


def _main_table(rows: pd.DataFrame) -> str:
    """A line for each scheme, with its label and the main metrics."""
    return _as_text(rows.set_index("label"), rivals.MAIN_METRICS)


def _full_table(rows: pd.DataFrame, viewers: int) -> str:
    """A line for each scheme, which begins with its name in JSON and ends with its label.

    The columns on the worst viewer show only if there are several.
    """
    metrics = METRICS if viewers > 1 else METRICS[: len(HEADINGS)]
    lines = _as_text(rows.set_index("scheme"), metrics).splitlines()
    labels = ["Label", *rows.label]
    return "\n".join(f"{line}  {label}" for line, label in zip(lines, labels, strict=True))


def _as_text(rows: pd.DataFrame, metrics: Sequence[str]) -> str:
    headings = dict(zip(METRICS, (*HEADINGS, *_WORST_VIEWER_HEADINGS), strict=True))
    shown = rows[list(metrics)].rename(columns=headings).rename_axis(None)
    return shown.to_string(float_format=" {:z.2f}".format)
