"""The paper's figures at full size, with a switch between its two readings, and downloads.

The *readings* are the paper's Table I of parameters as printed, and with the excess path loss that
the book fits to the paper's results. A table has both, in its column ``excess_loss_db``. A slide
starts as a chart of `curves` or `bars` with a picker of that column, which Vega's expressions know
as ``pick_excess_loss_db``. The functions here then change that chart in place.
"""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..study.experiments import FITTED_LOSS_DB
from .charts import bars, curves, rounded
from .display import Figure
from .encodings import distinct
from .layout import Chart, picked_rows, quiet_title

#: The height of a slide's panel, in pixels.
HEIGHT = 460
#: What the switch says for each reading, by its loss in dB.
READINGS = {FITTED_LOSS_DB: f"{FITTED_LOSS_DB:g} dB fitted", 0.0: "Table I as printed"}

# The least distance between two labels at the ends of curves, as a share of the vertical axis.
_LABEL_GAP = 0.035
# Within this share of the horizontal axis from its start, there is no room to the left of a label.
_LEFT_MARGIN = 0.12
# The axis of bars is this many times as long as they are, which leaves room for their labels.
_ROOM_FOR_GAINS = 1.2


def slide(
    table: pd.DataFrame,
    x: str,
    y: str,
    dash: str = "scheme",
    *,
    name: str,
    heading: str,
    caption: str,
    **options: Any,
) -> Figure:
    """Curves in a colour for each bit rate, or bars if `x` is the bit rate.

    `dash` is the column that tells apart the curves or bars of one bit rate. `name` is that of the
    downloaded files, and `options` are those of `curves`.
    """
    for column in ("excess_loss_db", "video_rate", x, dash):
        if column not in table:
            raise ValueError(f"this figure needs {column!r} in the grid, if only with one value")

    losses = distinct(table.excess_loss_db)
    first_reading = {"excess_loss_db": losses[0]}
    drawn = table.drop(columns="runs")  # The slide states the runs in its own subtitle.
    if x == "video_rate":
        chart = bars(drawn, x, y, dash, controls=first_reading)
        _label_bars(chart, table, y)
    else:
        chart = curves(drawn, x, y, "video_rate", dash, controls=first_reading, **options)
        _label_curves(chart, _curve_labels(table, x, y, dash, options))
        _add_rate_picker(chart, distinct(table.video_rate))

    loss_picker = chart["params"][0]
    readings = [READINGS.get(loss, f"{loss:g} dB") for loss in losses]
    loss_picker.bind = alt.binding_radio(options=losses, labels=readings, name="Loss")
    chart.title = _subtitle(table.runs.min())

    csv = table.to_csv(index=False, float_format="%.8g")
    return Figure((_full_size(chart, heading),), caption, download=(name, csv))


def _add_labels(chart: Chart, labels: alt.Chart) -> None:
    """Add a layer of labels, which follows the switch between the readings."""
    chart.layer.append(labels.transform_filter(picked_rows(["excess_loss_db"])))


def _label_bars(chart: Chart, table: pd.DataFrame, y: str) -> None:
    """Write beside each bar its gain over the baseline, or why it is missing."""
    # A label stands past the whisker, or else past the bar, or else at 0.
    position = table[f"{y}_high"].fillna(table[y]).fillna(0)
    texts = [_gain_text(value, gain) for value, gain in zip(table[y], table.gain, strict=True)]
    data = table[["excess_loss_db", "video_rate", "scheme"]].assign(at=position, name=texts)
    blanks = data.assign(at=_ROOM_FOR_GAINS * position, name="")  # These stretch the axis.

    of_bars = chart.layer[0].encoding
    labels = alt.Chart(pd.concat([data, blanks])).mark_text(align="left", dx=6, fontSize=14)
    labels = labels.encode(alt.X("at:Q", title=of_bars.x["title"]), text="name:N")
    labels.encoding.y = of_bars.y
    labels.encoding.yOffset = of_bars.yOffset
    _add_labels(chart, labels)


def _gain_text(value: float, gain: float) -> str:
    if np.isnan(value):
        return "stalls too much"
    if np.isnan(gain):  # The baseline has no bar to compare with.
        return ""
    return f"{gain:.2f}×"


def _label_curves(chart: Chart, labels: alt.Chart) -> None:
    """Add labels in the curves' own colours, in place of the legend of colours."""
    for layer in chart.layer:
        if layer.encoding.color is not alt.Undefined:
            layer.encoding.color["legend"] = None
    labels.encoding.color = chart.layer[0].encoding.color
    _add_labels(chart, labels)


