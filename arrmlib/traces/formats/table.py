"""Any table with a time, and an SINR or a throughput. Other formats add what their names omit."""

import pandas as pd

from ..parsing import clock, links, names, tracks, values
from ..parsing.logfile import Fault, LogFile, quote
from ..parsing.measures import check_varies, is_placeholder, measure
from ..parsing.names import Unit
from ..parsing.roles import MEASURES, find_roles
from ..trace import Track

Columns = dict[str, list[pd.Series]]  # by role


def read(
    file: LogFile, units: tuple[Unit, ...] = (), backward: bool = False, **known: list[int]
) -> list[Track]:
    """`units` are for columns that name none, and `known` gives the columns of a role."""
    layout = file.layout
    if layout.width == 1 and not (layout.header or file.interval):
        file.interval = 1.0
        file.warn("The rows are taken as a second apart; if they are not, give --interval.")
    roles, where = find_roles(file, known), links.conditions(file)
    tags = dict.fromkeys([*links.label_columns(roles, file), *where])
    table = layout.table({0, *tags, *(index for found in roles.values() for index in found)}, file)
    labels = pd.DataFrame({index: values.labels(table[index]) for index in tags}, table.index)
    labels = links.select(labels, where, roles, file)
    table = table.loc[labels.index]
    columns = {role: [table[i].rename(layout.names[i]) for i in roles[role]] for role in roles}

    rows = pd.DataFrame({"time": range(len(table))}, table.index)
    rows = rows.assign(**_measures(columns, units, file))
    counter = columns["counter"][0] if file.interval and "counter" in roles else None
    if counter is not None:
        rows["time"] = values.amounts(counter, "a count", file, "give another --time-column")
    elif "time" in roles:
        rows["time"] = clock.seconds(columns["time"][0], columns.get("date", [None])[0], file)
    rows["user"] = links.users(labels, rows.time, roles, file)
    if file.faults:
        raise file.faults.pop()
    if file.interval:
        counts = rows.groupby("user", observed=True).cumcount() if counter is None else rows.time
        rows["time"], name = counts * float(file.interval), getattr(counter, "name", "row number")
        file.columns["time"] = f"{name} (steps of {file.interval:g} s)"
    if "cell" in roles and (cell := values.labels(*columns["cell"])).notna().any():
        rows["cell"], file.cells = cell.cat.codes.where(cell.notna()), tuple(cell.cat.categories)
        file.columns["cell"] = ", ".join(column.name for column in columns["cell"])
    if "position" in roles:
        rows = rows.join(_position(columns["position"], file))
    return tracks.from_samples(rows, file, backward and not file.interval)


def _measures(columns: Columns, units: tuple[Unit, ...], file: LogFile) -> dict[str, pd.Series]:
    """SINR and throughput. One that cannot be used is left out if the other will do."""
    kinds, given = [kind for kind in MEASURES if kind in columns], names.parse_unit(file.unit or "")
    scaled = file.chosen or (given.measure if given else next(iter(kinds), None))
    found, faults = {}, {}
    for kind in kinds:
        try:
            unit, scale = _unit(columns[kind], kind, given, units, file), file.scale
            found[kind] = measure(columns[kind][0], unit, file, scale if kind == scaled else None)
        except Fault as fault:
            faults[kind] = fault
    usable = {kind: series for kind, series in found.items() if series.count()}
    if len(usable) == 2 and file.chosen != "sinr" and is_placeholder(usable["sinr"]):
        del usable["sinr"]
    for kind in kinds:
        name, title = quote(columns[kind][0].name), MEASURES[kind]
        if kind in usable:
            check_varies(kind, usable, file)
        elif not usable or kind == file.chosen:
            file.faults.insert(0, faults.get(kind, Fault(f"column {name} has no values")))
        elif kind in faults:
            file.warn(f"The {title} is left out: {faults[kind].cause}.")
        else:
            file.note(f"Column {name} is empty, or a placeholder throughout: there is no {title}.")
            del file.columns[kind]
    return usable


def _unit(
    found: list[pd.Series], kind: str, given: Unit | None, units: tuple[Unit, ...], file: LogFile
) -> Unit:
    """The user's unit for the one column found, else that of its name, else that of the format."""
    listed, named = quote(*(column.name for column in found)), names.unit_in(found[0].name)
    unit = next((u for u in (given, named, *units) if u and u.measure == kind), None)
    lacking = unit is None and kind == "throughput"
    if found[1:]:
        remedy = "choose one with --column" + ", and give its --unit" * lacking
        raise Fault(f"several columns may be the {MEASURES[kind]} ({listed}); {remedy}")
    if lacking:
        raise Fault(f"column {listed} names no clear unit, such as kbit/s; give --unit")
    if unit is None:
        file.note(f"Column {listed} names no unit and is taken as dB; if not, give --unit.")
    elif named and unit == given != named:
        file.warn(f"Column {listed} is read in {unit.name}, against its name.")
    return unit or names.DB


def _position(columns: list[pd.Series], file: LogFile) -> pd.DataFrame:
    """Degrees or metres by the columns' names, or else by the size of their values and steps."""
    if len(columns) > 2:
        raise Fault("--position-columns takes one column or two")
    roles = [names.role(column.name) for column in columns]
    columns = columns[::-1] if roles[0] == "longitude" else columns
    found = [values.numbers(column, file) for column in columns]
    small = all(((f.abs() > 180) | (f.diff().abs() > 0.01)).mean() < 0.1 for f in found)
    degrees = len(found) == 2 and ("latitude" in roles or "x" not in roles and small)
    titles = ("latitude", "longitude") if degrees else ("x", "y")
    position = pd.DataFrame(dict(zip(titles, [*found, 0.0], strict=False)))
    return tracks.located(position, ", ".join(column.name for column in columns), file)
