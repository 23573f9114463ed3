"""Which rows of a table are one user's serving downlink, so that no two links are averaged.

A *link* is the channel between one user and one cell, in one direction and on one carrier. A log
may mix the rows of several. `select` drops the rows of the uplink, of neighbouring cells and of
*added carriers*, which carrier aggregation gives a user on top of the first. `users` divides the
rest among the users.

Both go by *labels*: fields that name something, such as "DL", "phone2" or a cell's number, rather
than measure it. The argument `labels` is a DataFrame of the columns that hold such fields, as
categories. Its column labels are their indices in the table, and its index is each row's line.
`roles` maps a role, such as "user" or "cell", to the indices of the columns that have it. `file`
holds the reading options and collects notes and warnings; its `ask` has the log refused later.

Labels *take turns* if they come back, as in A B A B. That is the sign of several links logged side
by side, whereas a handover gives A A B B.
"""

import re
from typing import NamedTuple

import pandas as pd

from ..options import flag
from . import directions, names, values
from .fields import GENERATION, VALUE, is_text
from .logfile import Fault, LogFile, quote
from .roles import MEASURES, Roles, named

#: The option `where`: for a column's index, the labels (in lower case) of the rows to read.
Where = dict[int, list[str]]

# These pairs are directions only under a name that says so, as a link may also be up or down.
_SHORT_DIRECTIONS = ({"down", "up"}, {"d", "u"}, {"rx", "tx"})
_SHORT_UPLINK = {"up", "u", "tx"}
_SERVING = {"serving", "primary", "true", "yes", "1"}
_NEIGHBOUR = {"neighbour", "neighbor", "secondary", "false", "no", "0"}

_IDENTITY_ROLES = ("user", "rnti", "carrier", "serving", "cell")
# This matches a name's words, such as "phone id" or "earfcn".
_IDENTITY_WORDS = re.compile(
    r"""
    (?!harq)  # The ids of HARQ processes take turns within one link.
    .* \b (id|ue|user|node|client|phone|sim|flow|run|pci|e?arfcn) \b
    """,
    re.VERBOSE,
)

# A column with one of these words says why a row was written. Such rows share times in one link.
_EVENT_WORD = re.compile(r"(event|evt|message|msg|comment|remark|note|reason|cause|trigger)s?")
# With one of these as well, it says whose the row is.
_WORDS_FOR_WHO = {"source", "device", "phone", "user", "ue", "node", "client", "sim", "operator"}

# These are limits on `_share_taking_turns`. Above the first, the log is refused. Above the second
# it is read with a warning, if the column is named as an identity.
_SURELY_SEVERAL_LINKS = 0.9
_PERHAPS_SEVERAL_LINKS = 0.4
_FEWEST_ROWS_TO_JUDGE = 4
_MOST_NUMBERED_LABELS = 10
# If an RNTI's cells take turns above this share, the RNTI is in use in several cells at once.
_RNTI_IN_SEVERAL_CELLS = 0.1


def label_columns(roles: Roles, file: LogFile) -> list[int]:
    """The indices of the columns that may tell links apart. An index may be listed twice.

    They are those of users, RNTIs and cells, those that hold text, and those named as an identity.
    """
    measured = set()
    for role in ("time", "date", "sinr", "throughput", "unit of sinr", "unit of throughput"):
        measured.update(roles.get(role, []))
    found = []
    for index, name in enumerate(file.layout.names):
        if index not in measured and (_is_identity(name) or _has_text(file.layout.head(index))):
            found.append(index)
    return found + roles.get("user", []) + roles.get("rnti", []) + roles.get("cell", [])


def _is_identity(name: str) -> bool:
    """Whether a column's name says that it identifies a user, a cell, a carrier or a run."""
    role = names.role(name)
    if role in _IDENTITY_ROLES:
        return True
    if role in MEASURES:
        return False
    return bool(_IDENTITY_WORDS.match(" ".join(names.words_in(name))))


