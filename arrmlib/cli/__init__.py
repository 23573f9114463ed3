"""The `arrm` command. Results go to standard output, and progress to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import click

from .._version import __version__
from ..comparing import compare as comparing
from ..comparing.comparison import other_notes
from ..comparing.trial import RISK, STALL_PRICE
from ..problem import SolverError
from ..study import drives, experiments
from ..study import reproduce as study
from ..traces.read import read_trace
from ..traces.trace import BUFFER_MAX, printable
from .logs import LogsCommand, check_report, logs_options, read_logs, reading_options
from .stream import stream


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="arrmlib")
def arrm() -> None:
    """Anticipatory radio resource management for mobile video."""


TABLES = (*experiments.NAMES, *drives.TABLES)


@arrm.command(epilog=f"The tables: {', '.join(TABLES)}.")
@click.argument("names", nargs=-1, type=click.Choice(TABLES), metavar="[TABLE]...")
@click.option("--runs", type=click.IntRange(1), help="Runs per point. Default: as in the book.")
@click.option("--seed", type=click.IntRange(0), default=0, show_default=True, help="Random seed.")
@click.option("--jobs", type=click.IntRange(1), help="Processes. Default: one per core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler instead.")
@click.option(
    "--out",
    type=click.Path(file_okay=False, path_type=Path),
    default="results",
    show_default=True,
    help="The folder for the tables.",
)
@click.option("--overwrite", is_flag=True, help="Replace tables that are there already.")
@click.option(
    "--logs",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="The folder of public drive logs that the drive tables are made from.",
)
def reproduce(
    names: Sequence[str],
    runs: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    out: Path,
    overwrite: bool,
    logs: Path | None,
) -> None:
    """Run the book's experiments: by default, the paper's figures and robustness.

    If it is interrupted, the same command resumes. fig5 is read off fig4, and so makes it too.
    """
    chosen = {*(names or experiments.PAPER), *(["fig4"] if experiments.DERIVED in names else [])}
    recipes = [study.recipe(name, runs, seed) for name in experiments.NAMES if name in chosen]
    recipes += [drives.recipe(name, logs) for name in drives.TABLES if name in chosen]
    finished = [study.is_finished(out, recipe, overwrite) for recipe in recipes]
    for recipe, is_there in zip(recipes, finished, strict=True):
        if not is_there and logs and recipe["name"] in drives.TABLES:
            drives.reproduce(out, recipe, logs)
        elif not is_there:
            study.reproduce(out, recipe, jobs, scheduler)
        click.echo(out / f"{recipe['name']}.csv")


@arrm.command()
@click.argument("file")
@click.option("--json", "as_json", is_flag=True, help="Print JSON.")
@reading_options
def inspect(file: str, as_json: bool, **reading: Any) -> None:
    """Say what a log holds, and what was dropped or repaired in reading it."""
    trace = read_trace(file, **reading)
    click.echo(json.dumps(trace.summary(), indent=2) if as_json else trace.describe())


@arrm.command(cls=LogsCommand)
@click.option("--video-rate", type=float, required=True, help="Mbit/s of video for each user.")
@click.option("--buffer-max", default=BUFFER_MAX, show_default=True, help="Buffer size in Mbit.")
@click.option("--buffer-seconds", type=float, help="Buffer size in seconds of video, instead.")
@click.option("--risk", default=RISK, show_default=True, help="Risk of anticipatory-forecast.")
@click.option(
    "--stall-price",
    default=STALL_PRICE,
    show_default=True,
    help="Seconds of airtime that a stalled second is worth to anticipatory-stochastic.",
)
@click.option("--lookahead", type=float, help="Seconds planned. Default: 3 buffers, 60 to 600.")
@logs_options
def compare(files: Sequence[str], as_json: bool, html: Path | None, **options: Any) -> None:
    """Compare the policies on measured logs. Several files are users sharing the network."""
    check_report(html, [*files, *options["history"]])
    logs, history = read_logs([files, options.pop("history")], options)
    comparison = comparing.compare(logs, history=history, **options)
    if as_json:
        table = comparison.table.astype(object)
        click.echo(json.dumps(table.where(table.notna(), None).to_dict("records"), indent=2))
        click.echo(comparison.answer, err=True)
    else:
        click.echo(str(comparison))
    for note in comparison.notes if as_json else other_notes(comparison):
        click.echo(f"note: {printable(note)}", err=True)
    if html:
        from ..viz import report

        html.write_text(report(comparison), encoding="utf-8")


arrm.add_command(stream)


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. Bad input gives one line and the exit status 2."""
    try:
        arrm.main(arguments, "arrm", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())
    except click.ClickException as error:
        _fail(error.format_message(), 2)
    except (ValueError, OSError) as error:
        _fail(str(error), 2)
    except SolverError as error:
        _fail(str(error), 1)
    except click.Abort:
        _fail("interrupted", 130)


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"arrm: {printable(message)}", err=True)
    sys.exit(status)
