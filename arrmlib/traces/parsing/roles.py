"""Which column of a table is what: by the user's options, else by the format, else by its name.

A role is what a column is for. The roles are those of `names.role`, "position", which is a pair
of coordinates or a single distance, and "unit of sinr" and "unit of throughput". Columns are given
by their index, from 0.
"""

import pandas as pd

from ..options import flag
from . import directions, names
from .fields import VALUE
from .layout import Layout
from .logfile import LogFile, quote
from .measures import unit_in_fields

#: These two roles measure the link. Each maps to what a message calls it.
MEASURES = {"sinr": "SINR", "throughput": "throughput"}
#: The indices of the columns that have each role.
Roles = dict[str, list[int]]

_OPTION_OF_ROLE = {"user": "user_column", "cell": "cell_column", "position": "position_columns"}
# A column is a clock if it rises more than this many times as often as it falls.
_RISES_PER_FALL = 10


def find_roles(file: LogFile, known: Roles) -> Roles:
    """The columns of each role that has any, given those that are `known` from the format.

    A measure keeps all its candidates, since the table can be read if the other measure is clear.
    Where the time or a measure cannot be found, this asks the user for an option.
    """
    roles = _roles_by_name(file.layout) | known
    if "latitude" in roles and "longitude" in roles:
        roles["position"] = roles["latitude"] + roles["longitude"]
    elif "x" in roles:
        roles["position"] = roles["x"] + roles.get("y", [])
    for role, keyword in _OPTION_OF_ROLE.items():
        if wanted := getattr(file.options, keyword):
            roles[role] = _all_named(wanted, keyword, file)
    _settle_measures(roles, file)
    for measure in MEASURES:
        # Of several candidates none is read, so only the first needs its units.
        for index in roles.get(measure, [])[:1]:
            if has_units_beside(index, file.layout):
                roles[f"unit of {measure}"] = [index + 1]
    _settle_time(roles, file)
    return {role: indices for role, indices in roles.items() if indices}


def named(wanted: str, keyword: str, file: LogFile) -> list[int]:
    """The column that the option `keyword` names: exactly, in another spelling, or by number.

    The list holds that one index. If there is no such column, it is empty and the user is asked.
    """
    layout = file.layout
    wanted_key = names.key(wanted)
    numbers = [str(index + 1) for index in range(layout.width)]
    attempts = [(wanted, layout.names), (wanted_key, layout.keys), (wanted.strip(), numbers)]
    for spelling, spellings in attempts:
        if spellings.count(spelling) == 1:
            return [spellings.index(spelling)]
    if wanted_key in layout.keys:
        alike = [str(number) for number, key in enumerate(layout.keys, 1) if key == wanted_key]
        file.ask(
            f"{flag(keyword)} {quote(wanted)} names several columns; "
            f"give the number of one: {' or '.join(alike)}"
        )
    else:
        file.ask(f"{flag(keyword)} {quote(wanted)} is not a column")
    return []


def _all_named(wanted: str, keyword: str, file: LogFile) -> list[int]:
    """The columns of an option that takes one name, several with commas, or "none"."""
    if wanted in file.layout.names:
        return named(wanted, keyword, file)
    if wanted == "none":
        return []
    return [index for part in wanted.split(",") for index in named(part, keyword, file)]


def _roles_by_name(layout: Layout) -> Roles:
    header = layout.names
    candidates: Roles = {}
    for index, name in enumerate(header):
        role = names.role(name)
        if role is None or (role in MEASURES and layout.is_uplink(index)):
            continue
        candidates.setdefault(role, []).append(index)
    return {role: _preferred(indices, role, header) for role, indices in candidates.items()}


def _preferred(indices: list[int], role: str, header: list[str]) -> list[int]:
    """Narrow down the columns whose names suggest one role."""
    if role in names.ALIASES:
        ranked = [(names.rank(header[index], role), index) for index in indices]
        _, best = min(ranked)
        return [best]
    if role in MEASURES:
        for is_worse in (names.is_last_choice, names.is_second_choice):
            indices = [index for index in indices if not is_worse(header[index])] or indices
    return indices


def _settle_measures(roles: Roles, file: LogFile) -> None:
    """Let the column that the user chooses, or a table's only column, set the capacity."""
    if file.options.column:
        for index in named(file.options.column, "column", file):
            _choose_as_measure(index, roles, file)
        return
    layout = file.layout
    measured = [index for index, name in enumerate(layout.names) if names.role(name) in MEASURES]
    uplink = [index for index in measured if layout.is_uplink(index)]
    if not any(roles.get(measure) for measure in MEASURES):
        roles["throughput"] = _throughput_by_fields(file, must_say_downlink=bool(uplink))

    if any(roles.get(measure) for measure in MEASURES):
        _say_what_is_not_the_downlink(uplink, roles, file)
    elif uplink:
        listed = quote(*(layout.names[index] for index in uplink))
        names_both = any(directions.is_downlink(layout.names[index]) for index in uplink)
        cause = "the uplink is measured too" if names_both else "only the uplink is measured"
        file.ask(
            f"{cause} ({listed}), and video comes by the downlink; "
            f"to read it all the same, give {flag('column', layout.spelling(uplink[0]))}"
        )
    elif file.layout.width == 1 and "time" not in roles:
        _choose_as_measure(0, roles, file)
    else:
        file.ask("no column is named as a downlink SINR or throughput; give --column and --unit")