def _has_text(fields: list[str]) -> bool:
    """Whether any field is neither a number or a time, nor a mark of a missing value.

    A phone that falls back from 5G to 4G and returns has one link, so those do not count either.
    """
    if len({field for field in fields if VALUE.match(field)}) > _MOST_NUMBERED_LABELS:
        return False  # This is a measurement, with a word such as "overflow" now and then.
    return any(is_text(field) and not GENERATION.match(field) for field in fields)


def conditions(file: LogFile) -> Where:
    """Parse the option `where`, which is a list of texts such as "operator=A"."""
    where: Where = {}
    for condition in file.options.where or ():
        name, equals_sign, value = condition.partition("=")
        if not equals_sign:
            raise Fault(f"--where cannot be {quote(name)}; use COLUMN=VALUE")
        wanted = values.label(value.strip()).casefold()
        for index in named(name, "where", file):
            where.setdefault(index, []).append(wanted)
    return where


class _OtherLinks(NamedTuple):
    """The rows that one column shows to be of other links than the serving downlink."""

    rows: pd.Series  # True for each such row.
    description: str  # What a message calls those links.
    may_count: bool = False  # Whether they may serve the user too, so that dropping them is a loss.


def select(labels: pd.DataFrame, where: Where, roles: Roles, file: LogFile) -> pd.DataFrame:
    """The rows that `where` asks for, less those of the uplink, neighbours and added carriers.

    A column that `where` names is judged by `where` alone, so that those can be read too.
    """
    for index in labels.columns:
        if index in where:
            labels = labels[_has_wanted_label(labels[index], where[index], file)]
    for index in labels.columns:
        if index in where:
            continue
        if others := _find_other_links(labels, index, roles, file):
            labels = _leave_out(others, labels, index, file)
    return labels


def _in_lower_case(column: pd.Series) -> tuple[pd.Series, set[str]]:
    """A column's labels in lower case, and the set of those that occur."""
    lowered = column.map(str.casefold, na_action="ignore")
    return lowered, set(lowered.dropna().unique())


def _has_wanted_label(column: pd.Series, wanted: list[str], file: LogFile) -> pd.Series:
    """True for each row with one of the `wanted` labels. Raises a `Fault` if there is none."""
    lowered, seen = _in_lower_case(column)
    if seen.isdisjoint(wanted):
        name = file.layout.names[column.name]
        examples = sorted(seen)[:10]
        raise Fault(f"no row fits --where: {quote(name)} has {quote(*examples)}")
    return lowered.isin(wanted)


def _find_other_links(
    labels: pd.DataFrame, index: int, roles: Roles, file: LogFile
) -> _OtherLinks | None:
    """The rows to drop if column `index` gives the direction, the serving cell or the carrier."""
    lowered, seen = _in_lower_case(labels[index])
    if uplink := _uplink_labels(file.layout.names[index], seen):
        # Beside a label such as "latency", "uplink" may only say what a whole test was made for.
        has_other_kinds = not all(map(directions.is_downlink, seen - uplink))
        may_count = has_other_kinds and seen not in _SHORT_DIRECTIONS
        if may_count and _measures_say_downlink(roles, file):
            _warn_of_uplink_tests(index, seen - uplink, file)
            return None
        return _OtherLinks(lowered.isin(uplink), "the uplink", may_count)
    if _is_serving_flag(file.layout.names[index], seen):
        return _OtherLinks(lowered.isin(_NEIGHBOUR), "other cells than the serving one")
    if roles.get("carrier") == [index] and all(label.isdecimal() for label in seen):
        added = _is_added_carrier(labels, index, roles)
        return _OtherLinks(added, "added carriers, and so their capacity", may_count=True)
    return None


def _uplink_labels(name: str, seen: set[str]) -> set[str]:
    """Those of a column's labels that mean the uplink, if the column gives each row's direction."""
    if seen <= (directions.DOWNLINK | directions.UPLINK):
        return seen & directions.UPLINK
    if seen in _SHORT_DIRECTIONS and "dir" in names.key(name):
        return seen & _SHORT_UPLINK
    if _is_about_events(name):
        return set()
    # Labels such as "FTP UL" count if others, such as "FTP DL", name the downlink.
    uplink = {label for label in seen if directions.UPLINK.intersection(names.words_in(label))}
    downlink = {label for label in seen if directions.DOWNLINK.intersection(names.words_in(label))}
    return uplink - downlink if downlink else set()


