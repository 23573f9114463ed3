"""Tables and source code as the output of a cell."""

from __future__ import annotations

import inspect
from typing import Any

import pandas as pd
from IPython.display import HTML, Markdown

from .style import title


def table_html(table: pd.DataFrame, **formats: str) -> str:
    """An HTML table with titled columns, in which text stays text. `formats` are by column."""

    def cell(name: str, value: Any) -> str:
        if pd.isna(value):
            return "–"
        default = ".1%" if "_fraction" in name else ".4g"
        return format(value, formats.get(name, default if isinstance(value, float) else ""))

    cells = {
        title(name) if name.isidentifier() and name.islower() else name: [
            cell(name, v) for v in column
        ]
        for name, column in table.rename(columns=str).items()
        if isinstance(name, str)
    }
    return pd.DataFrame(cells).to_html(index=False, border=0, justify="left", classes="arrm-table")


def show(table: pd.DataFrame, **formats: str) -> HTML:
    return HTML(table_html(table, **formats))


def listing(*functions: Any) -> Markdown:
    """The library's own source of these functions, so that a page cannot drift from it."""
    return Markdown("```python\n" + "\n\n".join(map(inspect.getsource, functions)) + "```")
