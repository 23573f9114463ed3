"""A table's column as an axis, a legend or a tooltip. Vega-Lite calls these *encodings*.

The column's name decides how it looks. It gives the title (see `style`), and a name that ends in
``_fraction`` is shown in percent. The columns ``<name>_low`` and ``<name>_high``, where a table has
them, are the ends of the 95% interval of ``<name>``.
"""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from .._schemes import look_of
from .names import field, lookup, renamed, short_name
from .style import DASHES, PALETTE, RATE_COLOURS, title

# A column with no larger magnitude than this is all zeros, but for rounding errors.
_NEARLY_ZERO = 1e-9
# A log axis over fewer decades than this has ticks at 2 and 5 too.
_FEW_DECADES = 2.5
# Colours that are closer than this, as points of red, green and blue from 0 to 255, look alike.
_ALIKE = 60
# The second, third and later values of one colour are mixed with this much white, or black if < 0.
_SHADES = [0.5, -0.35, 0.75, -0.55, 0.25]


def distinct(column: pd.Series) -> list[Any]:
    """A column's values, each once, in the order in which they first appear."""
    return column.drop_duplicates().tolist()


def is_numeric(column: pd.Series) -> bool:
    """Whether a column holds floats or signed integers. Booleans count as categories."""
    return column.dtype.kind in "fi"


def is_fraction(name: str) -> bool:
    """Whether the column of this name is a share from 0 to 1, which an axis shows in percent."""
    return name.endswith("_fraction")


def least_axis_end(name: str) -> float:
    """How far an axis reaches when its column is all zeros: to 1% for a fraction, or else to 1."""
    return 0.01 if is_fraction(name) else 1


def axis_options(table: pd.DataFrame, name: str, *, log: bool, zero: bool) -> dict[str, Any]:
    """The ``title``, ``axis`` and ``scale`` of `alt.X` or `alt.Y` for a numeric column.

    `log` asks for a log scale, and `zero` for a linear one that includes 0.
    """
    column = table[name]
    axis: dict[str, Any] = {"format": "~%" if is_fraction(name) else "~r", "tickCount": 6}
    # A "nice" axis ends at round numbers. The ending "ency" is that of the efficiencies.
    nice = zero or is_fraction(name) or name.endswith("ency")
    scale: dict[str, Any] = {"zero": zero, "nice": nice}

    if log:
        scale = {"type": "log", "nice": False}
        axis["values"] = _log_ticks(column)
    elif name == "avoidable":  # This stalling runs from hundreds of slots down to none.
        scale = {"type": "symlog", "constant": 0.1}
        axis["values"] = [0, 0.1, 1, 10, 100, 1000]
    elif not column.abs().max() > _NEARLY_ZERO:  # Written so, it also holds for a column of NaN.
        scale["domain"] = [0, least_axis_end(name)]  # A flat line at zero still needs an axis.
    elif is_fraction(name) and column.max() < least_axis_end(name):
        scale["domainMax"] = least_axis_end(name)
    return {"title": title(name), "axis": axis, "scale": scale}


def _log_ticks(column: pd.Series) -> list[float]:
    """Ticks for a log axis, in every decade that the column's positive values touch."""
    extremes = column[column > 0].agg(["min", "max"]).to_numpy(float)
    low, high = np.log10(extremes)
    multiples = (1, 2, 5) if high - low < _FEW_DECADES else (1,)
    decades = range(math.floor(low), math.ceil(high) + 1)
    return [multiple * 10.0**decade for decade in decades for multiple in multiples]


def colour_by(
    table: pd.DataFrame,
    name: str,
    *,
    also_dashed: bool = False,
    chosen: Mapping[str, str] | None = None,
) -> alt.Color:
    """A colour for each value of a column, and their legend.

    If the same column also sets the dashes, one legend of lines shows both. Otherwise the colours'
    legend has squares, which cannot be mistaken for a dash pattern, and schemes that share a colour
    get shades of it. The values in `chosen` have the colours given there.
    """
    values = distinct(table[name])
    colours = {**_colours(name, values), **(chosen or {})}
    if not also_dashed:
        colours = _shaded(colours)
    scale = {"domain": values, "range": [colours[short_name(value)] for value in values]}
    legend = _legend(table, name, of_lines=also_dashed)
    return alt.Color(field=name, type="nominal", scale=scale, legend=legend)


