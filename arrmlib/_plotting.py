"""The one place from which a result's ``plot()`` reaches the charts.

The charts stand above the results in the order of the layers, and they load Altair and pandas.
So they are imported here, and only when the first chart is asked for.
"""

from __future__ import annotations

from types import ModuleType


def charts_of_results() -> ModuleType:
    """The module that draws a result, such as a `Plan`, a `Run` or a `Trace`."""
    from .viz import results

    return results
