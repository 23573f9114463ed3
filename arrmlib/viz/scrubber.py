"""The road seen from the side, as time runs."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..simulation.run import Run
from .charts import layered
from .style import SCHEMES

STATES = {"receiving": "#2b8cd6", "coasting": "#009e73", "stalled": "#d55e00"}
NOW = "datum.slot == now"


def scrubber(runs: Mapping[str, Run], masts: list[float], first: int) -> Any:
    """What each scheme's run of one scenario costs, the channel, and every car with its buffer."""
    scenario = next(iter(runs.values())).scenario
    bind = alt.binding_range(min=0, max=scenario.rate.shape[1] - 1, step=1, name="Slot")
    along = alt.Scale(domain=[masts[0] - 12, masts[-1] + 12], nice=False)
    x = alt.X("x:Q", scale=along, axis=None)
    labelled = alt.X("x:Q", scale=along, title="Distance (m)", axis={"grid": False, "tickCount": 5})
    *others, last = runs
    chart = alt.VConcatChart(spacing=8, usermeta={"play": "now"})
    chart.vconcat = [
        _bill(runs),
        _channel(runs[last], masts, x),
        *(_road(name, runs[name], x) for name in others),
        _road(last, runs[last], labelled),
    ]
    chart.params = [alt.param(name="now", value=first, bind=bind).param]
    return chart


def _titled(title: str, height: int, *layers: Any) -> Any:
    panel = layered(list(layers), height)
    panel.title = {"text": title, "fontSize": 12, "offset": 4}
    return panel


def _bill(runs: Mapping[str, Run]) -> Any:
    """Each scheme's PRBs: pale for the whole run, and solid so far."""
    most, rows, ends = next(iter(runs.values())).prbs.sum(), [], []
    for scheme, run in runs.items():
        used = run.prbs.sum(axis=0).cumsum() / most
        rows += [(scheme, slot, round(share, 3)) for slot, share in enumerate(used)]
        ends.append((scheme, used[-1], f"{used[-1]:.0%}, stalls {run.stall_fraction:.1%}"))
    colours = alt.Scale(domain=list(runs), range=[SCHEMES[scheme][0] for scheme in runs])
    names = alt.Axis(title=None, ticks=False, domain=False, labelFontSize=12)
    place = (
        alt.X("used:Q", axis=None, scale={"nice": False}),
        alt.Y("scheme:N", sort=None, axis=names),
    )
    paint = alt.Color("scheme:N", scale=colours, legend=None)
    whole = alt.Chart(pd.DataFrame(ends, columns=["scheme", "used", "text"])).encode(*place)
    so_far = alt.Chart(pd.DataFrame(rows, columns=["scheme", "slot", "used"])).encode(*place)
    return _titled(
        "Radio resources used: so far, and (pale) in the whole run",
        24 * len(runs),
        whole.mark_bar(opacity=0.25).encode(color=paint),
        so_far.transform_filter(NOW).mark_bar(opacity=0.6).encode(color=paint),
        whole.mark_text(align="right", dx=-4, fontSize=12, fontWeight=600).encode(text="text:N"),
    )


def _channel(run: Run, masts: list[float], x: Any) -> Any:
    car = run.to_frame().query("user == 0")
    speed = car.rate * run.scenario.prbs[car.cell, car.slot]
    link = pd.DataFrame({"x": _metres(run)[: len(car)], "speed": speed}).round(1)
    y = alt.Y("speed:Q", title="Mbit/s", axis={"tickCount": 3, "grid": False})
    towers = alt.Chart(pd.DataFrame({"x": masts, "speed": 1.15 * speed.max()})).encode(x, y)
    edges = pd.DataFrame({"x": np.convolve(masts, [0.5, 0.5], "valid"), "speed": speed.min()})
    return _titled(
        "The channel: cheap under a mast, dear between two",
        64,
        alt.Chart(link).mark_area(color="#e69f00", opacity=0.45).encode(x, y),
        towers.mark_rule(strokeWidth=2).encode(y2=alt.datum(0)),
        towers.mark_point(shape="triangle", filled=True, size=110, opacity=1, color="currentColor"),
        alt.Chart(edges).mark_text(text="cell edge", dy=-12).encode(x, y),
    )


def _metres(run: Run) -> Any:
    assert run.scenario.position is not None
    return run.scenario.position[..., 0][run.present]


def _road(scheme: str, run: Run, x: Any) -> Any:
    size, cars = float(run.scenario.buffer_max.max()), run.to_frame().assign(x=_metres(run))
    cars["state"] = np.select([cars.stall > 0, cars.prbs > 0], ["stalled", "receiving"], "coasting")
    here = alt.Chart(cars[["slot", "x", "buffer", "state"]].round(1)).transform_filter(NOW)
    here = here.encode(x, tooltip=["state", alt.Tooltip("buffer", title="Buffer (Mbit)")])
    upward = alt.Scale(domain=[-0.35 * size, size], nice=False)
    y = alt.Y("buffer:Q", scale=upward, title="Mbit", axis={"values": [0, size]})
    state: Any = {"field": "state", "type": "nominal", "title": "A car is"}
    state["legend"] = {"orient": "bottom"}
    shapes = alt.Scale(domain=list(STATES), range=["triangle-down", "circle", "cross"])
    return _titled(
        f"Cars and their buffers: {scheme}",
        56,
        here.mark_rule(strokeWidth=6, opacity=0.12).encode(y=alt.datum(0), y2=alt.datum(size)),
        here.mark_rule(strokeWidth=6, color=SCHEMES[scheme][0]).encode(y, y2=alt.datum(0)),
        here.mark_point(filled=True, size=100, opacity=1).encode(
            y=alt.datum(-0.18 * size),
            fill=alt.Fill(**state, scale={"domain": list(STATES), "range": list(STATES.values())}),
            shape=alt.Shape(**state, scale=shapes),
        ),
    )
