"""Read any table that has a time, and an SINR or a throughput.

Formats that are such a table, as ns-3's is, call `read` with what their column names leave out.

A *role* is what a column is for, such as "time", "user", "cell" or "position". The two *measures*
are the roles "sinr" and "throughput". A *label* is a field that names something, such as a user or
a direction. Every Series and DataFrame here is indexed by the rows' lines in the file.

`file` holds the table's layout and the user's options, and collects what the user is told. A
`Fault` refuses the log. Most faults are first gathered in `file.faults`, so that one refusal can
name all the options that are needed.
"""

from dataclasses import replace

import pandas as pd

from ..parsing import clock, links, measures, names, tracks, values
from ..parsing.logfile import Fault, LogFile, quote
from ..parsing.names import Unit
from ..parsing.roles import MEASURES, Roles, find_roles
from ..parsing.units import unit_of
from ..tables.columns import take_columns
from ..trace import Track

#: For each role, its columns, as `take_columns` gives them. Each Series has its column's name.
Columns = dict[str, list[pd.Series]]

# Coordinates under unknown names are degrees if few of them are too large or move too far for that.
_LARGEST_DEGREES = 180
_LARGEST_STEP_IN_DEGREES = 0.01  # This is about a kilometre from one row to the next.
_TOLERATED_SHARE = 0.1


def matches(file: LogFile) -> bool:
    """Any table may be read as a plain one, which is why this format is tried last."""
    return True


def read(
    file: LogFile,
    units: tuple[Unit, ...] = (),
    backward: bool = False,
    known: Roles | None = None,
) -> list[Track]:
    """Read the table into one track for each user.

    Parameters
    ----------
    file
        The log, with its layout.
    units
        The format's units, at most one for each measure, for columns that name none.
    backward
        Whether a row's values hold since the row before, not until the next one. The option
        `interval` overrides this.
    known
        The indices of the columns whose roles the format fixes.
    """
    _assume_interval_of_bare_column(file)
    rows = _read_rows(units, known or {}, file)
    return tracks.from_samples(rows, file, backward and not file.options.interval)


def _read_rows(units: tuple[Unit, ...], known: Roles, file: LogFile) -> pd.DataFrame:
    """The table in the library's units, as `tracks` takes it. Its fields are then let go."""
    roles = find_roles(file, known)
    columns, labels = _read_downlink_rows(roles, file)

    rows = pd.DataFrame(index=labels.index)
    rows = rows.assign(**_read_measures(columns, units, file))
    rows["time"] = _read_times(columns, rows.index, file)
    rows["user"] = links.users(labels, rows, roles, file)
    file.stop_if_refused()  # By here, each step has asked for the options that it lacks.

    if interval := file.options.interval:
        rows["time"] = _space_by_interval(rows, columns, interval, file)
    if "cell" in columns:
        rows = _with_cells(rows, columns["cell"], file)
    if "position" in columns:
        rows = rows.join(_read_position(columns["position"], file))
    return rows


def _assume_interval_of_bare_column(file: LogFile) -> None:
    """A single column without a name has no times, so its rows are taken as a second apart."""
    if file.layout.width == 1 and not file.layout.header and not file.options.interval:
        file.options = replace(file.options, interval=1.0)
        file.warn("The rows are taken as a second apart; if they are not, give --interval.")


def _read_downlink_rows(roles: Roles, file: LogFile) -> tuple[Columns, pd.DataFrame]:
    """Split the table, and keep the rows of the serving downlink or those that the user asks for.

    Returns the columns of each role, and the columns of labels by their index, for those rows.
    """
    where = links.conditions(file)
    label_indices = [*links.label_columns(roles, file), *where]
    role_indices = [index for indices in roles.values() for index in indices]
    fields = take_columns([*label_indices, *role_indices], file)
    if len(fields) == 1:
        file.faults.clear()  # No option that they ask for would help.
        raise Fault("a log needs at least two rows of data, and this one has fewer")

    labels = pd.DataFrame(
        {index: values.labels(fields[index]) for index in dict.fromkeys(label_indices)},
        index=fields.index,
    )
    labels = links.select(labels, where, roles, file)
    if len(labels) < len(fields):
        fields = fields.loc[labels.index]

    columns = {}
    for role, indices in roles.items():
        columns[role] = [fields[index].rename(file.layout.names[index]) for index in indices]
    for measure in MEASURES:
        for units in columns.pop(f"unit of {measure}", []):
            columns[measure][0] = values.with_units(columns[measure][0], units)
    return columns, labels