def shares_a_colour(table: pd.DataFrame, name: str) -> bool:
    """Whether two of a column's values have the same colour, as one scheme's forecasts may."""
    colours = _colours(name, distinct(table[name]))
    return len(set(colours.values())) < len(colours)


def _colours(name: str, values: list[Any]) -> dict[str, str]:
    """By each value's name: its own colour, or a spare one that is unlike those."""
    own = {short_name(value): look.colour for value in values if (look := look_of(value))}
    if name == "video_rate":
        own = {short_name(rate): RATE_COLOURS[rate] for rate in values if rate in RATE_COLOURS}
    unlike = [spare for spare in PALETTE if not any(_alike(spare, used) for used in own.values())]
    spares = itertools.cycle(unlike or PALETTE)
    names = dict.fromkeys(map(short_name, values))
    return {name: own.get(name) or next(spares) for name in names}


def _rgb(colour: str) -> list[int]:
    return list(bytes.fromhex(colour.removeprefix("#")))


def _alike(a: str, b: str) -> bool:
    if a.startswith("#") and b.startswith("#"):
        return math.dist(_rgb(a), _rgb(b)) < _ALIKE
    return a == b


def _shaded(colours: dict[str, str]) -> dict[str, str]:
    """The same, with a lighter or darker shade in place of each repeat of a colour."""
    seen: Counter[str] = Counter()
    shaded = dict(colours)
    for name, colour in colours.items():
        if seen[colour] and colour.startswith("#"):
            share = _SHADES[(seen[colour] - 1) % len(_SHADES)]
            target = 255 if share > 0 else 0
            mixed = [round(part + abs(share) * (target - part)) for part in _rgb(colour)]
            shaded[name] = f"#{bytes(mixed).hex()}"
        seen[colour] += 1
    return shaded


def dashes_by(table: pd.DataFrame, name: str) -> alt.StrokeDash:
    """A dash pattern for each value of a column, and their legend.

    A scheme has its own, unless an earlier value has that and the same colour too.
    """
    values = distinct(table[name])
    colours = _colours(name, values)
    patterns: dict[str, list[int]] = {}
    for label, spare in zip(colours, itertools.cycle(DASHES)):
        look = look_of(label)
        wanted = list(look.dashes) if look else spare
        taken = [patterns[other] for other in patterns if colours[other] == colours[label]]
        patterns[label] = next((each for each in [wanted, *DASHES] if each not in taken), wanted)
    scale = {"domain": values, "range": [patterns[short_name(value)] for value in values]}
    legend = _legend(table, name, of_lines=True)
    return alt.StrokeDash(field=name, type="nominal", scale=scale, legend=legend)


def _legend(table: pd.DataFrame, name: str, *, of_lines: bool) -> dict[str, Any]:
    legend = {"title": title(name), "symbolOpacity": 1, "symbolSize": 400}
    if names := renamed(table[name]):
        legend["labelExpr"] = lookup("datum.value", names)
    if of_lines:
        return legend | {"symbolType": "stroke", "symbolStrokeWidth": 2}
    return legend | {"symbolType": "square", "symbolSize": 110}


def with_tooltip(layer: alt.Chart, data: pd.DataFrame, keys: list[str], value: str) -> alt.Chart:
    """The layer with a tooltip: the columns that identify a point, its value, and its interval."""
    labels = {name: title(name) for name in [*keys, value]}
    if f"{value}_low" in data:
        labels[f"{value}_low"] = "95% from"
    if f"{value}_high" in data:
        labels[f"{value}_high"] = "to"

    lines = []
    for name, label in labels.items():
        if is_numeric(data[name]):
            number_format = ".2%" if "_fraction" in name else ".4~r"
            lines.append(alt.Tooltip(f"{name}:Q", title=label, format=number_format))
            continue
        shown = name
        if names := renamed(data[name]):
            shown = f"{name}_shown"
            layer = layer.transform_calculate(**{shown: lookup(field(name), names)})
        lines.append(alt.Tooltip(f"{shown}:N", title=label or "Case"))
    return layer.encode(tooltip=lines)
