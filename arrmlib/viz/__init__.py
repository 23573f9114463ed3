"""Charts and widgets.

`explore` and `report` are public. The other names here draw the book's pages, and stay for the
chapters that readers have downloaded.
"""

from typing import TYPE_CHECKING

from .charts import bars as bars
from .charts import both_readings as both_readings
from .charts import curves as curves
from .diagram import Diagram as Diagram
from .display import figure as figure
from .report import report
from .results import over_time as over_time
from .results import timelines as timelines
from .scrubber import scrubber as scrubber
from .slides import slide as slide
from .text import listing as listing
from .text import show as show

if TYPE_CHECKING:
    from ..explorers.catalogue import explore

__all__ = ["explore", "report"]


def __getattr__(name: str) -> object:
    """Load the explorers on first use, as they stand above this folder and bring in the widgets."""
    if name not in ("explore", "precompute"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ..explorers import catalogue

    return getattr(catalogue, name)
