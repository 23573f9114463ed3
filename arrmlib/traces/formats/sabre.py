"""The log of Sabre, a simulator of adaptive video.

It is a JSON list of periods, such as ``{"duration_ms": 1000, "bandwidth_kbps": 2500}``.
"""

import pandas as pd

from ..options import TABLE_OPTIONS
from ..parsing import measures, names, tracks, values
from ..parsing.logfile import Fault, LogFile, quote
from ..parsing.records import JSON, Record, field, read_records
from ..trace import Track

_LISTED_KEYS = 20


def matches(file: LogFile) -> bool:
    """Whether the text is JSON. iperf3's is tried earlier, and `read` refuses any other kind."""
    return bool(JSON.match(file.text))


def read(file: LogFile) -> list[Track]:
    """Lay the periods end to end, as one track."""
    file.ignore(*TABLE_OPTIONS, "unit")
    records = read_records(file.text, file)
    durations = _column("duration_ms", records)
    bandwidths = _column("bandwidth_kbps", records)
    file.columns["time"] = "duration_ms (ms)"
    seconds = values.amounts(durations, "a length", file) / 1e3
    throughput = measures.measure(bandwidths, names.KBPS, file, file.options.scale)
    return tracks.from_periods(pd.DataFrame({"length": seconds, "throughput": throughput}), file)


def _column(name: str, records: list[Record]) -> pd.Series:
    """What each record has under `name`, as a column of text that is indexed from 1."""
    key = names.key(name)
    fields = [field(record, key) for record in records]
    if not any(fields):
        first_keys = list(records[0]) if records else []
        listed = quote(*first_keys[:_LISTED_KEYS]) or "no keys"
        raise Fault(
            f"this JSON is not a Sabre log, nor iperf3's: no entry has {name} (the first has "
            f"{listed}). Load it with pandas, and pass the DataFrame or save a CSV"
        )
    return pd.Series(fields, index=range(1, len(fields) + 1), dtype=object, name=name)
