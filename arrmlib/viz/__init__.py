"""Charts and widgets.

`explore` and `report` are public. The other names here draw the book's pages, and stay for the
chapters that readers have downloaded.
"""

from ..explorers.catalogue import explore
from ..explorers.catalogue import precompute as precompute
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

__all__ = ["explore", "report"]
