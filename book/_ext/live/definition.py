"""Turn an explorer's recipe into the JSON that the ``<arrm-explorer>`` element reads.

A recipe says in Python what an explorer computes and draws. A page cannot run Python, so all that
depends on the controls is worked out here beforehand, in two ways:

- A *case* is a control that changes what is computed, such as the kind of forecast error. Each
  combination of the cases' values is a *variant*, and every variant is written out.
- Any other control is *free*: it only sets the engine's parameter of its own name. It is *bound*
  to those *points* of a sweep (the rows of its table) at which it does so.

The *stored rows* are what the chart shows before anything is computed, and pale behind the
computed curves afterwards. The JavaScript describes the JSON key by key: `Definition` in
explorer.js, `Variant` in work.js, `Control` in inputs.js and `Sentence` in readout.js.
"""

from __future__ import annotations

import itertools
import json
import math
from typing import Any

import pandas as pd

from arrmlib import Highway
from arrmlib._jit import have_numba
from arrmlib.explorers.controls import AT_MOST, CONTROLS, Options, Range, label
from arrmlib.explorers.panels import GROWN, ROUNDING
from arrmlib.explorers.readouts import WAYS, Number, Sentence
from arrmlib.explorers.recipe import Recipe, Sweep, Table
from arrmlib.explorers.terms import Pick, Values, Verbatim, walk
from arrmlib.study.curves import POINT, efficiency_at
from arrmlib.viz import display
from arrmlib.viz.charts import rounded

from .fields import numbers

Json = dict[str, Any]

# Runs per setting for stored rows that the build computes. Without numba, a run takes a hundred
# times as long.
STORED_RUNS = 20
STORED_RUNS_WITHOUT_NUMBA = 5


def define(recipe: Recipe, first: Values) -> Json:
    """Return an explorer's definition. `first` has each control's value when the page opens."""
    if recipe.reading not in (None, efficiency_at):
        raise ValueError(f"a page can only read a table by efficiency_at, not {recipe.reading}")
    cases = _cases(recipe.work, first)
    variants = []
    specs: list[Json] = []  # Variants that have the same chart share one entry.
    for choice in _combinations(cases):
        values = {**first, **choice}
        stored_rows = _stored_rows(recipe, values)
        variant = _variant(recipe, values, choice, stored_rows)
        spec = _chart_spec(recipe, stored_rows, values)
        if spec not in specs:
            specs.append(spec)
        variant["spec"] = specs.index(spec)
        variants.append(variant)

    book = recipe.book
    return {
        "controls": [_control(name, first) for name in recipe.work.names],
        "main": recipe.main_controls,
        "cases": cases,
        "variants": variants,
        "specs": specs,
        "book": _stored_table(book.rows({})) if book else None,
        "shared": book.shared if book else [],
        "caption": _caption(recipe, first, stored_rows),
        "pale": _pale_settings(recipe).capitalize(),
        "spans": {
            column: [axis.low - ROUNDING, axis.high + ROUNDING]
            for column, axis in recipe.axes.items()
        },
        "grown": GROWN,
    }


def _cases(work: Sweep | Table, first: Values) -> list[str]:
    """Return the controls that a `Pick` depends on or that hold text, which no parameter can."""
    picking = {term.control for term in walk(vars(work)) if isinstance(term, Pick)}
    return [name for name in work.names if name in picking or isinstance(first[name], str)]


def _combinations(cases: list[str]) -> list[Json]:
    """Return each way to give every case a value. Without cases there is one, which is empty."""
    choices = [_choices(name) for name in cases]
    return [dict(zip(cases, values, strict=True)) for values in itertools.product(*choices)]


def _choices(name: str) -> list[Any]:
    """Return all the values of a control that is a list, or the two ends of one that is a range."""
    control = CONTROLS[name]
    if isinstance(control, Options):
        return list(control.by_text.values())
    number_type = type(control.first)
    return [number_type(end) for end in control.ends]


def _stored_rows(recipe: Recipe, values: Values) -> pd.DataFrame:
    """Return the book's own rows if the recipe names any, or else compute some for `values`."""
    if recipe.book:
        return recipe.book.rows(values)
    if "runs" in values:
        runs = STORED_RUNS if have_numba() else STORED_RUNS_WITHOUT_NUMBA
        values = {**values, "runs": runs}
    return recipe.result(values)


def _variant(recipe: Recipe, values: Values, choice: Json, stored_rows: pd.DataFrame) -> Json:
    """Return a variant without its chart. `choice` has the cases' values, and `values` all."""
    work = recipe.work
    placeholders = {name: Verbatim(f"${name}") for name in values}
    variant: Json = {"values": choice, "code": work.code(placeholders | choice)}
    if not recipe.book:
        variant["book"] = _stored_table(stored_rows)
    if isinstance(work, Sweep):
        variant |= _sweep_job(work, values, cases=list(choice))
    else:
        variant |= _table_job(work, stored_rows)
    variant["reading"] = None
    if recipe.reading:
        variant["reading"] = {"by": ["scheme", "video_rate"], "columns": POINT}
    variant["leftOut"] = recipe.left_out
    variant["readout"] = [_sentence(sentence) for sentence in recipe.sentences(values)]
    variant["storedReadouts"] = _stored_readouts(recipe, values, stored_rows)
    return variant


def _sentence(sentence: Sentence) -> Json:
    numbers = {name: _number(number) for name, number in sentence.numbers.items()}
    return vars(sentence) | {"numbers": numbers}


def _number(number: Number) -> Json:
    over = _number(number.over) if number.over else None
    return vars(number) | {"way": WAYS.index(number.way), "over": over}


