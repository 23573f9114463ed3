"""Two columns without names: a time, and the rate since the row before.

Pensieve's are seconds and Mbit/s. Oboe's logs have the same shape, in ms and kbit/s.
"""

import pandas as pd

from ..parsing import clock, values
from ..parsing.logfile import LogFile
from ..parsing.names import KBPS, MBPS, parse_unit
from ..trace import Track
from . import table

WIDTH = 2
FAST, TOO_FAST = 200, 1000  # Mbit/s that few links average, and that none does


def matches(file: LogFile) -> bool:
    return file.is_bare(WIDTH)


def read(file: LogFile) -> list[Track]:
    heads = (pd.Series(file.layout.head(index), dtype=object) for index in range(WIDTH))
    times, rates = (values.numbers(head, file) for head in heads)
    mean, given = rates[rates.abs() < 1e18].mean() * (file.scale or 1), parse_unit(file.unit or "")
    slow = clock.usual_step(times) >= clock.LONG_STEP and file.time_unit in (None, "ms")
    unit = given or (KBPS if slow and TOO_FAST < mean < FAST * 1000 else MBPS)
    if slow and unit == KBPS:
        file.time_unit = "ms"
    if not given and unit == MBPS and mean > (FAST if slow else TOO_FAST):
        cause = f"column 2 has a mean of {mean:.0f}, too much for Mbit/s; give its unit"
        file.ask(f"{cause}, such as --unit {'kbit/s' if mean < FAST * 1000 else 'bit/s'}")
    elif not given:
        (file.warn if unit == MBPS and mean > FAST else file.note)(
            f"Two columns without names are taken as a time{' in ms' * (unit == KBPS)} and "
            f"{unit.name}; if not, give --time-unit or --unit."
        )
    return table.read(file, (unit,), True, time=[0], **{unit.measure: [1]})
