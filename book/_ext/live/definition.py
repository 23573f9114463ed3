"""An explorer's recipe as the JSON that ``<arrm-explorer>`` reads.

Controls that change a sweep's shape are its *cases*, and each combination of them is a *variant*.
Any other control only sets the engine's field of its own name, at the points that it is *bound* to.
"""

from __future__ import annotations

import itertools
import json
import math
from typing import Any

import pandas as pd

from arrmlib import Highway
from arrmlib._jit import have_numba
from arrmlib.explorers.controls import AT_MOST, CONTROLS, Options, label
from arrmlib.explorers.recipe import Recipe, Sweep, Table
from arrmlib.explorers.terms import Pick, Values, Verbatim, walk
from arrmlib.study.curves import POINT, efficiency_at
from arrmlib.viz import display
from arrmlib.viz.charts import rounded

from .fields import numbers


def define(recipe: Recipe, first: Values) -> dict[str, Any]:
    """`first` has each control's first value."""
    if recipe.reading not in (None, efficiency_at):
        raise ValueError(f"a page can only read a table by efficiency_at, not {recipe.reading}")
    work, book = recipe.work, recipe.book
    picked = {term.control for term in walk(vars(work)) if isinstance(term, Pick)}
    cases = [name for name in work.names if name in picked or isinstance(first[name], str)]
    variants, specs = [], []
    for each in itertools.product(*map(_choices, cases)):
        chosen = dict(zip(cases, each, strict=True))
        values, blanks = {**first, **chosen}, {name: Verbatim(f"${name}") for name in first}
        variant: dict[str, Any] = {"values": chosen, "code": work.code(blanks | chosen)}
        if book:
            rows = book.rows(values)
        else:  # without numba, a run takes a hundred times as long
            fewer = {"runs": 20 if have_numba() else 5} if "runs" in first else {}
            rows = recipe.result(values | fewer)
            variant["book"] = _columns(rows)
        variant |= _sweep(work, values, cases) if isinstance(work, Sweep) else _table(work, rows)
        variant["reading"] = recipe.reading and {"by": ["scheme", "video_rate"], "columns": POINT}
        if (spec := _spec(recipe, rows, values)) not in specs:
            specs.append(spec)
        variants.append(variant | {"spec": specs.index(spec)})
    runs = f", at {rows.runs.min()} runs a point" if "runs" in first else ""
    whose = "the book’s own" if book else "for the first settings"
    return {
        "controls": [_control(name, first) for name in work.names],
        "cases": cases,
        "variants": variants,
        "specs": specs,
        "book": _columns(book.rows({})) if book else None,
        "shared": book.shared if book else [],
        "caption": recipe.caption + " Means carry their 95% interval." * ("runs" in first),
        "pale": f"The thick pale lines are {whose}{runs}.",
    }


def _choices(name: str) -> list[Any]:
    """All the values of a list, and the two ends of a range."""
    control = CONTROLS[name]
    if isinstance(control, Options):
        return list(control.by_text.values())
    return [type(control.first)(10**x if control.log else x) for x in (control.low, control.high)]


def _control(name: str, first: Values) -> dict[str, Any]:
    control = CONTROLS[name]
    found = {"name": name, "label": label(name), "first": first[name]}
    if isinstance(control, Options):
        return found | {"options": list(control.by_text.items())}
    if control.log:  # a list, as a slider's value would be the exponent
        steps = range(round(control.low / control.step), round(control.high / control.step) + 1)
        powers = {float(f"{10 ** (i * control.step):.2g}") for i in steps} | {first[name]}
        return found | {"options": [(f"{value:g}", value) for value in sorted(powers)]}
    found |= {"min": control.low, "max": control.high, "step": control.step}
    return found | {"whole": isinstance(control.first, int), "atMost": AT_MOST.get(name)}


def _sweep(work: Sweep, values: Values, cases: list[str]) -> dict[str, Any]:
    """Where a control is bound shows in what differs between the two ends of all the ranges."""
    free, ends = [name for name in work.names if name not in cases], []
    for end in (0, -1):
        rows, setups = work.expand({**values, **{name: _choices(name)[end] for name in free}})
        ends.append([_finite(numbers(*setups[row.setup])) for row in rows])
    points, base = [], ends[0][0]
    for row, low, high in zip(rows, *ends, strict=True):
        bound = [name for name in low if low[name] != high[name]]
        if others := set(bound) - set(free):
            raise ValueError(f"{others} follow a control of another name; choose them with a Pick")
        own = {name: x for name, x in low.items() if x != base[name]}
        points.append({"keys": row.keys, "numbers": own, "bound": bound})
    return {"job": "run", "numbers": base, "points": points, "metrics": work.metrics}


def _table(work: Table, rows: pd.DataFrame) -> dict[str, Any]:
    return {
        "job": work.function.__name__,
        "numbers": _finite(numbers(Highway())),
        "points": [{"keys": {}, "numbers": {}, "bound": work.names}],
        "columns": list(rows),
        "labels": {
            name: list(rows[name].unique()) for name in rows.select_dtypes(exclude="number")
        },
    }


def _finite(fields: dict[str, float]) -> dict[str, Any]:
    """JSON has no such numbers, and JavaScript reads these words as them."""
    return {name: x if math.isfinite(x) else json.dumps(x) for name, x in fields.items()}


def _columns(rows: pd.DataFrame) -> Any:
    return rounded(rows).replace({math.nan: None}).to_dict("split", index=False)


def _spec(recipe: Recipe, rows: pd.DataFrame, values: Values) -> dict[str, Any]:
    """The chart, with names in place of its two tables. A table is known by a hash of its rows."""
    spec = display.to_spec(recipe.draw(rows, values, pd.concat([rows, rows])))
    spec.pop("title", None)
    behind = next(name for name, data in spec["datasets"].items() if len(data) == 2 * len(rows))
    names = {spec["data"]["name"]: "rows-now", behind: "rows-book"}
    for name in names:
        del spec["datasets"][name]
    text = json.dumps(spec)
    for old, new in names.items():
        text = text.replace(old, new)
    return dict(json.loads(text))
