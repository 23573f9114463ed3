"""An explorer in Jupyter: a thread works out its recipe, and the chart sharpens as runs come in."""

from __future__ import annotations

import base64
import html
import math
import threading
import time
from typing import Any

import altair as alt
import ipywidgets as widgets
import pandas as pd
from altair.utils.schemapi import debug_mode

from ..viz.display import live_chart
from .inputs import make_controls, value_of
from .recipe import Recipe

REDRAW_SECONDS = 0.7


class Explorer(widgets.VBox):
    """Controls, and a chart that follows them.

    Attributes
    ----------
    controls : dict
        The widgets, by parameter name. Setting a widget's ``value`` is the same as moving it.
    table : pandas.DataFrame
        The numbers on the chart.
    code : str
        Python that makes that table.
    """

    def __init__(self, recipe: Recipe, **values: Any) -> None:
        self._recipe, self.controls = recipe, make_controls(recipe.work.names, values)
        self.table, self.code = pd.DataFrame(), ""
        self._job, self._thread = object(), threading.Thread()
        self._publishing = threading.Lock()

        self._chart = live_chart(alt.Chart(pd.DataFrame()).mark_point().properties(height=200))
        self._bar = widgets.FloatProgress(max=1, layout={"width": "120px", "flex": "none"})
        self._button = widgets.Button(description="Stop", layout={"width": "80px", "flex": "none"})
        self._status, self._takeaway = widgets.HTML(), widgets.HTML()
        columns = {"grid_template_columns": "repeat(auto-fit, minmax(min(100%, 340px), 1fr))"}
        super().__init__(
            [
                widgets.GridBox(list(self.controls.values()), layout=columns),
                widgets.HBox([self._bar, self._button, self._status]),
                self._chart,
                self._takeaway,
            ]
        )
        self._button.on_click(lambda _: self.stop())
        for control in self.controls.values():
            control.observe(lambda _: self._start(), "value")
        self._start()

    def wait(self) -> pd.DataFrame:
        """Wait until the work in hand is finished, and give the table."""
        self._thread.join()
        return self.table

    def stop(self) -> None:
        """Stop refining, and keep what is on the chart."""
        with self._publishing:
            if not self._button.disabled:
                self._job = object()
                self._say("Stopped. Move a control to start again.", busy=False)

    def _start(self) -> None:
        with self._publishing:
            self._job, self._bar.value = object(), 0
            self._say("Working…", busy=True)
            work = self._job, self._thread
            self._thread = threading.Thread(target=self._work, args=work, daemon=True)
            self._thread.start()

    def _work(self, job: object, earlier: threading.Thread) -> None:
        if earlier.is_alive():
            earlier.join()  # it gives up at its next step
        if job is not self._job:
            return
        try:
            values = {name: value_of(control) for name, control in self.controls.items()}
            drawn = -math.inf
            for step in self._recipe.work.steps(values):
                if job is not self._job:
                    return
                if step and (
                    step[0] == values.get("runs", 1) or time.monotonic() > drawn + REDRAW_SECONDS
                ):
                    self._publish(job, step[1](), step[0], values)
                    drawn = time.monotonic()
        except Exception as error:  # nobody would see a traceback from this thread
            with self._publishing:
                if job is self._job:
                    self._say(f"This cannot be computed: {error}.", busy=False, style="danger")

    def _publish(self, job: object, table: pd.DataFrame, done: int, values: dict[str, Any]) -> None:
        recipe, runs = self._recipe, values.get("runs", 1)
        behind = recipe.book.rows(values) if recipe.book else pd.DataFrame()
        heading = "Your sweep, over the book's curves (pale)" if recipe.book else None
        with debug_mode(False):  # checking each part against Vega's schema would triple the time
            shown = recipe.reading(table) if recipe.reading else table
            chart = recipe.draw(shown, values, behind, heading=heading)
        code = recipe.work.code(values | {"runs": done})
        notes = [f"{done} of {runs} runs."] * ("runs" in values) + table.attrs.get("notes", [])
        csv = base64.b64encode(table.to_csv(index=False).encode()).decode()
        with self._publishing:
            if job is not self._job:
                return
            self.table, self.code, self._chart.chart = table, code, chart
            self._takeaway.value = (
                f'<a download="table.csv" href="data:text/csv;base64,{csv}">'
                "<u>Download the table</u></a>"
                '<details><summary style="cursor: pointer">'
                "<u>Show the Python that makes it</u></summary>"
                f'<pre style="line-height: 1.4; overflow: auto">'
                f"{html.escape(code)}</pre></details>"
            )
            self._bar.value = done / runs
            self._say(" ".join(notes), busy=done < runs)

    def _say(self, sentence: str, busy: bool, style: str = "") -> None:
        self._status.value = (
            f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(sentence)}</span>'
        )
        self._button.disabled, self._bar.bar_style = not busy, style
