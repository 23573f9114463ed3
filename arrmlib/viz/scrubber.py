"""The road seen from the side, with a slider for time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from ..run import Run
from .style import SCHEMES

STATES = {"receiving": "#2b8cd6", "coasting": "#009e73", "stalled": "#d55e00"}


def scrubber(runs: Mapping[str, Run], masts: list[float], first: int) -> Any:
    """One panel for each scheme's run of the same scenario: every car, with its buffer above it."""
    scenario = next(iter(runs.values())).scenario
    assert scenario.position is not None
    metres, size = scenario.position[..., 0], float(scenario.buffer_max.max())
    bind = alt.binding_range(min=0, max=metres.shape[1] - 1, step=1, name="Time (slots)")
    now = alt.param(name="now", value=first, bind=bind)
    along = alt.Scale(domain=[masts[0] - 12, masts[-1] + 12], nice=False)
    x = alt.X("x:Q", scale=along, title="Distance from the first mast (m)", axis={"grid": False})
    upward = alt.Scale(domain=[-0.2 * size, 1.3 * size], nice=False)
    y = alt.Y("buffer:Q", scale=upward, title="Buffer (Mbit)", axis={"values": [0, size / 2, size]})
    colours = alt.Scale(domain=list(STATES), range=list(STATES.values()))
    shapes = alt.Scale(domain=list(STATES), range=["triangle-down", "circle", "cross"])

    towers = alt.Chart(pd.DataFrame({"x": masts, "buffer": 1.05 * size})).encode(x, y)
    edges = pd.DataFrame({"x": np.convolve(masts, [0.5, 0.5], "valid"), "buffer": 1.05 * size})
    scenery = [
        towers.mark_rule(opacity=0.5, strokeWidth=2).encode(y2=alt.datum(0)),
        towers.mark_point(
            shape="triangle", filled=True, size=130, opacity=0.7, color="currentColor"
        ),
        alt.Chart(edges).mark_text(text="cell edge", opacity=0.6, dy=-2).encode(x, y),
        alt.Chart(edges)
        .mark_rule(opacity=0.3, strokeDash=[3, 3])
        .encode(x, y=alt.datum(0), y2=alt.datum(size)),
    ]

    def panel(scheme: str, run: Run) -> Any:
        cars = run.to_frame()
        cars["x"] = metres[run.present]
        cars["state"] = np.select(
            [cars.stall > 0, cars.prbs > 0], ["stalled", "receiving"], "coasting"
        )
        cars = cars[["slot", "x", "buffer", "prbs", "state"]].round(1)
        here = alt.Chart(cars).transform_filter("datum.slot == now")
        here = here.encode(
            x,
            tooltip=[
                "state",
                alt.Tooltip("buffer", title="Buffer (Mbit)"),
                alt.Tooltip("prbs", title="PRBs"),
            ],
        )
        sums = zip(run.stall.sum(0).cumsum() * scenario.slot, run.prbs.sum(0).cumsum(), strict=True)
        totals = pd.DataFrame(
            {"text": [f"So far: {s:.1f} s stalled, {p:,.0f} PRBs" for s, p in sums]}
        )
        return alt.layer(
            *scenery,
            here.mark_rule(strokeWidth=7, opacity=0.12).encode(y=alt.datum(0), y2=alt.datum(size)),
            here.mark_rule(strokeWidth=7, color=SCHEMES[scheme][0]).encode(y, y2=alt.datum(0)),
            here.mark_point(filled=True, size=110, opacity=1).encode(
                y=alt.datum(-0.1 * size),
                color=alt.Color("state:N", scale=colours, title="Each car is"),
                shape=alt.Shape("state:N", scale=shapes, title="Each car is"),
            ),
            alt.Chart(totals.reset_index(names="slot"))
            .transform_filter("datum.slot == now")
            .mark_text(align="left", baseline="top", x=4, y=0, fontSize=12)
            .encode(text="text:N"),
        ).properties(width="container", height=160, title=scheme[0].upper() + scheme[1:])

    return alt.vconcat(*(panel(scheme, run) for scheme, run in runs.items())).add_params(now)
