"""The `arrm` command. Results go to standard output, and progress to standard error."""

from __future__ import annotations

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

import click

from ._version import __version__
from .problem import SolverError
from .study import experiments
from .study import reproduce as study
from .traces.options import reading_options
from .traces.read import read_trace
from .traces.trace import printable


@click.group(context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="arrmlib")
def arrm() -> None:
    """Anticipatory radio resource management for mobile video."""


@arrm.command(epilog=f"The tables: {', '.join(experiments.NAMES)}.")
@click.argument("names", nargs=-1, type=click.Choice(experiments.NAMES), metavar="[TABLE]...")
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
def reproduce(
    names: Sequence[str],
    runs: int | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    out: Path,
    overwrite: bool,
) -> None:
    """Run the book's experiments: by default, the paper's figures and robustness.

    If it is interrupted, the same command resumes. fig5 is read off fig4, and so makes it too.
    """
    chosen = {*(names or experiments.PAPER), *(["fig4"] if experiments.DERIVED in names else [])}
    recipes = [study.recipe(name, runs, seed) for name in experiments.NAMES if name in chosen]
    finished = [study.is_finished(out, recipe, overwrite) for recipe in recipes]
    for recipe, is_there in zip(recipes, finished, strict=True):
        if not is_there:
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