def _measures_say_downlink(roles: Roles, file: LogFile) -> bool:
    measured = [index for measure in MEASURES for index in roles.get(measure, [])]
    return all(directions.is_downlink(file.layout.names[index]) for index in measured)


def _warn_of_uplink_tests(index: int, other_labels: set[str], file: LogFile) -> None:
    name = file.layout.spelling(index)
    downlink = min(filter(directions.is_downlink, other_labels))
    file.warn(
        f"By column {quote(name)}, some rows are tests of the uplink. If the downlink was idle in "
        f"them, {flag('where', f'{name}={downlink}')} reads only its own tests."
    )


def _is_about_events(name: str) -> bool:
    words = names.words_in(name)
    return any(map(_EVENT_WORD.fullmatch, words)) and _WORDS_FOR_WHO.isdisjoint(words)


def _is_serving_flag(name: str, seen: set[str]) -> bool:
    """Whether a column with the labels `seen` says if each row's cell is the serving one."""
    if not seen <= (_SERVING | _NEIGHBOUR):
        return False
    if names.role(name) == "serving" or "serving" in seen:
        return True
    # Under a name such as "serving_cell", 0 and 1 may be the numbers of two cells.
    return "serving" in name.lower() and not seen <= {"0", "1"}


def _is_added_carrier(labels: pd.DataFrame, index: int, roles: Roles) -> pd.Series:
    """True for each row whose carrier, in column `index`, is not its user's lowest-numbered."""
    # pandas numbers the categories in their order from 0, and gives -1 to a row without a label.
    carrier = labels[index].cat.codes
    if "user" in roles:
        user = labels[roles["user"][0]].cat.codes
    else:
        user = pd.Series(0, index=labels.index)
    lowest_of_user = carrier.where(carrier >= 0).groupby(user).transform("min")
    return carrier > lowest_of_user


def _leave_out(
    others: _OtherLinks, labels: pd.DataFrame, index: int, file: LogFile
) -> pd.DataFrame:
    """Drop the rows of other links and say so. If no row would be left, keep all and warn."""
    name = file.layout.names[index]
    if others.rows.all():
        file.warn(f"By column {quote(name)}, every row is of {others.description}.")
        return labels
    if not others.rows.any():
        return labels
    first_label = labels[index][others.rows].iloc[0]
    option = flag("where", f"{name}={first_label}")
    file.note(
        f"Left out the {others.rows.sum():,} rows of {others.description}; {option} reads those, "
        "and may be repeated for other labels.",
        as_warning=others.may_count,
    )
    return labels[~others.rows]


def users(labels: pd.DataFrame, measured: pd.DataFrame, roles: Roles, file: LogFile) -> pd.Series:
    """Each row's user, as categories indexed by line.

    The user column decides, else the RNTI. Without either, all rows are of one user, whose label is
    empty. If one user's rows still seem to be of several links, this warns or has the log refused,
    unless the option `user_column` is "none". `measured` holds each row's time and measures, by
    which a row that only repeats another is told from one of a further link.
    """
    # Whether labels take turns shows only in the order of time.
    labels = labels.loc[measured.time.sort_values(kind="stable").index]
    one_user = pd.Series("", index=labels.index, dtype="category")
    if file.options.user_column == "none":
        return one_user

    if "user" in roles and labels[roles["user"][0]].notna().any():
        index = roles["user"][0]
        user = labels[index]
        file.columns["user"] = file.layout.names[index]
    elif "rnti" in roles:
        user = _users_by_rnti(labels, one_user, roles, file)
    else:
        user = one_user
    if not labels.columns.empty:
        _check_one_link_each(labels, user, measured, file)
    return user


