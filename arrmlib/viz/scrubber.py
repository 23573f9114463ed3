"""The road seen from the side, with a slider that moves through a run slot by slot.

From the top, the panels are the PRBs that each scheme has used, the channel along the road, and for
each scheme the cars with their buffers. The chart holds the rows of every slot. The slider sets the
Vega parameter ``now``, and the layers that move draw only the rows of that slot.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from .._checks import Array
from ..simulation.run import Run
from .layout import layered
from .style import SCHEMES

#: The colour of a car in each state. It coasts while it gets no PRBs and plays from its buffer.
STATES = {"receiving": "#2b8cd6", "coasting": "#009e73", "stalled": "#d55e00"}
#: The Vega filter that keeps the rows of the slider's slot.
NOW = "datum.slot == now"

# The metres of road that are drawn beyond the first and the last mast.
_MARGIN = 12


def scrubber(runs: Mapping[str, Run], masts: list[float], first: int) -> alt.VConcatChart:
    """What each scheme's run of one scenario costs, the channel, and every car with its buffer.

    `runs` has the runs by their schemes' names in `style.SCHEMES`, and costs are relative to the
    first of them. `masts` are positions in metres, and `first` is the slot shown at first.
    """
    slots = _first_of(runs).scenario.rate.shape[1]
    slider = alt.binding_range(min=0, max=slots - 1, step=1, name="Slot")

    # All panels of the road have one scale, and only the lowest shows it as an axis.
    metres = alt.Scale(domain=[masts[0] - _MARGIN, masts[-1] + _MARGIN], nice=False)
    bare_x = alt.X("x:Q", scale=metres, axis=None)
    labelled_x = alt.X(
        "x:Q", scale=metres, title="Distance (m)", axis={"grid": False, "tickCount": 5}
    )
    *upper_schemes, lowest_scheme = runs

    # The entry "play" has chart.js add a button that runs through the values of that parameter.
    chart = alt.VConcatChart(spacing=8, usermeta={"play": "now"})
    chart.vconcat = [
        _cost_panel(runs),
        _channel_panel(runs[lowest_scheme], masts, bare_x),
        *(_cars_panel(scheme, runs[scheme], bare_x) for scheme in upper_schemes),
        _cars_panel(lowest_scheme, runs[lowest_scheme], labelled_x),
    ]
    chart.params = [alt.param(name="now", value=first, bind=slider).param]
    return chart


def _cost_panel(runs: Mapping[str, Run]) -> alt.LayerChart:
    """A bar of each scheme's PRBs: pale for the whole run, and solid so far."""
    reference_prbs = _first_of(runs).prbs.sum()
    by_slot = []
    totals = []
    for scheme, run in runs.items():
        used = run.prbs.sum(axis=0).cumsum() / reference_prbs
        for slot, share in enumerate(used):
            by_slot.append({"scheme": scheme, "slot": slot, "used": round(share, 3)})
        text = f"{used[-1]:.0%}, stalls {run.stall_fraction:.1%}"
        totals.append({"scheme": scheme, "used": used[-1], "text": text})

    x_axis = alt.X("used:Q", axis=None, scale={"nice": False})
    names = alt.Axis(title=None, ticks=False, domain=False, labelFontSize=12)
    y_axis = alt.Y("scheme:N", sort=None, axis=names)
    colours = alt.Scale(domain=list(runs), range=[SCHEMES[scheme].colour for scheme in runs])
    colour = alt.Color("scheme:N", scale=colours, legend=None)

    whole_run = alt.Chart(pd.DataFrame(totals)).encode(x_axis, y_axis)
    so_far = alt.Chart(pd.DataFrame(by_slot)).encode(x_axis, y_axis).transform_filter(NOW)
    words = whole_run.mark_text(align="right", dx=-4, fontSize=12, fontWeight=600)
    layers = [
        whole_run.mark_bar(opacity=0.25).encode(color=colour),
        so_far.mark_bar(opacity=0.6).encode(color=colour),
        words.encode(text="text:N"),
    ]
    title = "Radio resources used: so far, and (pale) in the whole run"
    return _titled_panel(title, layers, height=24 * len(runs))