def _read_measures(
    columns: Columns, format_units: tuple[Unit, ...], file: LogFile
) -> dict[str, pd.Series]:
    """The SINR in dB and the throughput in Mbit/s, under the keys "sinr" and "throughput".

    One that cannot be used is left out if the other will do. It will not if `file.chosen_measure`,
    which the option `column` sets, is the unusable one.
    """
    present = [measure for measure in MEASURES if measure in columns]
    usable = {}
    faults = {}
    for measure in present:
        is_scaled = measure == _scaled_measure(present, file)
        scale = file.options.scale if is_scaled else None
        try:
            unit = unit_of(measure, columns[measure], format_units, file)
            numbers = measures.measure(columns[measure][0], unit, file, scale)
        except Fault as fault:
            faults[measure] = fault
            continue
        if numbers.notna().any():
            usable[measure] = numbers

    # An SINR that is a constant filler, such as 0, gives way to a throughput.
    can_spare_sinr = len(usable) == 2 and file.chosen_measure != "sinr"
    if can_spare_sinr and measures.is_placeholder(usable["sinr"]):
        del usable["sinr"]

    for measure in present:
        if measure in usable:
            measures.check_varies(measure, usable, file)
        else:
            is_needed = not usable or measure == file.chosen_measure
            _report_unusable(measure, columns[measure][0], faults.get(measure), is_needed, file)
    return usable


def _scaled_measure(present: list[str], file: LogFile) -> str:
    """The one measure that the option `scale` multiplies.

    It is that of the option `column`, else that of the option `unit`, else the first `present`.
    """
    if file.chosen_measure:
        return file.chosen_measure
    given_unit = names.parse_unit(file.options.unit or "")
    return given_unit.measure if given_unit else present[0]


def _report_unusable(
    measure: str, column: pd.Series, fault: Fault | None, is_needed: bool, file: LogFile
) -> None:
    """Have the log refused if it needs this measure, and otherwise say that it is left out.

    `fault` is why the column could not be read. It is None if it was read and had no measurement.
    """
    name = quote(column.name)
    title = MEASURES[measure]
    if is_needed:
        # The refusal names the lack of a measure before any other fault.
        file.faults.insert(0, fault or Fault(f"column {name} has no values"))
    elif fault:
        file.warn(f"The {title} is left out: {fault.cause}.")
    else:
        file.note(f"Column {name} is empty, or a placeholder throughout: there is no {title}.")
        del file.columns[measure]


def _read_times(columns: Columns, lines: pd.Index, file: LogFile) -> pd.Series:
    """Each row's seconds, or without a time column just numbers that put the rows in order.

    Those are the counts of a column such as "seq" if the option `interval` is given and the table
    has one, and otherwise 0, 1, 2 and so on. `_space_by_interval` turns them into seconds.
    """
    if file.options.interval and "counter" in columns:
        remedy = "give another --time-column"
        if file.options.time_column:
            remedy += ", or leave that out"
        return values.amounts(columns["counter"][0], "a count", file, remedy)
    if "time" in columns:
        dates = columns["date"][0] if "date" in columns else None
        return clock.seconds(columns["time"][0], dates, file)
    return pd.Series(range(len(lines)), index=lines)


def _space_by_interval(
    rows: pd.DataFrame, columns: Columns, interval: float, file: LogFile
) -> pd.Series:
    """Each row's seconds: `interval` times its counter, or times its place among its user's."""
    if "counter" in columns:
        counts = rows.time  # `_read_times` has read the counter.
        source = columns["counter"][0].name
    else:
        counts = rows.groupby("user", observed=True).cumcount()
        source = "row number"
    file.columns["time"] = f"{source} (steps of {interval:g} s)"
    return counts * float(interval)


def _with_cells(rows: pd.DataFrame, columns: list[pd.Series], file: LogFile) -> pd.DataFrame:
    """Add each row's cell as a number from 0, or NaN, unless no row names a cell.

    Several `columns` name a cell together. The cells' labels are kept in `file.cells`.
    """
    cell = values.labels(*columns)
    if cell.isna().all():
        return rows
    file.cells = tuple(cell.cat.categories)
    file.columns["cell"] = ", ".join(column.name for column in columns)
    return rows.assign(cell=cell.cat.codes.where(cell.notna()))


def _read_position(columns: list[pd.Series], file: LogFile) -> pd.DataFrame:
    """Latitude and longitude, or x and y in metres, for the rows that have a position.

    The columns' names tell which, or else their values do. One column is a distance along x.
    """
    if len(columns) > 2:
        raise Fault("--position-columns takes one column or two")
    roles = [names.role(column.name) for column in columns]
    if roles[0] == "longitude":
        columns = columns[::-1]
    coordinates = [values.numbers(column, file) for column in columns]

    if len(coordinates) == 1:
        position = {"x": coordinates[0], "y": 0.0}
    elif "latitude" in roles or ("x" not in roles and all(map(_fits_degrees, coordinates))):
        position = {"latitude": coordinates[0], "longitude": coordinates[1]}
    else:
        position = {"x": coordinates[0], "y": coordinates[1]}
    source = ", ".join(column.name for column in columns)
    return tracks.located(pd.DataFrame(position), source, file)


def _fits_degrees(coordinate: pd.Series) -> bool:
    too_large = coordinate.abs() > _LARGEST_DEGREES
    moves_too_far = coordinate.diff().abs() > _LARGEST_STEP_IN_DEGREES
    return (too_large | moves_too_far).mean() < _TOLERATED_SHARE
