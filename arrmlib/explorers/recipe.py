"""What an explorer is: a table that follows its controls, and the chart of that table."""

from __future__ import annotations

import functools
import inspect
import itertools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..study.experiments import FITTED_LOSS_DB
from ..sweeps.grid import Row, Setup, expand
from ..sweeps.store import load_results
from ..sweeps.sweep import HEADLINE, one_run, summarise, table
from ..viz.charts import bars, curves
from .controls import CONTROLS
from .terms import Pick, Values, evaluate, literal, source, walk

_load = functools.cache(load_results)


@dataclass(frozen=True)
class Sweep:
    """The arguments of `arrm.sweep`, as terms."""

    scenario: Any
    schemes: Any
    grid: Any
    runs: Any = "$runs"
    metrics: Sequence[str] = HEADLINE

    @property
    def names(self) -> list[str]:
        terms = walk([self.scenario, self.schemes, self.grid, self.runs])
        words = (f"${term.control}" if isinstance(term, Pick) else str(term) for term in terms)
        return [w[1:] for w in dict.fromkeys(words) if w[:1] == "$" and w[1:] in CONTROLS]

    def expand(self, values: Values) -> tuple[list[Row], list[Setup]]:
        return expand(*evaluate((self.scenario, self.schemes, self.grid), values))

    def code(self, values: Values) -> str:
        parts = {name: getattr(self, name) for name in ("scenario", "schemes", "grid")}
        options = f"runs={source(self.runs, values)}"
        if self.metrics != HEADLINE:
            parts["metrics"], options = list(self.metrics), f"{options}, metrics=metrics"
        lines = "".join(f"{name} = {source(term, values)}\n" for name, term in parts.items())
        call = f"table = arrm.sweep(scenario, schemes, grid, {options})\n"
        return f"import arrmlib as arrm\n\n{lines}{call}"

    def steps(self, values: Values) -> Iterator[tuple[int, Callable[[], pd.DataFrame]] | None]:
        """After each round of runs their number, and a way to the table. In between, None."""
        (rows, setups), runs = self.expand(values), evaluate(self.runs, values)
        measured = np.empty((len(setups), runs, len(self.metrics)))

        def so_far(done: int) -> pd.DataFrame:
            return table(rows, dict(enumerate(summarise(m[:done], self.metrics) for m in measured)))

        for run in range(runs):
            for i, setup in enumerate(setups):
                measured[i, run] = one_run(setup, 0, run, self.metrics)
                yield None
            yield run + 1, functools.partial(so_far, run + 1)


@dataclass(frozen=True)
class Table:
    """A function of `tables`. Its parameters are the controls."""

    function: Callable[..., pd.DataFrame]

    @property
    def names(self) -> list[str]:
        return list(inspect.signature(self.function).parameters)

    def code(self, values: Values) -> str:
        body = inspect.getsource(self.function).replace("  # fmt: skip", "")
        given = "".join(f"    {name}={literal(values[name])},\n" for name in self.names)
        imports = "import numpy as np\nimport pandas as pd\n\nimport arrmlib as arrm\n"
        return f"{imports}\n\n{body}\n\ntable = {self.function.__name__}(\n{given})\n"

    def steps(self, values: Values) -> Iterator[tuple[int, Callable[[], pd.DataFrame]] | None]:
        yield 1, functools.partial(self.function, **values)


@dataclass(frozen=True)
class Stored:
    """The book's own curves: the rows of a stored table that `query` keeps, at the fitted loss.

    The controls in `shared` choose among them. `labels` names the rows that each query finds.
    """

    name: str
    shared: Sequence[str] = ()
    query: str = "runs > 0"
    labels: Mapping[str, str] = field(default_factory=dict)

    def rows(self, values: Values) -> pd.DataFrame:
        rows = _load(self.name).query(self.query)
        wanted = {"excess_loss_db": FITTED_LOSS_DB} | {
            n: values[n] for n in self.shared if n in values
        }
        for name in wanted.keys() & set(rows):
            rows = rows[rows[name] == wanted[name]]
        parts = [rows.query(query).assign(label=label) for label, query in self.labels.items()]
        return pd.concat(parts or [rows])


@dataclass(frozen=True)
class Recipe:
    """`chart` holds the arguments of `curves`, or of `bars` if it has a category.

    `reading` turns the table into the one that is drawn.
    """

    work: Sweep | Table
    chart: dict[str, Any]
    caption: str
    book: Stored | None = None
    reading: Callable[[pd.DataFrame], pd.DataFrame] | None = None
    in_page: bool = True

    def first_values(self) -> dict[str, Any]:
        return {name: CONTROLS[name].first for name in self.work.names}

    def result(self, values: Values) -> pd.DataFrame:
        *_, (_, last) = filter(None, self.work.steps(values))
        return last()

    def draw(self, table: pd.DataFrame, values: Values, behind: pd.DataFrame, **more: Any) -> Any:
        options = evaluate(self.chart, values) | more
        if "category" in options:
            return bars(table, **options)
        return curves(table, **options, behind=behind)

    def tabulate(self, grid: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
        chosen = (dict(zip(grid, each, strict=True)) for each in itertools.product(*grid.values()))
        tables = [self.result(self.first_values() | values).assign(**values) for values in chosen]
        return pd.concat(tables, ignore_index=True)
