"""Sabre's log: a JSON list of periods, each with duration_ms and bandwidth_kbps."""

import pandas as pd

from ..parsing import measures, names, tracks, values
from ..parsing.logfile import Fault, LogFile, quote
from ..parsing.records import JSON, field, read_records
from ..trace import Track


def matches(file: LogFile) -> bool:
    return bool(JSON.match(file.text))


def read(file: LogFile) -> list[Track]:
    file.ignore("unit")
    records, table = read_records(file.text, file), {}
    for name in ("duration_ms", "bandwidth_kbps"):
        fields = [field(record, names.key(name)) for record in records]
        if not any(fields):
            keys = quote(*list(records[0])[:20]) if records else ""
            raise Fault(
                f"this JSON is not a Sabre log, nor iperf3's: no entry has {name} (the first has "
                f"{keys or 'no keys'}). Load it with pandas, and pass the DataFrame or save a CSV"
            )
        table[name] = pd.Series(fields, range(1, len(fields) + 1), object, name)
    file.columns["time"] = "duration_ms (ms)"
    length = values.amounts(table["duration_ms"], "a length", file) / 1e3
    rate = measures.measure(table["bandwidth_kbps"], names.KBPS, file, file.scale)
    return tracks.from_periods(pd.DataFrame({"length": length, "throughput": rate}), file)
