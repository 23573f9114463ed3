"""The unit of a table's SINR or throughput, which the user, the table or its format may state."""

import pandas as pd

from . import names, values
from .logfile import Fault, LogFile, quote
from .measures import commonest_unit
from .names import Unit
from .roles import MEASURES


def unit_of(
    measure: str, candidates: list[pd.Series], format_units: tuple[Unit, ...], file: LogFile
) -> Unit:
    """The unit of a measure's column: the user's, else that in its name, fields or format.

    An SINR without any is taken as dB. A throughput without any raises a `Fault`, and so does a
    measure for which several columns are `candidates`.
    """
    column = candidates[0]
    given = names.parse_unit(file.options.unit or "")
    in_name = names.unit_in(column.name)
    suffixes = values.units(column)
    in_fields = commonest_unit(suffixes)
    by_priority = (given, in_name, in_fields, *format_units)
    fitting = [unit for unit in by_priority if unit and unit.measure == measure]
    needs_unit = not fitting and measure == "throughput"

    listed = quote(*(candidate.name for candidate in candidates))
    if len(candidates) > 1:
        remedy = "choose one with --column"
        if len({quote(candidate.name) for candidate in candidates}) < len(candidates):
            remedy += f", by its number ({_numbers_of(candidates, file)})"
        if needs_unit:
            remedy += ", and give its --unit"
        raise Fault(f"several columns may be the {MEASURES[measure]} ({listed}); {remedy}")
    if needs_unit and values.numbers(column, file).isna().all():
        raise Fault(f"column {listed} has no values")
    if needs_unit and any(map(names.is_prefix, suffixes.unique())):
        raise Fault(f"column {listed} may count bits or bytes; for bits give --unit bit/s")
    if needs_unit:
        raise Fault(f"column {listed} names no clear unit, such as kbit/s; give --unit")
    if not fitting:
        file.note(f"Column {listed} names no unit and is taken as dB; if not, give --unit.")
        return names.DB

    unit = fitting[0]
    if unit == given and in_name and unit != in_name:
        file.warn(f"Column {listed} is read in {unit.name}, against its name.")
    if _has_other_units(suffixes, unit):
        if not (given or in_name) and _has_numbers(column.drop(suffixes.index), file):
            raise Fault(f"column {listed} has several units, and numbers with none; give --unit")
        # If all fields state one unit, the user's or the name's is never used, and may be right.
        is_overruled = in_fields not in (None, unit) and suffixes.nunique() == 1
        file.note(
            f"In column {listed}, a field that states a unit or a prefix is read by that, and not "
            f"as {unit.name}.",
            as_warning=is_overruled,
        )
    return unit


def _numbers_of(candidates: list[pd.Series], file: LogFile) -> str:
    """The numbers of the columns with these names, which a message may cut short alike."""
    wanted = {candidate.name for candidate in candidates}
    numbers = [str(number) for number, name in enumerate(file.layout.names, 1) if name in wanted]
    return " or ".join(numbers)


def _has_other_units(suffixes: pd.Series, unit: Unit) -> bool:
    field_units = {names.parse_field_unit(text, unit) for text in suffixes.unique()}
    return bool(field_units - {unit, None})


def _has_numbers(fields: pd.Series, file: LogFile) -> bool:
    """Zero is the same in any unit, and so does not count."""
    numbers = values.numbers(fields, file)
    return bool(numbers.between(0, values.MAX_AMOUNT, inclusive="neither").any())
