"""The paper's figures at full size, with a switch between its two readings, and downloads."""

from __future__ import annotations

from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..study.experiments import FITTED_LOSS_DB
from .charts import bars, curves, rounded
from .display import Figure

HEIGHT = 460
READINGS = {FITTED_LOSS_DB: f"{FITTED_LOSS_DB:g} dB fitted", 0.0: "Table I as printed"}


def slide(
    table: pd.DataFrame, x: str, y: str, dash: str = "scheme", *, name: str, heading: str,
    caption: str, **options: Any,
) -> Figure:  # fmt: skip
    """Curves in a colour for each bit rate, or bars if `x` is the bit rate.

    `name` is that of the downloads, and `options` are those of `curves`.
    """
    if missing := [c for c in ("excess_loss_db", "video_rate", x, dash) if c not in table]:
        raise ValueError(f"this figure needs {missing[0]!r} in the grid, if only with one value")
    losses = table.excess_loss_db.drop_duplicates().tolist()
    drawn, first = table.drop(columns="runs"), {"excess_loss_db": losses[0]}
    if x == "video_rate":
        chart = bars(drawn, x, y, dash, controls=first)
        labels = _gains(table, y, chart.layer[0].encoding)
    else:
        chart = curves(drawn, x, y, "video_rate", dash, controls=first, **options)
        labels = _names(table, x, y, dash, "along" in options, options.get("rule", 0))
        for layer in chart.layer:
            if layer.encoding.color is not alt.Undefined:
                layer.encoding.color["legend"] = None
        labels.encoding.color = chart.layer[0].encoding.color
    chart.layer.append(labels.transform_filter("datum.excess_loss_db == pick_excess_loss_db"))

    names = [READINGS.get(loss, f"{loss:g} dB") for loss in losses]
    chart.params[0].bind = alt.binding_radio(options=losses, labels=names, name="Loss")
    if x != "video_rate":
        rates = table.video_rate.drop_duplicates().tolist()
        shown = ["all", *(f"{rate:g} Mbit/s" for rate in rates)]
        bind = alt.binding_select(options=[0, *rates], labels=shown, name="Bit rate")
        chart.params.append(alt.param(name="rate", value=0, bind=bind).param)
        only = "!rate || !isValid(datum.video_rate) || datum.video_rate == rate"
        chart.layer = [layer.transform_filter(only) for layer in chart.layer]

    runs = table.runs.min()
    how = "1 run a point" if runs == 1 else f"{runs} runs a point, 95% intervals"
    loss = "(pick_excess_loss_db ? pick_excess_loss_db + ' dB excess loss' : 'As printed')"
    chart.title = {"text": {"expr": f"{loss} + '; {how}'"}, "fontWeight": 400, "fontSize": 12}
    text = {"labelFontSize": 13, "titleFontSize": 14}
    config = {"axis": text, "legend": text, "line": {"strokeWidth": 2.4}}
    whole = alt.VConcatChart(title={"text": heading, "fontSize": 15}, config=config)
    whole.resolve = {"legend": {"color": "independent", "strokeDash": "independent"}}
    whole.vconcat, whole.params = [chart], chart.params
    chart.height, chart.params = HEIGHT, alt.Undefined
    return Figure((whole,), caption, (name, table.to_csv(index=False, float_format="%.8g")))


def _names(table: pd.DataFrame, x: str, y: str, dash: str, beside: bool, rule: float) -> Any:
    """Each bit rate's name by its highest curve: past its end, or else `beside` its middle."""
    places = []
    for _, rows in table.dropna(subset=y).groupby("excess_loss_db"):
        if beside:
            best = rows[rows[dash] == rows.groupby(dash)[y].min().idxmax()]
            each = best.groupby("video_rate")[y]
            off = (best[y] - (each.transform("min") + each.transform("max")) / 2).abs()
            place = rows.loc[off.groupby(rows.video_rate).idxmin()]
        else:
            place = rows[rows[x] == rows[x].max()].sort_values(y)
            place = place.drop_duplicates("video_rate", keep="last")
            gaps = 0.035 * max(rows[y].max(), rule) * np.arange(len(place))  # between the names
            place = place.assign(**{y: (place[y] - gaps).cummax() + gaps})
        places.append(place.assign(left=beside & (place[x] > 0.12 * rows[x].max())))
    data = rounded(pd.concat(places)[["excess_loss_db", "video_rate", x, y, "left"]])
    data["name"] = [f"V = {V:g}" if beside else f"{V:g} Mbit/s" for V in data.video_rate]
    side: Any = {"align": {"expr": "datum.left ? 'right' : 'left'"}, "dy": -11 * beside}
    marks = alt.Chart(data).mark_text(**side, dx=4 * (not beside), fontSize=13, fontWeight=600)
    return marks.encode(x=f"{x}:Q", y=f"{y}:Q", text="name:N")


def _gains(table: pd.DataFrame, y: str, place: Any) -> Any:
    """Each bar's gain, and why a bar is missing."""
    data = table[["excess_loss_db", "video_rate", "scheme"]].assign(
        at=table[f"{y}_high"].fillna(table[y]).fillna(0),
        name=[
            "stalls too much" if np.isnan(value) else "" if np.isnan(gain) else f"{gain:.2f}×"
            for value, gain in zip(table[y], table.gain, strict=True)
        ],
    )
    room = data.assign(at=1.2 * data["at"], name="")  # on the axis, for the words
    marks = alt.Chart(pd.concat([data, room])).mark_text(align="left", dx=6, fontSize=14)
    marks = marks.encode(alt.X("at:Q", title=place.x["title"]), text="name:N")
    marks.encoding.y, marks.encoding.yOffset = place.y, place.yOffset
    return marks
