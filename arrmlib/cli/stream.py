"""The command ``arrm stream``."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import click

from ..streaming import rivals
from ..streaming.route import Route
from ..streaming.scheme import JointPlan, Streaming
from ..streaming.video import Video, read_video
from ..traces.history import read_all, sort_notes, unlike_units
from ..traces.trace import printable
from .logs import LogsCommand, check_report, logs_options, read_logs

LADDER, SEGMENT = "0.3,0.75,1.2,1.85,2.85,4.3", 4.0
HEADINGS = "Mbit/s", "stalled (s)", "start-up (s)", "switches", "QoE", "airtime (s)"


def _setting(name: str, text: str, owner: type = Streaming) -> Any:
    default = getattr(owner, name.replace("-", "_"))
    kind = float if default is None else type(default)
    return click.option(f"--{name}", type=kind, default=default, show_default=True, help=text)


@click.command(cls=LogsCommand)
@click.option("--video", metavar="FILE", help="A video in Sabre's JSON.")
@click.option("--ladder", help=f"Or else its rungs in Mbit/s. Default: {LADDER}.")
@click.option("--segment", type=float, help=f"Seconds in a segment. Default: {SEGMENT:g}.")
@click.option("--duration", type=float, help="Seconds of video. Default: as long as each log.")
@_setting("buffer-seconds", "Seconds of video that a buffer holds.")
@_setting("latency", "Seconds from a request to its first bit.")
@_setting("first-rung", "The first segment's rung, counted from 0.")
@click.option("--rung", type=int, help="Add rows for a player that keeps to this rung.")
@_setting("stall-weight", "QoE lost for a stalled second. Default: the top rung's Mbit/s.")
@_setting("switch-weight", "QoE lost for a change of 1 Mbit/s.")
@_setting("startup-weight", "QoE lost for a second of start-up.")
@_setting("fair-window", "Seconds over which the proportional-fair scheduler averages.")
@_setting("airtime-price", "At N, the joint plan gives a viewer about 1/N of a cell.", JointPlan)
@_setting("lookahead", "Seconds planned. Default: 3 buffers, 60 to 600.", JointPlan)
@logs_options
def stream(
    files: Sequence[str], history: Sequence[str], as_json: bool, html: Path | None,
    video: str | None, rung: int | None, slot: float | None, **options: Any,
) -> None:  # fmt: skip
    """Compare adaptive players on measured logs. Several files are viewers sharing the network."""
    check_report(html, [*files, *history, *filter(None, [video])])
    chosen = _video(video, *(options.pop(name) for name in ("ladder", "segment", "duration")))
    joint = JointPlan(options.pop("airtime_price"), options.pop("lookahead"))
    logs, earlier = read_logs([files, history], options)
    traces, earlier, notes = read_all(logs, earlier, {})
    scheme = Streaming(chosen, **options)
    done = rivals.play_all(Route.logged(traces, earlier, slot), scheme, joint, rung)
    notes = [*unlike_units(traces + earlier), *notes, *rivals.assumptions(done["bola"], earlier)]
    caveats, notes = sort_notes(notes, traces)
    table = rivals.table(done)
    for line in (rivals.answer(done), *caveats):
        click.echo(printable(line), err=as_json)
    if as_json:
        click.echo(json.dumps(table.to_dict("records"), indent=2))
    else:
        headings = [*HEADINGS, *["worst QoE", "worst stalled"] * (len(done["bola"].prbs) > 1)]
        shown = table.set_index("scheme").iloc[:, : len(headings)].rename_axis(None)
        text = shown.set_axis(headings, axis=1).to_string(float_format="{:z.2f}".format)
        click.echo(f"\n{text}")
    for note in notes:
        click.echo(f"note: {printable(note)}", err=True)
    if html:
        from ..viz.report import stream_report

        html.write_text(stream_report(done, table, traces, caveats, notes), encoding="utf-8")


def _video(path: str | None, ladder: str | None, segment: Any, duration: Any) -> Video:
    if path is not None:
        if ladder is not None or segment is not None:
            raise ValueError(
                "--video has its own ladder and segments; leave out --ladder, --segment"
            )
        return replace(read_video(path), duration=duration)
    try:
        listed = LADDER if ladder is None else ladder.strip()
        rates = [float(rate) for rate in listed.split(",") if listed]
    except ValueError:
        raise ValueError(
            f"--ladder must be Mbit/s with commas between, got {ladder!r:.60}"
        ) from None
    return Video(rates, SEGMENT if segment is None else segment, duration=duration)