def _stored_readouts(recipe: Recipe, values: Values, stored_rows: pd.DataFrame) -> list[Json]:
    """Return the read-out of the stored rows, for each choice of the controls that select some."""
    if not recipe.book:
        return [{"values": {}, "text": recipe.read_out(stored_rows, values)}]
    return [
        {"values": choice, "text": recipe.read_out(recipe.book.rows(choice), values)}
        for choice in _combinations(list(recipe.book.shared))
    ]


def _sweep_job(sweep: Sweep, values: Values, cases: list[str]) -> Json:
    """Return what the engine needs for a sweep: the points, and the controls bound to each.

    The sweep is laid out twice, with all the free controls at one end and then at the other. A
    parameter that differs between the two at a point follows a control there.
    """
    free = [name for name in sweep.names if name not in cases]
    low_ends = {name: _choices(name)[0] for name in free}
    high_ends = {name: _choices(name)[-1] for name in free}
    _, at_low_ends = _lay_out(sweep, {**values, **low_ends})
    all_keys, at_high_ends = _lay_out(sweep, {**values, **high_ends})

    # To keep the page small, a point lists only the parameters in which it differs from the first.
    defaults = at_low_ends[0]
    points = []
    for keys, low, high in zip(all_keys, at_low_ends, at_high_ends, strict=True):
        bound = [name for name in low if low[name] != high[name]]
        misnamed = set(bound) - set(free)
        if misnamed:
            raise ValueError(
                f"{misnamed} follow a control of another name; choose them with a Pick"
            )
        own = {name: value for name, value in low.items() if value != defaults[name]}
        points.append({"keys": keys, "numbers": own, "bound": bound})
    return {"job": "run", "numbers": defaults, "points": points, "metrics": sweep.metrics}


def _lay_out(sweep: Sweep, values: Values) -> tuple[list[Json], list[Json]]:
    """Return two lists by point: the columns that name it, and the engine's parameters for it."""
    rows, setups = sweep.expand(values)
    keys = [row.keys for row in rows]
    parameters = [_json_safe(numbers(*setups[row.setup])) for row in rows]
    return keys, parameters


def _table_job(table: Table, stored_rows: pd.DataFrame) -> Json:
    """Return what the engine needs for a table that one job makes, at a single point."""
    text_columns = stored_rows.select_dtypes(exclude="number")
    return {
        "job": table.function.__name__,
        "numbers": _json_safe(numbers(Highway())),
        "points": [{"keys": {}, "numbers": {}, "bound": table.names}],
        "columns": list(stored_rows),
        "labels": {name: list(stored_rows[name].unique()) for name in text_columns},
    }


def _json_safe(parameters: dict[str, float]) -> Json:
    """Write NaN and the infinities, which JSON lacks, as the words that JavaScript reads so."""
    return {
        name: value if math.isfinite(value) else json.dumps(value)
        for name, value in parameters.items()
    }


def _stored_table(rows: pd.DataFrame) -> Json:
    """Return the rows as ``columns`` and ``data``, which is shorter than a dict for each row."""
    with_nulls = rounded(rows).replace({math.nan: None})
    return with_nulls.to_dict("split", index=False)


def _chart_spec(recipe: Recipe, rows: pd.DataFrame, values: Values) -> Json:
    """Return the chart in Vega-Lite without its two tables, which the page fills in by name.

    They are ``rows-now`` in front and ``rows-book`` behind. Altair names a table by a hash of its
    rows, so the one behind gets every row twice: it then has a name and a length of its own.
    """
    doubled = pd.concat([rows, rows])
    spec = display.to_spec(recipe.draw(rows, values, doubled))
    spec.pop("title", None)

    datasets = spec["datasets"]
    in_front = spec["data"]["name"]
    behind = next(name for name, data in datasets.items() if len(data) == len(doubled))
    del datasets[in_front]
    del datasets[behind]

    # Any layer may name a table, so the names are replaced throughout the text.
    text = json.dumps(spec)
    text = text.replace(in_front, "rows-now")
    text = text.replace(behind, "rows-book")
    return json.loads(text)


def _control(name: str, first: Values) -> Json:
    """Return a control as a list of options, or as a slider."""
    control = CONTROLS[name]
    common = {"name": name, "label": label(name), "first": first[name]}
    if isinstance(control, Options):
        return common | {"options": list(control.by_text.items())}
    if control.log:
        lowest, highest = control.ends
        return common | {"min": lowest, "max": highest, "notches": _notches(control)}
    return common | {
        "min": control.low,
        "max": control.high,
        "step": control.step,
        "whole": isinstance(control.first, int),
        "atMost": AT_MOST.get(name),
    }


def _notches(control: Range) -> list[float]:
    """Return the values at which a slider over powers of ten stops, rounded to two digits."""
    lowest_step = round(control.low / control.step)
    highest_step = round(control.high / control.step)
    powers = [10 ** (step * control.step) for step in range(lowest_step, highest_step + 1)]
    return [float(f"{power:.2g}") for power in powers]


def _pale_settings(recipe: Recipe) -> str:
    """Return the name of the settings at which the pale curves were computed."""
    return "the book’s settings" if recipe.book else "the starting settings"


def _caption(recipe: Recipe, first: Values, stored_rows: pd.DataFrame) -> str:
    if "runs" not in first:
        return recipe.caption
    runs = stored_rows.runs.min()
    settings = _pale_settings(recipe)
    pale = f"Your runs get 95% intervals. The pale curves are {runs} runs at {settings}."
    return f"{recipe.caption} {pale}"
