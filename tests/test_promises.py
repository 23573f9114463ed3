"""What was written against a release keeps working, and what was stored with one keeps opening.

`released/interface.json` only ever grows: at a release, ``python tests/test_promises.py`` adds
what is new. `released/format1` was written by the commit that introduced that format.
"""

import csv
import inspect
import json
import pkgutil
from pathlib import Path

import pytest

import arrmlib as arrm
from arrmlib import cli, viz
from arrmlib.sweeps.store import FORMAT_VERSION

RELEASED = Path(__file__).parent / "released"
INTERFACE = RELEASED / "interface.json"
PROMISED = json.loads(INTERFACE.read_text(encoding="utf-8"))


def parameters(function):
    """Such as ``["a", "b=1", "*", "c=2", "**"]``."""
    found = []
    for p in inspect.signature(function).parameters.values():
        if p.kind in (p.KEYWORD_ONLY, p.VAR_POSITIONAL) and "*" not in found:
            found.append("*")
        if p.kind == p.VAR_KEYWORD:
            found.append("**")
        elif p.kind != p.VAR_POSITIONAL:
            default = p.default.__name__ if inspect.isfunction(p.default) else repr(p.default)
            found.append(p.name if p.default is p.empty else f"{p.name}={default}")
    return found


def describe(name):
    """What a program can rely on in a Python name, a command or an explorer."""
    kind, _, rest = name.partition(" ")
    if kind == "arrm":
        facts = []
        for p in (cli.arrm.commands[rest] if rest else cli.arrm).params:
            about = p.to_info_dict()
            takes = "switch" if about.get("is_flag") else f"value={about['default']}"
            label = (
                [*p.opts, *p.secondary_opts] if about["param_type_name"] == "option" else ["ARG"]
            )
            facts += [f"{flag} {takes}{' required' * p.required}" for flag in label]
            facts += [f"{label[0]} {choice}" for choice in getattr(p.type, "choices", ())]
        return {"has": facts}
    if kind == "explore":
        explorer = viz.explore(rest)
        explorer.stop()
        explorer.wait()
        return {"has": list(explorer.controls)}
    thing = pkgutil.resolve_name(name)
    if inspect.isfunction(thing):
        return {"takes": parameters(thing)}
    if not inspect.isclass(thing):
        return {}
    ours = [base for base in thing.__mro__ if base.__module__.startswith("arrmlib")]
    members = {m for base in ours for m in (*vars(base), *inspect.get_annotations(base))}
    found = {"has": sorted(m for m in members if m[0] != "_" or m == "__call__")}
    if issubclass(thing, Exception):
        return {"has": found["has"] + [f"is {base.__name__}" for base in thing.__mro__[1:-2]]}
    only_handed_out = thing.__name__ in ("View", "Explorer")
    return found if only_handed_out else found | {"takes": parameters(thing)}


def breaks(old, new):
    """What a program that relies on `old` would miss in `new`."""
    lost = [fact for fact in old.get("has", []) if fact not in new.get("has", [])]
    lost += [f for f in new.get("has", []) if "required" in f and f not in old.get("has", [])]
    before, now = old.get("takes", []), new.get("takes", [])
    by_position = True
    for i, p in enumerate(before):
        by_position &= p not in ("*", "**")
        places = now[i : i + 1] if by_position else now
        # A parameter may gain a default, and a default that is a dataclass may gain fields.
        grown = (f"{p}=", p[:-1] + ", ") if p.endswith(")") else f"{p}="
        if p != "*" and not any(q == p or q.startswith(grown) for q in places):
            lost.append(p)
    return lost + [p for p in now if "=" not in p and p not in (*before, "*", "**")]


@pytest.mark.parametrize("name", PROMISED)
def test_what_was_released_still_works(name):
    assert breaks(PROMISED[name], describe(name)) == []


@pytest.mark.parametrize(
    ("new", "lost"),
    [
        (lambda a, b=1, more=0, *, d=0, c=2: None, []),
        (lambda a=0, b=1, c=2: None, []),
        (lambda a, more=0, b=1, *, c=2: None, ["b=1"]),
        (lambda a, b=5, *, c=2: None, ["b=1"]),
        (lambda a, *, b=1, c=2: None, ["b=1"]),
        (lambda a, b=1: None, ["c=2"]),
        (lambda a, b=1, *, c=2, needed: None, ["needed"]),
    ],
)
def test_a_break_is_told_from_an_addition(new, lost):
    assert breaks({"takes": ["a", "b=1", "*", "c=2"]}, {"takes": parameters(new)}) == lost


def test_a_default_may_gain_fields_and_must_keep_its_values():
    old = {"takes": ["c=C(a=1)"]}
    assert breaks(old, {"takes": ["c=C(a=1, b=None)"]}) == []
    assert breaks(old, {"takes": ["c=C(a=12, b=None)"]}) == ["c=C(a=1)"]


def test_a_policy_still_finds_what_a_view_held():
    views = []
    arrm.simulate(arrm.Scenario([[1]], 1), lambda view: views.append(view) or [0])
    assert {"now", "users", "buffer", "slot"} <= set(dir(views[0]))


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_table_in_each_released_format_opens_whole(version):
    folder = RELEASED / f"format{version}"
    table = arrm.load_results("robustness", folder)
    header, *rows = csv.reader((folder / "robustness.csv").read_text().splitlines())
    assert list(table) == header and table.scheme.tolist() == [row[0] for row in rows]
    numbers = [float(field) for row in rows for field in row[1:]]
    assert table.iloc[:, 1:].to_numpy().ravel() == pytest.approx(numbers, rel=1e-12)
    assert (len(table), table.attrs["runs"], table.attrs["seed"]) == (36, 2, 0)


def release(names):
    """Add today's public interface, and these further names, to the list."""
    names = [*PROMISED, *names, "arrm", *(f"arrm {command}" for command in cli.arrm.commands)]
    names += [f"{module.__name__}:{name}" for module in (arrm, viz) for name in module.__all__]
    for name in list(names):
        if ":" in name and inspect.isclass(thing := pkgutil.resolve_name(name)):
            methods = [m for m in describe(name)["has"] if inspect.isfunction(getattr(thing, m, 0))]
            names += [f"{name}.{method}" for method in methods]
    assert not [name for name in PROMISED if breaks(PROMISED[name], describe(name))]
    lines = [f" {json.dumps(name)}: {json.dumps(describe(name))}" for name in sorted(set(names))]
    INTERFACE.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    import sys

    release(sys.argv[1:])
