"""Line and bar charts of tidy tables. A column's name decides its title, colours and dashes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..study.experiments import FITTED_LOSS_DB, NAMES
from .style import DASHES, PALETTE, RATE_COLOURS, SCHEMES, title

MOST_DOTS = 2000
# Constant within a slot, and so drawn as steps:
SLOT_WISE = "prbs", "delivered", "price", "bitrate_mbps"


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
    controls: dict[str, Any] | None = None,
    behind: pd.DataFrame | None = None,
    zero: bool = True,
    steady: bool = False,
    height: int | None = None,
) -> Any:
    """Lines of `y` against `x`, with a 95% band where the table has one; a panel for each `y`.

    `along` is the column that orders a line's points, if not `x`. `log` names the columns on a
    log scale. `controls` maps columns to their first values, and lets the reader pick others.
    `behind` is a table to draw faintly underneath. `steady` keeps the axes as controls move.
    """
    ys = [y] if isinstance(y, str) else list(y)
    series = list(dict.fromkeys(name for name in (color, dash) if name))
    keys = [*series, x, *([along] if along else []), *(controls or {})]
    data, (pickers, chosen) = _data(table, keys, [x, *ys]), _pickers(table, controls)
    look = _look(pd.concat([table, behind]), color, dash)
    tint = {name: look[name] for name in ("color",) if name in look}
    group: Any = {"detail": [alt.Detail(f"{name}:N") for name in series]} if series else {}
    order: Any = {"order": f"{along}:Q"} if along else {}

    rows = alt.Chart().transform_filter(chosen) if controls else alt.Chart()
    shade = 0.2 if behind is None else 0.13  # a band must not look like a curve behind
    at_once = data.groupby([*controls]).size().max() if controls else len(data)

    def panel(y: str) -> Any:
        across = alt.X(f"{x}:Q", **_axis(table, x, x in log, zero=False))
        upward = _axis(table, y, y in log, zero or y.endswith("_fraction"))
        if rule is not None or behind is not None:
            upward["scale"].pop("domainMax", None)
            upward["scale"].pop("domain", None)
        if steady:
            highest = table.filter([y, f"{y}_high"]).max().max()
            upward["scale"]["domain"] = [min(table[y].min(), 0), highest]
        up = alt.Y(f"{y}:Q", **upward)
        base = rows.encode(across, **group)
        stepped = y in SLOT_WISE or (y == "throughput" and len(table) <= 30)
        shape: Any = "step-after" if stepped and x in ("time", "slot") else "linear"
        layers = []
        if behind is not None and len(behind):
            faint = alt.Chart(_data(behind, keys, ys))
            faint = faint.mark_line(opacity=0.3, strokeWidth=5, interpolate=shape)
            layers.append(faint.encode(across, up, **tint, **group, **order))
        if f"{y}_low" in data:
            low = alt.Y(f"{y}_low:Q", title=title(y))
            # A curve that may turn back on itself gets whiskers, as a band would fold.
            band = base.mark_rule(opacity=0.4) if along else base.mark_area(opacity=shade)
            layers.append(band.encode(low, alt.Y2(f"{y}_high"), **tint))
        if f"{x}_low" in data:
            left = alt.X(f"{x}_low:Q", title=title(x))
            whiskers = rows.mark_rule(opacity=0.4)
            layers.append(whiskers.encode(left, alt.X2(f"{x}_high"), up, **group, **tint))
        layers.append(base.mark_line(interpolate=shape).encode(up, **look, **order))
        size = (28 if at_once < 150 else 10) if points else 70
        dots = base.mark_circle(size=size, opacity=int(points), aria=False)
        if not points and len(data) > MOST_DOTS:  # they only carry tooltips, and slow the page
            dots = dots.transform_window(row="row_number()").transform_filter("datum.row % 5 == 1")
        layers.append(dots.encode(up, tooltip=_tooltip(data, [*keys, y]), **tint))
        if rule is not None:
            mark = alt.Chart(pd.DataFrame({y: [rule]})).mark_rule(opacity=0.5)
            layers.append(mark.encode(up))
        elif behind is not None and (zero or y.endswith("_fraction")):
            # Whatever numbers come to be drawn over it, a flat line at zero keeps an axis.
            least = pd.DataFrame({y: [0.01 if y.endswith("_fraction") else 1]})
            layers.append(alt.Chart(least).mark_rule(opacity=0, aria=False).encode(up))
        return layered(layers, height or {1: 250, 2: 170}.get(len(ys), 120))

    return _finish([panel(y) for y in ys], data, pickers, table, heading)


def bars(
    table: pd.DataFrame,
    category: str,
    value: str | Sequence[str],
    color: str,
    *,
    heading: str | None = None,
    controls: dict[str, Any] | None = None,
    tint: str | None = None,
) -> Any:
    """Horizontal bars of `value` by `category`, grouped by `color`, with 95% whiskers.

    `tint` is the column that colours them, if not `color`.
    """
    values = [value] if isinstance(value, str) else list(value)
    keys = list(dict.fromkeys([category, color, tint or color, *(controls or {})]))
    data, (pickers, chosen) = _data(table, keys, values), _pickers(table, controls)
    grouped = color != category
    paint = _look(table, tint or color, None)["color"]
    if not (grouped or tint):
        paint = paint.legend(None)
    names = alt.Axis(
        labelLimit=150, ticks=False, title=title(category) if category == "video_rate" else None
    )
    gaps = {"paddingInner": 0.3, "paddingOuter": 0.15}
    place: dict[str, Any] = {
        "y": alt.Y(f"{category}:N", sort=_distinct(table[category]), axis=names, scale=gaps)
    }
    rows = table[category].nunique() * 24
    if grouped:
        place["yOffset"] = alt.YOffset(f"{color}:N", sort=_distinct(table[color]))
        rows = table[category].nunique() * (13 * table[color].nunique() + 8)
    base = alt.Chart().transform_filter(chosen).encode(**place)

    def panel(value: str) -> Any:
        length = alt.X(f"{value}:Q", stack=None, **_axis(table, value, False, True))
        layers = [
            base.mark_bar().encode(length, tooltip=_tooltip(data, [*keys, value]), color=paint)
        ]
        if f"{value}_low" in data:
            low = alt.X(f"{value}_low:Q", title=title(value))
            layers.append(base.mark_rule().encode(low, alt.X2(f"{value}_high")))
        return layered(layers, rows)

    return _finish([panel(value) for value in values], data, pickers, table, heading)


def both_readings(table: pd.DataFrame, *args: Any, draw: Any = curves, **options: Any) -> list[Any]:
    """The same chart with the fitted loss, and with Table I as printed."""
    readings = {"With the fitted loss": FITTED_LOSS_DB, "Table I as printed": 0.0}
    return [
        draw(table[table.excess_loss_db == loss], *args, heading=heading, **options)
        for heading, loss in readings.items()
    ]


def _data(table: pd.DataFrame, keys: list[str], values: list[str]) -> pd.DataFrame:
    """Only the columns drawn: pages stay light."""
    ends = [f"{value}_{end}" for value in values for end in ("low", "high")]
    kept = [name for name in ends if name in table and table[name].notna().any()]
    return rounded(table[list(dict.fromkeys([*keys, *values, *kept]))])


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """No more digits than a chart can use."""
    data = table.copy()
    data.attrs = {}
    for name in data.select_dtypes(float):
        data[name] = [float(f"{number:.6g}") for number in data[name]]
    return data


def _distinct(column: pd.Series) -> list[Any]:
    return list(column.drop_duplicates().tolist())


def _look(table: pd.DataFrame, color: str | None, dash: str | None) -> dict[str, Any]:
    look: dict[str, Any] = {}
    for channel, name, part, cycle in (
        ("color", color, 0, PALETTE),
        ("strokeDash", dash, 1, DASHES),
    ):
        if name is None:
            continue
        domain = _distinct(table[name])
        known: dict[Any, Any] = {scheme: style[part] for scheme, style in SCHEMES.items()}
        if name == "video_rate" and channel == "color":
            known = RATE_COLOURS
        styles = [known.get(value, spare) for value, spare in zip(domain, itertools.cycle(cycle))]
        legend = {"title": title(name), "symbolOpacity": 1, "symbolSize": 400}
        if table[name].dtype == bool:
            legend["labelExpr"] = "datum.value ? 'on' : 'off'"
        if channel == "color" and color != dash:
            legend |= {"symbolType": "square", "symbolSize": 110}
        else:
            legend |= {"symbolType": "stroke", "symbolStrokeWidth": 2}
        scale = {"domain": domain, "range": styles}
        kind: Any = alt.Color if channel == "color" else alt.StrokeDash
        look[channel] = kind(field=name, type="nominal", scale=scale, legend=legend)
    return look


def _axis(table: pd.DataFrame, name: str, log: bool, zero: bool) -> dict[str, Any]:
    axis: dict[str, Any] = {"format": "~%" if name.endswith("_fraction") else "~r", "tickCount": 6}
    scale: dict[str, Any] = {"zero": zero, "nice": zero or name.endswith(("_fraction", "ency"))}
    if log:
        low, high = np.log10(table[name][table[name] > 0].agg(["min", "max"]).to_numpy(float))
        steps = (1, 2, 5) if high - low < 2.5 else (1,)
        decades = range(math.floor(low), math.ceil(high) + 1)
        scale, axis["values"] = (
            {"type": "log", "nice": False},
            [s * 10.0**d for d in decades for s in steps],
        )
    elif name == "avoidable":  # from hundreds of slots down to none
        scale, axis["values"] = {"type": "symlog", "constant": 0.1}, [0, 0.1, 1, 10, 100, 1000]
    elif not table[name].abs().max() > 1e-9:  # a flat line at zero still needs an axis
        scale["domain"] = [0, 0.01 if name.endswith("_fraction") else 1]
    elif name.endswith("_fraction") and table[name].max() < 0.01:
        scale["domainMax"] = 0.01
    return {"title": title(name), "axis": axis, "scale": scale}


def _tooltip(data: pd.DataFrame, names: list[str]) -> list[Any]:
    def line(name: str, label: str) -> Any:
        if data[name].dtype.kind not in "fi":
            return alt.Tooltip(f"{name}:N", title=label or "Case")
        return alt.Tooltip(
            f"{name}:Q", title=label, format=".2%" if "_fraction" in name else ".4~r"
        )

    ends = {f"{names[-1]}_low": "95% from", f"{names[-1]}_high": "to"}
    labels = {name: title(name) for name in names} | {n: ends[n] for n in ends if n in data}
    return [line(name, label) for name, label in labels.items()]


def _pickers(table: pd.DataFrame, controls: dict[str, Any] | None) -> tuple[list[Any], str]:
    """A slider for each evenly spaced column and a list for any other, and the filter they set."""
    pickers = []
    for name, first in (controls or {}).items():
        options, label = _distinct(table[name]), title(name) or "Case"
        numeric = table[name].dtype.kind in "fi"
        if numeric:
            options.sort()
        bind: Any
        if numeric and len(options) > 3 and np.ptp(np.diff(options)) == 0:
            step = float(options[1] - options[0])
            bind = alt.binding_range(min=options[0], max=options[-1], step=step, name=label)
        else:
            bind = alt.binding_select(options=options, name=label)
        pickers.append(alt.param(name=f"pick_{name}", value=first, bind=bind))
    return pickers, " && ".join(f"datum.{n} == pick_{n}" for n in controls or {}) or "true"


def layered(layers: list[Any], height: int) -> Any:
    # alt.layer and alt.vconcat deep-copy their parts, which takes most of an explorer's redraw.
    panel = alt.LayerChart(width="container", height=height)
    panel.layer = layers
    return panel


def _finish(
    panels: list[Any],
    data: pd.DataFrame,
    pickers: list[Any],
    table: pd.DataFrame,
    heading: str | None,
) -> Any:
    """Stack the panels, and say under the heading how the numbers were made."""
    facts = []
    if "excess_loss_db" in table and table.excess_loss_db.nunique() == 1:
        facts.append(f"{table.excess_loss_db.iloc[0]:g} dB excess loss")
    elif table.attrs.get("name") in NAMES and "excess_loss_db" not in table:
        facts.append(f"{FITTED_LOSS_DB:g} dB excess loss (fitted)")
    if "runs" in table:
        runs = table.runs.min()
        facts.append("1 run a point" if runs == 1 else f"{runs} runs a point, with 95% intervals")
    chart = panels[0]
    if len(panels) > 1:
        chart = alt.VConcatChart(spacing=12)
        chart.vconcat = panels
    chart.data = data
    if heading or facts:
        said = {"text": "; ".join(facts), "fontWeight": 400, "fontSize": 12}
        if heading:
            said = {"text": heading} | ({"subtitle": said["text"]} if facts else {})
        chart = chart.properties(title=said)
    if pickers:
        chart.params = [picker.param for picker in pickers]
    return chart
