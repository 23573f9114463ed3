"""The one mechanism behind every explorer: fill in a piece of code, run it, draw its table.

The code that the reader can copy is the code that ran. Where it sets up a sweep, the runs are
made here one by one, so that the chart can sharpen as they come in.
"""

from __future__ import annotations

import base64
import contextlib
import html
import string
import textwrap
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import altair as alt
import ipywidgets as widgets
import numpy as np
import pandas as pd
from altair.utils.schemapi import debug_mode
from traitlets import TraitError

from ..study.grid import expand
from ..study.sweep import HEADLINE, one_run, summarise, table
from .controls import make_controls, value_of
from .display import live_chart

REDRAW_SECONDS = 0.7
PREAMBLE = "import numpy as np\nimport pandas as pd\n\nimport arrmlib as arrm\n"


class Result(NamedTuple):
    table: pd.DataFrame
    code: str
    progress: float = 1.0
    status: str = ""


@dataclass(frozen=True)
class Recipe:
    """`template` is Python with a ``$name`` for each control.

    It sets ``table``, and optionally ``status``; or else ``scenario``, ``schemes`` and ``grid``,
    and optionally ``runs`` and ``metrics``, for a sweep.
    """

    template: str
    draw: Callable[[pd.DataFrame, dict[str, Any]], Any]

    @property
    def names(self) -> list[str]:
        return string.Template(self.template).get_identifiers()

    def results(self, values: dict[str, Any]) -> Iterator[Result | None]:
        """Ever better results, with a None wherever the work may be dropped."""
        literals = {name: repr(value) for name, value in values.items()}
        code = PREAMBLE + string.Template(textwrap.dedent(self.template)).substitute(literals)
        scope: dict[str, Any] = {}
        exec(code, scope)
        if "table" in scope:
            yield Result(scope["table"], code, status=scope.get("status", ""))
            return
        rows, setups = expand(scope["scenario"], scope["schemes"], scope["grid"])
        runs, metrics = scope.get("runs", 1), scope.get("metrics", HEADLINE)
        measured, drawn = np.empty((len(setups), runs, len(metrics))), -np.inf
        code = "".join(line for line in code.splitlines(True) if not line.startswith("runs ="))
        for done in range(1, runs + 1):
            for i, setup in enumerate(setups):
                measured[i, done - 1] = one_run(setup, 0, done - 1, metrics)
                yield None
            if done == runs or time.monotonic() - drawn > REDRAW_SECONDS:
                means = {i: summarise(values[:done], metrics) for i, values in enumerate(measured)}
                options = f"runs={done}" + ", metrics=metrics" * ("metrics" in scope)
                call = f"table = arrm.sweep(scenario, schemes, grid, {options})\n"
                yield Result(
                    table(rows, means), code + call, done / runs, f"{done} of {runs} runs."
                )
                drawn = time.monotonic()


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
        self._recipe, self.controls = recipe, make_controls(recipe.names)
        self._set(values)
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

    def _set(self, values: dict[str, Any]) -> None:
        for name in values:
            if name not in self.controls:
                raise ValueError(f"{name} is no control here; they are {', '.join(self.controls)}")
        for name in (name for name in self.controls if name in values):  # a bound before its value
            control, value = self.controls[name], values[name]
            with contextlib.suppress(TraitError, TypeError):
                control.value = value
            if control.value != value:
                allowed = getattr(control, "options", None) or "within the control's range"
                raise ValueError(f"{name} must be {allowed}, got {value!r}")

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
            for result in self._recipe.results(values):
                if job is not self._job:
                    return
                if result is not None:
                    self._publish(job, result, values)
        except Exception as error:  # nobody would see a traceback from this thread
            with self._publishing:
                if job is self._job:
                    self._say(f"This cannot be computed: {error}.", busy=False, style="danger")

    def _publish(self, job: object, result: Result, values: dict[str, Any]) -> None:
        with debug_mode(False):  # checking each part against Vega's schema would triple the time
            chart = self._recipe.draw(result.table, values)
        csv = base64.b64encode(result.table.to_csv(index=False).encode()).decode()
        with self._publishing:
            if job is not self._job:
                return
            self.table, self.code, self._chart.chart = result.table, result.code, chart
            self._takeaway.value = (
                f'<a download="table.csv" href="data:text/csv;base64,{csv}">'
                "<u>Download the table</u></a>"
                '<details><summary style="cursor: pointer">'
                "<u>Show the Python that makes it</u></summary>"
                f'<pre style="line-height: 1.4; overflow: auto">'
                f"{html.escape(result.code)}</pre></details>"
            )
            self._bar.value = result.progress
            self._say(result.status, busy=result.progress < 1)

    def _say(self, sentence: str, busy: bool, style: str = "") -> None:
        self._status.value = (
            f'<span class="tex2jax_ignore mathjax_ignore">{html.escape(sentence)}</span>'
        )
        self._button.disabled, self._bar.bar_style = not busy, style
