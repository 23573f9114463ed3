"""One panel of `charts.curves`, layer by layer.

From the bottom up, a panel has the pale curves behind, the 95% intervals, the lines, the dots that
carry the tooltips, and a horizontal rule. In Altair's shorthand, ``"users:Q"`` is the column
``users`` as a quantity, and ``"scheme:N"`` is the column ``scheme`` as a category.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import altair as alt
import pandas as pd

from .encodings import axis_options, is_fraction, least_axis_end, tooltip
from .layout import layered, picked_rows
from .style import title

#: With more rows than this, only every fifth gets a hidden dot, as they would slow the page.
MOST_DOTS = 2000
#: Columns that are constant within a slot, and so are drawn over time as steps.
SLOT_WISE = "prbs", "delivered", "price", "bitrate_mbps"

# A throughput is drawn as steps too, if the table has no more rows than this.
_FEW_ROWS = 30
# Visible dots are smaller when at least this many are on view at once.
_CROWDED = 150


@dataclass(frozen=True)
class Lines:
    """What the panels of one chart share. The last seven fields are arguments of `curves`.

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
        Those of them that have a picker.
    colour, dashes
        Arguments for a layer's ``encode``. Each is empty if no column sets it.
    """

    table: pd.DataFrame
    data: pd.DataFrame
    behind: pd.DataFrame | None
    keys: list[str]
    series: list[str]
    picked: list[str]
    colour: dict[str, Any]
    dashes: dict[str, Any]
    x: str
    along: str | None
    log: Sequence[str]
    points: bool
    rule: float | None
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
        line = base.mark_line(interpolate=self._interpolation(y))
        layers.append(line.encode(y_axis, **self.colour, **self.dashes, **self._point_order()))
        layers.append(self._dots(base, y, y_axis))

        if self.rule is not None:
            layers.append(_at_height(y, self.rule).mark_rule(opacity=0.5).encode(y_axis))
        elif self.behind is not None and self._starts_at_zero(y):
            # This invisible rule keeps the axis open, even if the numbers to come are all zero.
            spacer = _at_height(y, least_axis_end(y)).mark_rule(opacity=0, aria=False)
            layers.append(spacer.encode(y_axis))
        return layered(layers, height)

    def _rows(self) -> alt.Chart:
        """A layer without a mark, of the rows of the chart's data that the pickers choose."""
        if self.picked:
            return alt.Chart().transform_filter(picked_rows(self.picked))
        return alt.Chart()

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
        if self.steady:  # The axis spans all rows, not just those that the pickers choose.
            lowest = min(self.table[y].min(), 0)
            highest = self.table.filter([y, f"{y}_high"]).max().max()
            scale["domain"] = [lowest, highest]
        return alt.Y(f"{y}:Q", **options)

    def _interpolation(self, y: str) -> Literal["step-after", "linear"]:
        over_time = self.x in ("time", "slot")
        stepped = y in SLOT_WISE or (y == "throughput" and len(self.table) <= _FEW_ROWS)
        return "step-after" if over_time and stepped else "linear"

    def _pale_curves(self, y: str, x_axis: alt.X, y_axis: alt.Y) -> alt.Chart:
        pale = alt.Chart(self.behind).mark_line(
            opacity=0.3, strokeWidth=5, interpolate=self._interpolation(y)
        )
        return pale.encode(
            x_axis, y_axis, **self.colour, **self._one_for_each_series(), **self._point_order()
        )

    def _y_interval(self, base: alt.Chart, y: str) -> alt.Chart:
        if self.along:  # Such a curve may turn back, where a band would fold, so it gets whiskers.
            marks = base.mark_rule(opacity=0.4)
        elif self.behind is None:
            marks = base.mark_area(opacity=0.2)
        else:  # This band is fainter, so that it does not look like one of the pale curves.
            marks = base.mark_area(opacity=0.13)
        low = alt.Y(f"{y}_low:Q", title=title(y))
        high = alt.Y2(f"{y}_high")
        return marks.encode(low, high, **self.colour)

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
        return dots.encode(y_axis, tooltip=tooltip(self.data, self.keys, y), **self.colour)

    def _most_rows_on_view(self) -> int:
        if self.picked:
            return self.data.groupby(self.picked).size().max()
        return len(self.data)


def _at_height(y: str, height: float) -> alt.Chart:
    """A layer without a mark, whose data is a single value of the column `y`."""
    return alt.Chart(pd.DataFrame({y: [height]}))
