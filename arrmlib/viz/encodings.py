"""A table's column as an axis, a legend or a tooltip. Vega-Lite calls these *encodings*.

The column's name decides how it looks. It gives the title (see `style`), and a name that ends in
``_fraction`` is shown in percent. The columns ``<name>_low`` and ``<name>_high``, where a table has
them, are the ends of the 95% interval of ``<name>``.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from .style import DASHES, PALETTE, RATE_COLOURS, SCHEMES, title

# A column with no larger magnitude than this is all zeros, but for rounding errors.
_NEARLY_ZERO = 1e-9
# A log axis over fewer decades than this has ticks at 2 and 5 too.
_FEW_DECADES = 2.5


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


def colour_by(table: pd.DataFrame, name: str, *, also_dashed: bool = False) -> alt.Color:
    """A colour for each value of a column, and their legend.

    If the same column also sets the dashes, one legend of lines shows both. Otherwise the colours'
    legend has squares, which cannot be mistaken for a dash pattern.
    """
    own_colours: Mapping[Any, str]
    if name == "video_rate":
        own_colours = RATE_COLOURS
    else:
        own_colours = {scheme: style.colour for scheme, style in SCHEMES.items()}
    scale = _style_scale(table[name], own_colours, spares=PALETTE)
    legend = _legend(table, name, of_lines=also_dashed)
    return alt.Color(field=name, type="nominal", scale=scale, legend=legend)


def dashes_by(table: pd.DataFrame, name: str) -> alt.StrokeDash:
    """A dash pattern for each value of a column, and their legend."""
    own_dashes = {scheme: style.dashes for scheme, style in SCHEMES.items()}
    scale = _style_scale(table[name], own_dashes, spares=DASHES)
    legend = _legend(table, name, of_lines=True)
    return alt.StrokeDash(field=name, type="nominal", scale=scale, legend=legend)


def _style_scale(
    column: pd.Series, own_styles: Mapping[Any, object], spares: Sequence[object]
) -> dict[str, Any]:
    """Give each value its own style, or else the spare one at its place among the values."""
    values = distinct(column)
    styles = [own_styles.get(value, spare) for value, spare in zip(values, itertools.cycle(spares))]
    return {"domain": values, "range": styles}


def _legend(table: pd.DataFrame, name: str, *, of_lines: bool) -> dict[str, Any]:
    legend = {"title": title(name), "symbolOpacity": 1, "symbolSize": 400}
    if table[name].dtype == bool:
        legend["labelExpr"] = "datum.value ? 'on' : 'off'"
    if of_lines:
        return legend | {"symbolType": "stroke", "symbolStrokeWidth": 2}
    return legend | {"symbolType": "square", "symbolSize": 110}


def tooltip(data: pd.DataFrame, keys: list[str], value: str) -> list[alt.Tooltip]:
    """A tooltip's lines: the columns that identify a point, its value, and that one's interval."""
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
        else:
            lines.append(alt.Tooltip(f"{name}:N", title=label or "Case"))
    return lines
