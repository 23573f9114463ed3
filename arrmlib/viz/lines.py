"""One panel of `charts.curves`, layer by layer.

From the bottom up, a panel has the pale curves behind, the 95% intervals, the lines, the dots that
carry the tooltips, a horizontal rule, and named vertical lines. In Altair's shorthand,
``"users:Q"`` is the column ``users`` as a quantity, and ``"scheme:N"`` is the column ``scheme`` as
a category.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import altair as alt
import pandas as pd

from .encodings import axis_options, is_fraction, least_axis_end, with_tooltip
from .layout import layered, picked_rows, vertical_lines
from .names import field, lookup
from .style import title

#: With more rows than this, only every fifth gets a hidden dot, as they would slow the page.
MOST_DOTS = 2000
#: Columns that are constant within a slot, and so are drawn over time as steps.
SLOT_WISE = "prbs", "delivered", "price", "bitrate_mbps"

# A throughput is drawn as steps too, if the table has no more rows than this.
_FEW_ROWS = 30
# Visible dots are smaller when at least this many are on view at once.
_CROWDED = 150
# A steady axis spans all rows only if those that are on view at first fill this share of it.
_WELL_FILLED = 2 / 3
# The field by which labels/scene.js knows a line that it is to label, and what to write.
_CURVE_NAME = "curve_name"


@dataclass(frozen=True)
class Lines:
    """What the panels of one chart share. The last eight fields are arguments of `curves`.

    Attributes
    ----------
    table
        The whole table, which sets the axes.
    data
        Its columns that are drawn, rounded. The chart holds it once for all its layers.
    behind
        The same for the pale curves. An empty table draws none, but like any other it tells that
        the chart is an explorer's, whose numbers will change.
    keys
        The columns that identify a point.
    series
        Those of them that tell one line from another.
    picked
        Those of them that have a picker, each with its first value.
    curve_name
        The Vega expression for the name of a row's curve, or None if the curves get no labels.
    colour, dashes
        Arguments for a layer's ``encode``. Each is empty if no column sets it.
    """

    table: pd.DataFrame
    data: pd.DataFrame
    behind: pd.DataFrame | None
    keys: list[str]
    series: list[str]
    picked: Mapping[str, Any]
    curve_name: str | None
    colour: dict[str, Any]
    dashes: dict[str, Any]
    x: str
    along: str | None
    log: Sequence[str]
    points: bool
    rule: float | None
    marks: Mapping[str, float]
    zero: bool
    steady: bool

    def panel(self, y: str, height: int) -> alt.LayerChart:
        """The panel that draws the column `y`."""
        x_options = axis_options(self.table, self.x, log=self.x in self.log, zero=False)
        x_axis = alt.X(f"{self.x}:Q", **x_options)
        y_axis = self._y_axis(y)
        base = self._rows().encode(x_axis, **self._one_for_each_series())

        layers = []
        if self.behind is not None and len(self.behind):
            layers.append(self._pale_curves(y, x_axis, y_axis))
        if f"{y}_low" in self.data:
            layers.append(self._y_interval(base, y))
        if f"{self.x}_low" in self.data:
            layers.append(self._x_interval(y_axis))
        line = self._named(base.mark_line(interpolate=self._interpolation(y)))
        layers.append(line.encode(y_axis, **self.colour, **self.dashes, **self._point_order()))
        layers.append(self._dots(base, y, y_axis))

        if self.rule is not None:
            layers.append(_at_height(y, self.rule).mark_rule(opacity=0.5).encode(y_axis))
        elif self.behind is not None and self._starts_at_zero(y):
            # This invisible rule keeps the axis open, even if the numbers to come are all zero.
            spacer = _at_height(y, least_axis_end(y)).mark_rule(opacity=0, aria=False)
            layers.append(spacer.encode(y_axis))
        if self.steady and (top := self._first_top(y)):
            # This one keeps the axis from shrinking below its first size.
            layers.append(_at_height(y, top).mark_rule(opacity=0, aria=False).encode(y_axis))
        layers += vertical_lines(self.marks, self.x)
        return layered(layers, height)

    def _rows(self) -> alt.Chart:
        """A layer without a mark, of the rows of the chart's data that the pickers choose."""
        if self.picked:
            return alt.Chart().transform_filter(picked_rows(self.picked))
        return alt.Chart()

    def _named(self, lines: alt.Chart) -> alt.Chart:
        """A layer of lines, with the names that their direct labels and a screen reader give."""
        if self.curve_name is None:
            return lines
        named = lines.transform_calculate(**{_CURVE_NAME: self.curve_name})
        return named.encode(description=f"{_CURVE_NAME}:N")

    def _one_for_each_series(self) -> dict[str, Any]:
        """The encoding that gives each series its own line or band, whatever its colour."""
        if not self.series:
            return {}
        return {"detail": [alt.Detail(f"{name}:N") for name in self.series]}

    def _point_order(self) -> dict[str, Any]:
        """The encoding that joins a line's points in the order of `along`, in place of `x`."""
        return {"order": f"{self.along}:Q"} if self.along else {}

    def _starts_at_zero(self, y: str) -> bool:
        return self.zero or is_fraction(y)

    def _y_axis(self, y: str) -> alt.Y:
        options = axis_options(self.table, y, log=y in self.log, zero=self._starts_at_zero(y))
        scale = options["scale"]
        if self.rule is not None or self.behind is not None:
            # An end that was fixed by the table alone could cut these off.
            scale.pop("domainMax", None)
            scale.pop("domain", None)
        if self.steady and self._first_top(y) is None:
            scale["domain"] = [min(self.table[y].min(), 0), self._tops(y).max()]
        return alt.Y(f"{y}:Q", **options)

    def _tops(self, y: str) -> pd.Series:
        """How high each row reaches, with its interval."""
        return self.table.filter([y, f"{y}_high"]).max(axis=1)

    def _first_top(self, y: str) -> float | None:
        """How high the first rows on view reach, if an axis over all rows would dwarf them."""
        tops = self._tops(y)
        is_first = (self.table[list(self.picked)] == pd.Series(self.picked)).all(axis=1)
        top = tops[is_first.to_numpy()].max()
        return float(top) if 0 < top < _WELL_FILLED * tops.max() else None

    def _interpolation(self, y: str) -> Literal["step-after", "linear"]:
        over_time = self.x in ("time", "slot")
        stepped = y in SLOT_WISE or (y == "throughput" and len(self.table) <= _FEW_ROWS)
        return "step-after" if over_time and stepped else "linear"

    def _pale_curves(self, y: str, x_axis: alt.X, y_axis: alt.Y) -> alt.Chart:
        pale = alt.Chart(self.behind).mark_line(
            opacity=0.3, strokeWidth=5, interpolate=self._interpolation(y)
        )
        return self._named(pale).encode(
            x_axis, y_axis, **self.colour, **self._one_for_each_series(), **self._point_order()
        )

    def _y_interval(self, base: alt.Chart, y: str) -> alt.Chart:
        low = alt.Y(f"{y}_low:Q", title=title(y))
        high = alt.Y2(f"{y}_high")
        if self.along:  # Such a curve may turn back, where a band would fold, so it gets whiskers.
            return base.mark_rule(opacity=0.4).encode(low, high, **self.colour)

        # Faint bands mix into one muddy colour where they overlap, so a hairline edges each.
        band = base.mark_area(
            opacity=1,
            fillOpacity=0.1,
            stroke=self._row_colour(),
            strokeOpacity=0.45,
            strokeWidth=0.5,
        )
        return band.encode(low, high, **self.colour)

    def _row_colour(self) -> str | dict[str, str]:
        """A row's colour as a property of a mark. Unlike an encoding, it has no legend."""
        if not self.colour:
            return "currentColor"
        colour = self.colour["color"]
        by_value = dict(zip(colour["scale"]["domain"], colour["scale"]["range"], strict=True))
        return {"expr": lookup(field(colour["field"]), by_value, otherwise="null")}

    def _x_interval(self, y_axis: alt.Y) -> alt.Chart:
        low = alt.X(f"{self.x}_low:Q", title=title(self.x))
        high = alt.X2(f"{self.x}_high")
        whiskers = self._rows().mark_rule(opacity=0.4)
        return whiskers.encode(low, high, y_axis, **self._one_for_each_series(), **self.colour)

    def _dots(self, base: alt.Chart, y: str, y_axis: alt.Y) -> alt.Chart:
        """The dots that carry the tooltips. Without `points` they are hidden, and easy to hit."""
        if self.points:
            size = 28 if self._most_rows_on_view() < _CROWDED else 10
            dots = base.mark_circle(size=size, opacity=1, aria=False)
        else:
            dots = base.mark_circle(size=70, opacity=0, aria=False)
            if len(self.data) > MOST_DOTS:
                numbered = dots.transform_window(row="row_number()")
                dots = numbered.transform_filter("datum.row % 5 == 1")
        return with_tooltip(dots.encode(y_axis, **self.colour), self.data, self.keys, y)

    def _most_rows_on_view(self) -> int:
        if self.picked:
            return self.data.groupby(list(self.picked)).size().max()
        return len(self.data)


def _at_height(y: str, height: float) -> alt.Chart:
    """A layer without a mark, whose data is a single value of the column `y`."""
    return alt.Chart(pd.DataFrame({y: [height]}))