def _throughput_by_fields(file: LogFile, must_say_downlink: bool) -> list[int]:
    """The columns whose fields have a unit of throughput. For an SINR, dB would prove little."""
    layout = file.layout
    found = []
    for index, name in enumerate(layout.names):
        unit = _unit_in_sample(index, layout)
        may_be_downlink = directions.is_downlink(name) or not must_say_downlink
        is_throughput = unit is not None and unit.measure == "throughput"
        if is_throughput and may_be_downlink and not layout.is_uplink(index):
            found.append(index)
    if len(found) == 1 and not directions.is_downlink(layout.names[found[0]]):
        name = layout.spelling(found[0])
        file.warn(
            f"Only its unit says that column {quote(name)} is the throughput. If it is, "
            f"{flag('column', name)} says so."
        )
    return found


def _unit_in_sample(index: int, layout: Layout) -> names.Unit | None:
    if has_units_beside(index, layout):
        return next(filter(None, map(names.parse_unit, layout.head(index + 1))))
    return unit_in_fields(pd.Series(layout.head(index), dtype=object))


def has_units_beside(index: int, layout: Layout) -> bool:
    """Whether the next column holds this one's units, as when "12 Mbps" is split at its space."""
    if index + 1 >= layout.width or names.unit_in(layout.names[index]):
        return False
    own_key, key_beside = layout.keys[index : index + 2]
    if not (key_beside.removeprefix(own_key) in ("", "unit", "units") or key_beside.isdigit()):
        return False
    beside = [field for field in layout.head(index + 1) if field]
    return sum(1 for field in beside if names.parse_unit(field)) > len(beside) / 2


def _say_what_is_not_the_downlink(uplink: list[int], roles: Roles, file: LogFile) -> None:
    """Note a measure that the log has only for the uplink, and warn of one that may be of it."""
    for name in (file.layout.names[index] for index in uplink):
        if not roles.get(str(names.role(name))):
            file.note(f"Column {quote(name)} is of the uplink, and is left out.")
    for measure in MEASURES:
        if len(roles.get(measure, [])) != 1:
            continue
        name = file.layout.spelling(roles[measure][0])
        if directions.is_sent(name):
            doubt = f"Column {quote(name)} is the uplink if the phone logged it"
        elif directions.is_downlink(name):
            continue
        elif measure == "throughput" and directions.count_only_bytes_sent(file.layout.names):
            doubt = f"Column {quote(name)} may be of the uplink, as only bytes sent are counted"
        elif file.layout.speaks_of_uplink:
            doubt = f"Column {quote(name)} may be of the uplink, by the lines above the table"
        else:
            continue
        file.warn(f"{doubt}. If it is the downlink, {flag('column', name)} says so.")


def _choose_as_measure(index: int, roles: Roles, file: LogFile) -> None:
    """Make one column the SINR or the throughput: by its unit, else its name, else the format."""
    name = file.layout.names[index]
    unit = names.parse_unit(file.options.unit or "") or names.unit_in(name)
    unit = unit or _unit_in_sample(index, file.layout)
    measure = unit.measure if unit else names.role(name)
    for earlier_role in MEASURES:
        if index in roles.get(earlier_role, []):
            measure = measure or earlier_role
            del roles[earlier_role]
    if measure in MEASURES:
        roles[measure] = [index]
        file.chosen_measure = measure
    else:
        file.ask(f"column {quote(name)} names no unit, such as dB or kbit/s; give --unit")


def _settle_time(roles: Roles, file: LogFile) -> None:
    """Leave one time column in `roles`, or none if the option `interval` spaces the rows."""
    options = file.options
    candidates = roles.pop("time", [])
    if options.time_column:
        # Together with an interval, the column counts intervals.
        role = "counter" if options.interval else "time"
        roles[role] = named(options.time_column, "time_column", file)
        return
    if options.interval:
        if candidates:
            file.note("The time column is not used, since --interval is given.")
        return
    candidates = candidates or _rising_time_columns(roles, file) or roles.get("date", [])
    if len(candidates) == 1:
        roles["time"] = candidates
        return
    cause = "no column is named as a time"
    if candidates:
        listed = quote(*(file.layout.names[index] for index in candidates))
        cause = f"several columns may be the time ({listed})"
    file.ask(f"{cause}; give --time-column and --time-unit, or the rows' --interval in seconds")


def _rising_time_columns(roles: Roles, file: LogFile) -> list[int]:
    """Columns such as ntp_time. Unlike durations, such as rtt_time, their values keep rising."""
    measured = [index for measure in MEASURES for index in roles.get(measure, [])]
    return [
        index
        for index, key in enumerate(file.layout.keys)
        if "time" in key and index not in measured and _keeps_rising(file.layout.head(index))
    ]


def _keeps_rising(fields: list[str]) -> bool:
    """Whether fields rise as numbers or, where they are time stamps, in the order of their text."""
    texts = pd.Series([field for field in fields if VALUE.match(field)], dtype=object)
    numbers = pd.to_numeric(texts.str.replace(",", "."), errors="coerce")
    comparable = texts if numbers.isna().any() else numbers
    steps = comparable.rank().diff()
    return bool((steps > 0).sum() > _RISES_PER_FALL * (steps < 0).sum())
