"""The command-line spelling of `read_trace`'s options."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from arrmlib.traces.names import TIME_UNITS
from arrmlib.traces.reading import FORMATS, UNITS

Command = TypeVar("Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option(
        "--format",
        type=click.Choice(FORMATS, case_sensitive=False),
        help="The log's format. Default: recognised by content.",
    ),
    click.option("--column", metavar="NAME", help="The SINR or throughput column, or its number."),
    click.option("--unit", metavar="UNIT", help=f"That column's unit: {UNITS}."),
    click.option(
        "--interval",
        type=float,
        metavar="SECONDS",
        help="The time between rows, for a log without a time column.",
    ),
    click.option("--time-column", metavar="NAME", help="The time column, or its number."),
    click.option("--time-unit", type=click.Choice(list(TIME_UNITS)), help="That column's unit."),
    click.option("--user-column", metavar="NAME", help="The column that tells users apart."),
    click.option(
        "--day-first/--month-first", default=None, help="How to read a date such as 01/02/2024."
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1251."),
    click.option(
        "--max-gap",
        type=float,
        metavar="SECONDS",
        help="The longest time without a measurement to bridge. Default: ten usual steps.",
    ),
)


def reading_options(command: Command) -> Command:
    """Give a click command one option for each keyword of `read_trace`, None where not given."""
    for add_option in reversed(_OPTIONS):
        command = add_option(command)
    return command
