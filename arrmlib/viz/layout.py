"""Put a chart together: layers into a panel, and panels into a chart with a heading and pickers.

A *layer* is one kind of mark, such as lines or dots. A *panel* is layers on one pair of axes, and a
chart is one panel, or several stacked. A *picker* is a slider or list under a chart that chooses
which rows of its table are drawn. It works in the browser, and recomputes nothing.

Parts are assigned here, since `alt.layer` and `alt.vconcat` deep-copy theirs, which would take most
of the time of an explorer's redraw.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..study.experiments import FITTED_LOSS_DB, NAMES
from .encodings import distinct, is_numeric
from .names import field, renamed, short_name
from .style import title

#: One panel, or several stacked.
Chart = alt.LayerChart | alt.VConcatChart

# A picker among this many values or fewer is a list, even if they are evenly spaced.
_FEW_OPTIONS = 3


def layered(layers: Sequence[alt.Chart], height: int) -> alt.LayerChart:
    """A panel of these layers, the last on top. It is as wide as its place on the page."""
    panel = alt.LayerChart(width="container", height=height)
    panel.layer = list(layers)
    return panel


def vertical_lines(marks: Mapping[str, float], x: str) -> list[alt.Chart]:
    """Layers with a line at each of these values of the column `x`, and its name above it."""
    layers = []
    for name, place in marks.items():
        at_place = alt.Chart(pd.DataFrame({x: [place]})).encode(alt.X(f"{x}:Q", title=title(x)))
        words = at_place.mark_text(text=name, baseline="bottom", dy=-3, fontSize=11)
        layers += [at_place.mark_rule(opacity=0.5), words.encode(y=alt.value(0))]
    return layers


def assemble(
    panels: list[alt.LayerChart],
    data: pd.DataFrame,
    pickers: list[alt.Parameter],
    table: pd.DataFrame,
    heading: str | None,
) -> Chart:
    """Stack the panels, and say under the heading how the numbers were made.

    `data` is what a layer draws unless it has data of its own. `table` is the whole table that
    `data` was cut from.
    """
    chart: Chart = panels[0]
    if len(panels) > 1:
        chart = alt.VConcatChart(spacing=12)
        chart.vconcat = list(panels)
    chart.data = data

    provenance = _provenance(table)
    if heading and provenance:
        chart = chart.properties(title={"text": heading, "subtitle": provenance})
    elif heading:
        chart = chart.properties(title={"text": heading})
    elif provenance:
        chart = chart.properties(title=quiet_title(provenance))

    if pickers:
        chart.params = [picker.param for picker in pickers]
    return chart


def quiet_title(text: str | Mapping[str, str]) -> dict[str, Any]:
    """A title in small, plain type. `text` is words, or ``{"expr": ...}`` for Vega to work out."""
    return {"text": text, "fontWeight": 400, "fontSize": 12}


def _provenance(table: pd.DataFrame) -> str:
    """The excess path loss and the number of runs behind a table, as far as it tells them."""
    facts = []
    if "excess_loss_db" in table:
        if table.excess_loss_db.nunique() == 1:
            facts.append(f"{table.excess_loss_db.iloc[0]:g} dB excess loss")
    elif table.attrs.get("name") in NAMES:
        # Those of the book's tables that do not vary the loss were made at the fitted one.
        facts.append(f"{FITTED_LOSS_DB:g} dB excess loss")
    if "runs" in table:
        facts.append(sample_size(table.runs.min()))
    return "; ".join(facts)


def sample_size(runs: int) -> str:
    """How many runs stand behind each point of a chart, in words."""
    return "1 run per setting" if runs == 1 else f"{runs} runs per setting, with 95% intervals"


def make_pickers(table: pd.DataFrame, first_values: Mapping[str, Any]) -> list[alt.Parameter]:
    """A picker for each of these columns. Vega's expressions know it as ``pick_<column>``."""
    return [
        alt.param(name=_picker_name(name), value=first, bind=_picker_input(table, name))
        for name, first in first_values.items()
    ]


def _picker_name(column: str) -> str:
    """A column may be named in words, as "Cap (bit/s/Hz)" is, but a parameter may not."""
    return "pick_" + re.sub(r"\W", lambda odd: f"_{ord(odd[0])}_", column, flags=re.ASCII)


def _picker_input(table: pd.DataFrame, name: str) -> alt.Binding:
    """A slider for a column of evenly spaced numbers, and a list for any other."""
    options = distinct(table[name])
    label = title(name) or "Case"
    if is_numeric(table[name]):
        options.sort()
        if len(options) > _FEW_OPTIONS and np.ptp(np.diff(options)) == 0:
            step = float(options[1] - options[0])
            return alt.binding_range(min=options[0], max=options[-1], step=step, name=label)
    if renamed(table[name]):
        names = [short_name(option) for option in options]
        return alt.binding_select(options=options, labels=names, name=label)
    return alt.binding_select(options=options, name=label)


def picked_rows(columns: Iterable[str]) -> str:
    """The Vega expression that holds for the rows that the pickers of these columns choose."""
    conditions = [f"{field(name)} == {_picker_name(name)}" for name in columns]
    return " && ".join(conditions) or "true"
