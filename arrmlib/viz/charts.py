"""Line and bar charts of tables that have a row for each point, such as those of `arrm.sweep`.

    curves(table, x="users", y="stall_fraction", color="scheme")

A column's name decides its title and number format, and a scheme's name its colour and dashes. If
the table also has the columns ``<y>_low`` and ``<y>_high``, they are drawn as the 95% interval of
``<y>``. A chart has a *panel* for each column of values, and the panels are stacked.
"""

from __future__ import annotations

import textwrap
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd

from ..study.experiments import FITTED_LOSS_DB
from .encodings import (
    axis_options,
    colour_by,
    dashes_by,
    distinct,
    is_fraction,
    is_numeric,
    shares_a_colour,
    with_tooltip,
)
from .layout import Chart, assemble, layered, make_pickers, picked_rows, vertical_lines
from .lines import Lines
from .names import curve_name, field, full_name, lookup, short_name
from .style import title

# The height in pixels of a panel of curves, by the number of panels, and for any more than those.
_PANEL_HEIGHTS = {1: 250, 2: 170}
_LEAST_PANEL_HEIGHT = 130
# More curves than this, of two columns, are easier to look up in a legend for each column.
_MOST_COMBINATIONS = 6

# The heights in pixels of a bar that stands alone, of one in a group, and of the gap after a group.
_SINGLE_BAR = 24
_GROUPED_BAR = 16
_GROUP_GAP = 8
# A category's name is wrapped into lines of so many characters, each so many pixels high.
_NAME_LENGTH = 22
_NAME_LINE = 12


def curves(
    table: pd.DataFrame,
    x: str,
    y: str | Sequence[str],
    color: str | None = None,
    dash: str | None = None,
    *,
    heading: str | None = None,
    along: str | None = None,
    log: Sequence[str] = (),
    points: bool = False,
    rule: float | None = None,
    marks: Mapping[str, float] | None = None,
    controls: dict[str, Any] | None = None,
    behind: pd.DataFrame | None = None,
    zero: bool = True,
    steady: bool = False,
    height: int | None = None,
) -> Chart:
    """Lines of `y` against `x`, with a 95% band where the table has one; a panel for each `y`.

    On a page, each line has its name beside it, or in a legend where there is no room for that.

    Parameters
    ----------
    color, dash
        The columns that set a line's colour and its dashes. There is a line for each combination
        of their values.
    heading
        The chart's title.
    along
        The column that orders a line's points, if not `x`.
    log
        The columns to draw on a log scale.
    points
        Whether to mark each point with a dot.
    rule
        The value of `y` at which to draw a thin horizontal line.
    marks
        Values of `x` at which to draw a vertical line, each by the name to write above it.
    controls
        Columns, each with a first value. Only rows with those values are drawn, and a slider or a
        list under the chart lets the reader pick others.
    behind
        A second table, to draw in pale underneath.
    zero
        Whether the vertical axis includes 0. That of a fraction always does.
    steady
        Whether the vertical axis stays as it is while the controls move. If it would then dwarf
        the first curves, it starts at their size, and only grows.
    height
        Each panel's height in pixels.
    """
    ys = _as_list(y)
    controls = controls or {}
    series = _each_once([name for name in (color, dash) if name])
    order = [along] if along else []
    keys = [*series, x, *order, *controls]
    data = _drawn_columns(table, keys, [x, *ys])
    pickers = make_pickers(table, controls)

    # A series looks the same in both tables.
    both_tables = rounded(pd.concat([table, behind])[series])
    if color is not None and dash is None and shares_a_colour(both_tables, color):
        dash = color
    colour = {}
    if color is not None:
        colour["color"] = colour_by(both_tables, color, also_dashed=color == dash)
    dashes = {}
    if dash is not None:
        dashes["strokeDash"] = dashes_by(both_tables, dash)
    if behind is not None and len(behind):
        behind = _drawn_columns(behind, keys, ys)

    lines = Lines(
        table=table,
        data=data,
        behind=behind,
        keys=keys,
        series=series,
        picked=controls,
        curve_name=_curve_name(data, both_tables, series, list(controls)),
        colour=colour,
        dashes=dashes,
        x=x,
        along=along,
        log=log,
        points=points,
        rule=rule,
        marks=marks or {},
        zero=zero,
        steady=steady,
    )
    height = height or _PANEL_HEIGHTS.get(len(ys), _LEAST_PANEL_HEIGHT)
    panels = [lines.panel(name, height) for name in ys]
    return assemble(panels, data, pickers, table, heading)


def _curve_name(
    data: pd.DataFrame, both_tables: pd.DataFrame, series: list[str], picked: list[str]
) -> str | None:
    """The Vega expression for a curve's direct label, or None if the curves are to have none."""
    telling = [name for name in series if name not in picked] or series
    if not telling:
        return None
    if len(telling) > 1:
        curves_on_view = data.drop_duplicates(_each_once([*telling, *picked]))
        most = curves_on_view.value_counts(picked).max() if picked else len(curves_on_view)
        if most > _MOST_COMBINATIONS:
            return None
    return curve_name(both_tables, telling)