def _curve_labels(
    table: pd.DataFrame, x: str, y: str, dash: str, options: dict[str, Any]
) -> alt.Chart:
    """A layer with each bit rate's name by its highest curve, in each reading.

    The name stands past the curve's right end. Curves that run ``along`` another column do not
    share such an end, so their names stand beside their middles.
    """
    at_middles = "along" in options
    places = []
    for _, reading in table.dropna(subset=y).groupby("excess_loss_db"):
        if at_middles:
            place = _middles(reading, y, dash)
            to_the_left = place[x] > _LEFT_MARGIN * reading[x].max()
            places.append(place.assign(left=to_the_left))
        else:
            place = _right_ends(reading, x, y, rule=options.get("rule") or 0)
            places.append(place.assign(left=False))
    data = rounded(pd.concat(places)[["excess_loss_db", "video_rate", x, y, "left"]])

    if at_middles:
        data["name"] = [f"V = {rate:g}" for rate in data.video_rate]
        shift_right = 0
        shift_down = -11
    else:
        data["name"] = [f"{rate:g} Mbit/s" for rate in data.video_rate]
        shift_right = 4
        shift_down = 0
    align = {"expr": "datum.left ? 'right' : 'left'"}  # Text to the left of a point ends at it.
    labels = alt.Chart(data).mark_text(
        align=align, dx=shift_right, dy=shift_down, fontSize=13, fontWeight=600
    )
    return labels.encode(x=f"{x}:Q", y=f"{y}:Q", text="name:N")


def _middles(reading: pd.DataFrame, y: str, dash: str) -> pd.DataFrame:
    """For each bit rate, the row of the top scheme that is nearest to halfway up its curve.

    The top scheme is the value of `dash` whose lowest point is highest.
    """
    top_scheme = reading.groupby(dash)[y].min().idxmax()
    top = reading[reading[dash] == top_scheme]
    by_rate = top.groupby("video_rate")[y]
    halfway = (by_rate.transform("min") + by_rate.transform("max")) / 2
    distance = (top[y] - halfway).abs()
    return reading.loc[distance.groupby(reading.video_rate).idxmin()]


def _right_ends(reading: pd.DataFrame, x: str, y: str, rule: float) -> pd.DataFrame:
    """For each bit rate, its highest row at the largest `x`, raised to clear the one below it."""
    ends = reading[reading[x] == reading[x].max()].sort_values(y)
    highest = ends.drop_duplicates("video_rate", keep="last")
    axis_top = max(reading[y].max(), rule)
    # With i gaps taken off the i-th label, the labels are a gap apart if they never go down.
    gaps = _LABEL_GAP * axis_top * np.arange(len(highest))
    raised = (highest[y] - gaps).cummax() + gaps
    return highest.assign(**{y: raised})


def _add_rate_picker(chart: Chart, rates: list[float]) -> None:
    """Add a list that shows the curves of one bit rate alone. Its value 0 stands for all."""
    texts = ["all", *(f"{rate:g} Mbit/s" for rate in rates)]
    choices = alt.binding_select(options=[0, *rates], labels=texts, name="Bit rate")
    chart["params"].append(alt.param(name="rate", value=0, bind=choices).param)
    # A row that has no bit rate, such as that of a horizontal rule, always stays.
    shown = "!rate || !isValid(datum.video_rate) || datum.video_rate == rate"
    chart.layer = [layer.transform_filter(shown) for layer in chart.layer]


def _subtitle(runs: int) -> dict[str, Any]:
    """The line that names the reading on view, and the number of runs."""
    sample = "1 run a point" if runs == 1 else f"{runs} runs a point, 95% intervals"
    reading = "(pick_excess_loss_db ? pick_excess_loss_db + ' dB excess loss' : 'As printed')"
    return quiet_title({"expr": f"{reading} + '; {sample}'"})


def _full_size(panel: Chart, heading: str) -> alt.VConcatChart:
    """The panel, enlarged, inside a chart that has the heading and takes over its pickers."""
    text_sizes = {"labelFontSize": 13, "titleFontSize": 14}
    config = {"axis": text_sizes, "legend": text_sizes, "line": {"strokeWidth": 2.4}}
    whole = alt.VConcatChart(title={"text": heading, "fontSize": 15}, config=config)
    whole.resolve = {"legend": {"color": "independent", "strokeDash": "independent"}}
    whole.vconcat = [panel]
    whole.params = panel.params
    panel.params = alt.Undefined
    panel.height = HEIGHT
    return whole