def _channel_panel(run: Run, masts: list[float], x_axis: alt.X) -> alt.LayerChart:
    """The Mbit/s that a whole cell would give the first car, along the road, and the masts."""
    car = run.to_frame().query("user == 0")
    positions = _positions(run)[: len(car)]  # The first car's rows come first.
    link_speed = car.rate * run.scenario.prbs[car.cell, car.slot]
    mast_top = 1.15 * link_speed.max()  # The masts stand a little above the curve.
    cell_edges = np.convolve(masts, [0.5, 0.5], "valid")  # These are halfway between the masts.

    y_axis = alt.Y("speed:Q", title="Mbit/s", axis={"tickCount": 3, "grid": False})
    link = alt.Chart(pd.DataFrame({"x": positions, "speed": link_speed}).round(1))
    towers = alt.Chart(pd.DataFrame({"x": masts, "speed": mast_top})).encode(x_axis, y_axis)
    edges = alt.Chart(pd.DataFrame({"x": cell_edges, "speed": link_speed.min()}))
    layers = [
        link.mark_area(color="#e69f00", opacity=0.45).encode(x_axis, y_axis),
        towers.mark_rule(strokeWidth=2).encode(y2=alt.datum(0)),
        towers.mark_point(shape="triangle", filled=True, size=110, opacity=1, color="currentColor"),
        edges.mark_text(text="cell edge", dy=-12).encode(x_axis, y_axis),
    ]
    return _titled_panel("The channel: cheap under a mast, dear between two", layers, height=64)


def _cars_panel(scheme: str, run: Run, x_axis: alt.X) -> alt.LayerChart:
    """Each car as a symbol for its state, under a gauge of its buffer."""
    cars = run.to_frame().assign(x=_positions(run))
    cars["state"] = np.select([cars.stall > 0, cars.prbs > 0], ["stalled", "receiving"], "coasting")
    cars_now = alt.Chart(cars[["slot", "x", "buffer", "state"]].round(1)).transform_filter(NOW)
    cars_now = cars_now.encode(
        x_axis, tooltip=["state", alt.Tooltip("buffer", title="Buffer (Mbit)")]
    )

    # The axis is of the buffer. It reaches below 0 to make room for the symbols.
    buffer_max = float(run.scenario.buffer_max.max())
    mbit = alt.Scale(domain=[-0.35 * buffer_max, buffer_max], nice=False)
    level = alt.Y("buffer:Q", scale=mbit, title="Mbit", axis={"values": [0, buffer_max]})
    symbol_height = alt.datum(-0.18 * buffer_max)

    by_state: dict[str, Any] = {
        "field": "state",
        "type": "nominal",
        "title": "A car is",
        "legend": {"orient": "bottom"},
    }
    fill = alt.Fill(**by_state, scale={"domain": list(STATES), "range": list(STATES.values())})
    shapes = alt.Scale(domain=list(STATES), range=["triangle-down", "circle", "cross"])
    shape = alt.Shape(**by_state, scale=shapes)

    gauges = cars_now.mark_rule(strokeWidth=6, opacity=0.12)
    contents = cars_now.mark_rule(strokeWidth=6, color=SCHEMES[scheme].colour)
    symbols = cars_now.mark_point(filled=True, size=100, opacity=1)
    layers = [
        gauges.encode(y=alt.datum(0), y2=alt.datum(buffer_max)),
        contents.encode(level, y2=alt.datum(0)),
        symbols.encode(y=symbol_height, fill=fill, shape=shape),
    ]
    return _titled_panel(f"Cars and their buffers: {scheme}", layers, height=56)


def _first_of(runs: Mapping[str, Run]) -> Run:
    return next(iter(runs.values()))


def _positions(run: Run) -> Array:
    """The metres along the road for each row of ``run.to_frame()``."""
    assert run.scenario.position is not None
    return run.scenario.position[..., 0][run.present]


def _titled_panel(title: str, layers: list[alt.Chart], height: int) -> alt.LayerChart:
    panel = layered(layers, height)
    panel.title = {"text": title, "fontSize": 12, "offset": 4}
    return panel
