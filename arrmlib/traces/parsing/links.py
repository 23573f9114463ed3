"""Which rows are one user's serving downlink, so that no two links are averaged into one.

`labels` are the columns of a table that may tell links apart, as categories, by their index.
"""

import re

import pandas as pd

from ..options import flag
from . import names, values
from .logfile import Fault, LogFile, quote
from .roles import Roles, named
from .split import VALUE

_DOWNLINK, _UPLINK = {"dl", "downlink", "download"}, {"ul", "uplink", "upload"}
_SERVING = {"serving", "primary", "true", "yes", "1"}
_NEIGHBOUR = {"neighbour", "neighbor", "secondary", "false", "no", "0"}
_IDENTITY = re.compile(r"(?!harq).*\b(id|ue|user|node|client|phone|sim|flow|run|pci|e?arfcn)\b")
Where = dict[int, list[str]]


def label_columns(roles: Roles, file: LogFile) -> list[int]:
    """The columns of text, and those that are named as an identity."""
    taken = {i for role in ("time", "date", "sinr", "throughput") for i in roles.get(role, [])}
    found = []
    for index, name in enumerate(file.layout.names):
        fields = (f for f in file.layout.head(index) if f.lower() not in values.MISSING)
        if index not in taken and (_is_identity(name) or not all(map(VALUE.match, fields))):
            found.append(index)
    return found + roles.get("user", []) + roles.get("cell", [])


def conditions(file: LogFile) -> Where:
    """The option `where`, as the values that each column may have."""
    found = Where()
    for name, equals, value in (condition.partition("=") for condition in file.where or ()):
        if not equals:
            raise Fault(f"--where cannot be {quote(name)}; use COLUMN=VALUE")
        for index in named(name, "where", file):
            found.setdefault(index, []).append(values.label(value.strip()).casefold())
    return found


def select(labels: pd.DataFrame, where: Where, roles: Roles, file: LogFile) -> pd.DataFrame:
    """The rows that `where` asks for, less those of the uplink, neighbours and added carriers."""
    for index in sorted(labels, key=lambda index: index not in where):
        name, column = file.layout.names[index], labels[index].map(str.casefold, "ignore")
        seen = set(column.dropna().unique())
        is_flag = names.role(name) == "serving" or "serving" in seen
        is_flag |= "serving" in name.lower() and not seen <= {"0", "1"}  # which may be two cells
        if index in where:
            if not seen & set(where[index]):
                raise Fault(f"no row fits --where: {quote(name)} has {quote(*sorted(seen)[:10])}")
            labels = labels[column.isin(where[index])]
            continue
        if seen and seen <= _DOWNLINK | _UPLINK:
            others, what = column.isin(_UPLINK), "the uplink"
        elif is_flag and seen <= _SERVING | _NEIGHBOUR:
            others, what = column.isin(_NEIGHBOUR), "other cells than the serving one"
        elif [index] == roles.get("carrier") and all(map(str.isdecimal, seen)):
            codes = labels[index].cat.codes
            user = labels[roles["user"][0]].cat.codes if "user" in roles else codes * 0
            others = codes > codes.where(codes >= 0).groupby(user).transform("min")
            what = "added carriers, and so their capacity"
        else:
            continue
        if others.all():
            file.warn(f"By column {quote(name)}, every row is of {what}.")
        elif others.any():
            way = flag("where", f"{name}={labels[index][others].iloc[0]}")
            say = file.warn if "carriers" in what else file.note
            say(f"Left out the {others.sum():,} rows of {what}; {way} reads those.")
            labels = labels[~others]
    return labels


def users(labels: pd.DataFrame, times: pd.Series, roles: Roles, file: LogFile) -> pd.Series:
    """Each row's user. Asks if the rows of one user still seem to be of several links."""
    labels, header = labels.loc[times.sort_values(kind="stable").index], file.layout.names
    user = pd.Series(file.name, labels.index, "category")
    if file.user_column == "none":
        return user
    if "user" in roles and labels[roles["user"][0]].notna().any():
        user, file.columns["user"] = labels[roles["user"][0]], header[roles["user"][0]]
    elif "rnti" in roles:
        # A cell hands out RNTIs, so one user has many in turn, and two may have the same at once.
        rnti, cell = labels[roles["rnti"][0]], labels[roles.get("cell", roles["rnti"])[0]]
        if _turns(cell, rnti).mean() > 0.1:
            rnti = values.labels(cell, rnti)
        if _turns(rnti, user).sum() > max(2, len(rnti) / 100):
            user, file.columns["user"] = rnti, header[roles["rnti"][0]]
        elif rnti.nunique() > 1:
            file.note("The RNTI changes, but seems one user's; if not, give --user-column.")
    shared = pd.DataFrame({"user": user, "time": times}, labels.index).duplicated()
    for index in sorted(labels, key=lambda index: labels[index].nunique()):
        turns, name, seen = _turns(labels[index], user), header[index], labels[index].dropna()
        share = max(t.mean() if len(t) > 3 else 0 for t in (turns, turns[shared[turns.index]]))
        if share > (0.4 if _is_identity(name) else 0.9) and len(turns) >= len(labels) / 2:
            one = flag("where", f"{name}={seen.iloc[0]}")
            doubt = (
                f"rows of different {quote(name)} ({quote(*seen.unique()[:4])}) take turns or "
                f"share a time; if they are users give {flag('user_column', name)}, to read one "
                f"kind {one}, and if they are one link --user-column none"
            )
            if share > 0.9:
                file.ask(doubt)
                break
            file.warn(f"Many {doubt}.")
    return user


def _is_identity(name: str) -> bool:
    is_role = names.role(name) in ("user", "rnti", "carrier", "serving", "cell")
    return is_role or bool(_IDENTITY.match(" ".join(names.words_in(name))))


def _turns(labels: pd.Series, users: pd.Series) -> pd.Series:
    """For each row with a label that its user had before: whether another came in between."""
    codes = labels.cat.codes
    changed = codes != codes.groupby(users.cat.codes).shift()
    return changed[pd.concat([codes, users], axis=1).duplicated()]
