"""The `arrm` command. Results go to standard output, and notes to standard error.

Each of its commands has a file: `inspect`, `compare`, `stream` and `reproduce`. Read `inspect`
first, as it is the shortest. `logs` holds what the commands that read logs share.

As attributes of this package, those four names are the click commands and not their modules.
"""

from __future__ import annotations

import io
import sys
from collections.abc import Sequence
from typing import NoReturn

import click

from .._version import __version__
from ..problem import SolverError
from ..traces.trace import printable
from .compare import compare
from .inspect import inspect
from .reproduce import reproduce
from .stream import stream

# The exit statuses.
_SOLVER_FAILED = 1
_BAD_INPUT = 2
_INTERRUPTED = 130  # as a shell reports Ctrl-C


@click.group(
    commands=[reproduce, inspect, compare, stream],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="arrmlib")
def arrm() -> None:
    """Anticipatory radio resource management for mobile video."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command. Bad input gives one line and the exit status 2."""
    _escape_what_cannot_be_printed()
    try:
        arrm.main(arguments, prog_name="arrm", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        click.echo(error.format_message())  # This is the help, and asking for it is no failure.
    except click.ClickException as error:
        _fail(error.format_message(), _BAD_INPUT)
    except (ValueError, OSError) as error:
        _fail(str(error), _BAD_INPUT)
    except SolverError as error:
        _fail(str(error), _SOLVER_FAILED)
    except click.Abort:
        _fail("interrupted", _INTERRUPTED)


def _escape_what_cannot_be_printed() -> None:
    """Write a letter that the output's encoding lacks as an escape, and not fail at it.

    On Windows, a redirected output has a code page of 256 characters, and any name can have others.
    """
    for output in (sys.stdout, sys.stderr):
        if isinstance(output, io.TextIOWrapper):
            output.reconfigure(errors="backslashreplace")


def _fail(message: str, status: int) -> NoReturn:
    click.echo(f"arrm: {printable(message)}", err=True)
    sys.exit(status)
