"""Which column of a table is what: by the options, or else by its name."""

import pandas as pd

from ..options import flag
from . import names
from .logfile import LogFile, quote
from .split import VALUE

MEASURES = {"sinr": "SINR", "throughput": "throughput"}
Roles = dict[str, list[int]]
_KEYWORDS = {"user": "user_column", "cell": "cell_column", "position": "position_columns"}


def find_roles(file: LogFile, known: Roles) -> Roles:
    """The columns of each role, given those that are `known`. A measure may keep several."""
    header, roles = file.layout.names, Roles()
    for index, name in enumerate(header):
        if (role := names.role(name)) and not (role in MEASURES and names.is_uplink(name)):
            roles.setdefault(role, []).append(index)
    for role, found in roles.items():
        if role in names.ALIASES:
            roles[role] = [min((names.rank(header[index], role), index) for index in found)[1]]
        elif role in MEASURES:
            roles[role] = [i for i in found if not names.is_second_choice(header[i])] or found
    roles |= known
    if "latitude" in roles and "longitude" in roles:
        roles["position"] = roles["latitude"] + roles["longitude"]
    elif "x" in roles:
        roles["position"] = roles["x"] + roles.get("y", [])
    for role, keyword in _KEYWORDS.items():
        if wanted := getattr(file, keyword):
            parts = [wanted] if wanted in header else [] if wanted == "none" else wanted.split(",")
            roles[role] = [index for part in parts for index in named(part, keyword, file)]
    _settle_measures(roles, file)
    _settle_time(roles, file)
    return {role: found for role, found in roles.items() if found}


def named(wanted: str, keyword: str, file: LogFile) -> list[int]:
    """The column that an option names: exactly, in another spelling, or by its number from 1."""
    layout, key = file.layout, names.key(wanted)
    numbers = [str(index + 1) for index in range(layout.width)]
    for spellings, name in (layout.names, wanted), (layout.keys, key), (numbers, wanted.strip()):
        if spellings.count(name) == 1:
            return [spellings.index(name)]
    cause = "names several columns; give a number" if key in layout.keys else "is not a column"
    file.ask(f"{flag(keyword)} {quote(wanted)} {cause}")
    return []


def _settle_measures(roles: Roles, file: LogFile) -> None:
    """A column that the user chooses, or the only one, is to set the capacity."""
    unnamed = not any(map(roles.get, MEASURES))
    only = [0] if unnamed and file.layout.width == 1 and "time" not in roles else []
    if chosen := named(file.column, "column", file) if file.column else only:
        name = file.layout.names[chosen[0]]
        unit = names.parse_unit(file.unit or "") or names.unit_in(name)
        kind = unit.measure if unit else names.role(name)
        for other in MEASURES:
            if chosen[0] in roles.get(other, []):
                kind = kind or other
                del roles[other]
        if kind in MEASURES:
            roles[kind], file.chosen = chosen, kind
        else:
            file.ask(f"column {quote(name)} names no unit, such as dB or kbit/s; give --unit")
    elif unnamed and not file.column:
        file.ask("no column is named as a downlink SINR or throughput; give --column and --unit")


def _settle_time(roles: Roles, file: LogFile) -> None:
    found = roles.pop("time", [])
    if file.time_column:
        roles["counter" if file.interval else "time"] = named(file.time_column, "time_column", file)
    elif file.interval:
        if found:
            file.note("The time column is not used, since --interval is given.")
    elif len(found := found or _rising_times(file) or roles.get("date", [])) == 1:
        roles["time"] = found
    else:
        listed = quote(*(file.layout.names[index] for index in found))
        cause = f"several columns may be the time ({listed})" if found else "no column is a time"
        file.ask(f"{cause}; give --time-column and --time-unit, or the rows' --interval in seconds")


def _rising_times(file: LogFile) -> list[int]:
    """Columns such as ntp_time. Unlike those of durations, their values keep rising."""
    found = []
    for index, name in enumerate(file.layout.names):
        if "time" in names.key(name):
            head = pd.Series(list(filter(VALUE.match, file.layout.head(index))), dtype=object)
            numeric = pd.to_numeric(head.str.replace(",", "."), errors="coerce")
            steps = (head if numeric.isna().any() else numeric).rank().diff()
            found += [index] * bool((steps > 0).sum() > 10 * (steps < 0).sum())
    return found