def bars(
    table: pd.DataFrame,
    category: str,
    value: str | Sequence[str],
    color: str,
    *,
    heading: str | None = None,
    controls: dict[str, Any] | None = None,
    tint: str | None = None,
    colours: Mapping[str, str] | None = None,
    marks: Mapping[str, float] | None = None,
) -> Chart:
    """Horizontal bars of `value` by `category`, with numbers and 95% whiskers; a panel for each.

    Each category has a group of bars, one for each value of the column `color`. For a single bar
    each, pass the category as `color` too. `tint` is the column that colours the bars, if not
    `color`, and `colours` gives its values colours other than their usual ones. `heading`,
    `controls` and `marks` are as for `curves`.
    """
    values = _as_list(value)
    controls = controls or {}
    keys = _each_once([category, color, tint or color, *controls])
    data = _drawn_columns(table, keys, values)
    pickers = make_pickers(table, controls)

    grouped = color != category
    colour = colour_by(table, tint or color, chosen=colours)
    # A legend would say nothing if the axis names each colour, or if all bars are tinted alike.
    if not grouped and (not tint or table[tint].nunique() == 1):
        colour = colour.legend(None)

    base = alt.Chart().transform_filter(picked_rows(controls))
    names = _category_names(table, category)
    base = base.encode(_category_axis(category, names))
    category_height = _SINGLE_BAR
    if grouped:
        base = base.encode(alt.YOffset(f"{color}:N", sort=distinct(table[color])))
        category_height = _GROUPED_BAR * table[color].nunique() + _GROUP_GAP
    most_lines = max(map(len, names.values()), default=1)
    height = len(names) * max(category_height, most_lines * _NAME_LINE + _GROUP_GAP)

    panels = []
    for name in values:
        length = alt.X(f"{name}:Q", stack=None, **axis_options(table, name, log=False, zero=True))
        layers = [with_tooltip(base.mark_bar().encode(length, color=colour), data, keys, name)]
        if f"{name}_low" in data:
            low = alt.X(f"{name}_low:Q", title=title(name))
            high = alt.X2(f"{name}_high")
            layers.append(base.mark_rule().encode(low, high))
        layers += vertical_lines(marks or {}, name)
        layers.append(_numbers(base, data, name))
        panels.append(layered(layers, height))
    return assemble(panels, data, pickers, table, heading)


def _category_names(table: pd.DataFrame, category: str) -> dict[Any, list[str]]:
    """The lines of each category's name, in the table's order."""
    column = table[category]
    names = {}
    for value in distinct(column.dropna()):
        needs_its_column = is_numeric(column) or isinstance(value, bool)
        name = full_name(category, value) if needs_its_column else short_name(value)
        names[value] = _wrapped(name)
    return names


def _wrapped(name: str) -> list[str]:
    """A name in lines. One that is too long breaks first after its comma, if it has one."""
    if len(name) <= _NAME_LENGTH:
        return [name]
    parts = name.replace(", ", ",\n", 1).splitlines()
    return [line for part in parts for line in textwrap.wrap(part, _NAME_LENGTH)]


def _category_axis(category: str, names: dict[Any, list[str]]) -> alt.Y:
    """The vertical axis of `bars`, on which each name is whole, and centred on its bars."""
    changed = {value: lines for value, lines in names.items() if lines != [value]}
    raised = {
        value: -_NAME_LINE * (len(lines) - 1) / 2 for value, lines in names.items() if lines[1:]
    }
    axis = alt.Axis(
        labelExpr=lookup("datum.value", changed),
        labelOffset={"expr": lookup("datum.value", raised, otherwise="0")},
        labelLineHeight=_NAME_LINE,
        labelLimit=0,  # This is no limit.
        ticks=False,
        labelPadding=6,
        title=None,
    )
    scale = {"paddingInner": 0.3, "paddingOuter": 0.15}
    return alt.Y(f"{category}:N", sort=list(names), axis=axis, scale=scale)


def _numbers(base: alt.Chart, data: pd.DataFrame, name: str) -> alt.Chart:
    """A layer with each bar's value, past the bar and its whisker. So a 0 is not a blank."""
    value = field(name)
    whisker = field(f"{name}_high") if f"{name}_high" in data else "0"
    if is_fraction(name):
        text = f"format({value}, abs({value}) < 0.01 && {value} ? '.2%' : '.1%')"
    else:
        largest = data[name].abs().max()  # It sets the decimals of all bars alike.
        digits = ",.0f" if largest >= 200 else ".1f" if largest >= 10 else ".2f"
        text = f"{value} ? format({value}, '{digits if largest >= 0.1 else '.1g'}') : '0'"
    numbers = base.transform_calculate(
        bar_end=f"max(0, {value} || 0, {whisker} || 0)",
        bar_text=f"isValid({value}) ? ({text}) : '–'",
    )
    numbers = numbers.mark_text(align="left", dx=4, fontSize=11, aria=False)
    return numbers.encode(alt.X("bar_end:Q", title=title(name)), text="bar_text:N")


def both_readings(
    table: pd.DataFrame,
    *args: str | Sequence[str] | None,
    draw: Callable[..., Chart] = curves,
    **options: Any,
) -> list[Chart]:
    """The same chart for each of the book's two readings of the paper's Table I of parameters.

    One adds the excess path loss that the book fits to the paper's results, and the other takes the
    table as printed. `args` and `options` are handed on to `draw`.
    """
    readings = {"With the excess loss": FITTED_LOSS_DB, "Table I as printed": 0.0}
    return [
        draw(table[table.excess_loss_db == loss], *args, heading=heading, **options)
        for heading, loss in readings.items()
    ]


def _drawn_columns(table: pd.DataFrame, keys: list[str], values: list[str]) -> pd.DataFrame:
    """The keys, the values and their intervals, rounded. A page carries no more than it draws."""
    ends = [f"{value}_{end}" for value in values for end in ("low", "high")]
    known_ends = [name for name in ends if name in table and table[name].notna().any()]
    return rounded(table[_each_once([*keys, *values, *known_ends])])


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """A copy with six significant digits, which is all that a chart can use, and no ``attrs``."""
    data = table.copy()
    data.attrs = {}
    for name in data.select_dtypes(float):
        data[name] = [float(f"{number:.6g}") for number in data[name]]
    return data


def _as_list(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)


def _each_once(names: list[str]) -> list[str]:
    return list(dict.fromkeys(names))