def _users_by_rnti(
    labels: pd.DataFrame, one_user: pd.Series, roles: Roles, file: LogFile
) -> pd.Series:
    """The RNTIs as users if they take turns, and otherwise `one_user`.

    An RNTI is a temporary number that a cell gives to a user. So one user has many, one after
    another, and two users in different cells may have the same one at once.
    """
    index = roles["rnti"][0]
    rnti = labels[index]
    if "cell" in roles:
        cell = labels[roles["cell"][0]]
        if _comebacks(cell, within=rnti).mean() > _RNTI_IN_SEVERAL_CELLS:
            rnti = values.labels(cell, rnti)  # Only the pair of them identifies a user.

    # One user may be given an earlier RNTI again: twice, or in one row of a hundred.
    by_chance = max(2, len(rnti) / 100)
    if _comebacks(rnti, within=one_user).sum() > by_chance:
        file.columns["user"] = file.layout.names[index]
        return rnti
    if rnti.nunique() > 1:
        file.note("The RNTI changes, but seems one user's; if not, give --user-column.")
    return one_user


def _check_one_link_each(
    labels: pd.DataFrame, user: pd.Series, measured: pd.DataFrame, file: LogFile
) -> None:
    """Warn, or have the log refused, if a column's labels take turns within one user's rows."""
    users_and_times = pd.DataFrame({"user": user, "time": measured.time}, index=labels.index)
    repeats_a_time = users_and_times.duplicated()
    # A refusal names one column, and that with the fewest labels is the likeliest to name links.
    for index in sorted(labels.columns, key=lambda index: labels[index].nunique()):
        name = file.layout.names[index]
        if _is_about_events(name):
            continue
        share = _share_taking_turns(labels[index], user, repeats_a_time)
        if share > _SURELY_SEVERAL_LINKS and not _is_identity(name):
            # A row that repeats another's time and measures may only mark an event.
            is_copy = measured.duplicated()
            others = labels[index][~is_copy[labels.index]]
            share = _share_taking_turns(others, user[others.index], repeats_a_time)
        if share > _SURELY_SEVERAL_LINKS:
            file.ask(_describe_turns(name, labels[index]))
            return
        if share > _PERHAPS_SEVERAL_LINKS and _is_identity(name):
            file.warn(f"Many {_describe_turns(name, labels[index])}.")


def _share_taking_turns(column: pd.Series, user: pd.Series, repeats_a_time: pd.Series) -> float:
    """How regularly a column's labels take turns within each user's rows, from 0 to 1.

    It is the share of `_comebacks` that are True, over all rows or over those that repeat a time,
    whichever is larger. The latter finds a second link that is logged only now and then.
    """
    comebacks = _comebacks(column, within=user)
    if len(comebacks) < len(column) / 2:
        return 0  # Most labels are new, as in free text, so they name no links.
    at_repeated_times = comebacks[repeats_a_time[comebacks.index]]
    judged = [rows for rows in (comebacks, at_repeated_times) if len(rows) >= _FEWEST_ROWS_TO_JUDGE]
    return max((rows.mean() for rows in judged), default=0)


def _comebacks(column: pd.Series, within: pd.Series) -> pd.Series:
    """For each row whose label has occurred before: whether another label came in between.

    The labels A A B A give False for the second row and True for the fourth. The first A and the
    B are new, and have no entry. Rows are compared only if they have the same label in `within`.
    """
    codes = column.cat.codes
    differs_from_previous = codes != codes.groupby(within.cat.codes).shift()
    occurred_before = pd.concat([codes, within], axis=1).duplicated()
    return differs_from_previous[occurred_before]


def _describe_turns(name: str, column: pd.Series) -> str:
    """Say that a column's labels take turns, and give the three options that would settle it."""
    seen = column.dropna()
    as_users = flag("user_column", name)
    one_kind = flag("where", f"{name}={seen.iloc[0]}")
    return (
        f"rows of different {quote(name)} ({quote(*seen.unique()[:4])}) take turns or "
        f"share a time; if they are users give {as_users}, to read one "
        f"kind {one_kind}, and if they are one link --user-column none"
    )
