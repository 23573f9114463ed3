"""From a column to SINR in dB or throughput in Mbit/s, with warnings where no drive is like it."""

import numpy as np
import pandas as pd

from ..options import flag
from . import values
from .logfile import LogFile, quote
from .names import LINEAR, Unit, parse_unit

MIN_SINR_DB, MAX_SINR_DB = -60.0, 120.0
MAX_THROUGHPUT = 1e6
HIGH_SINR_DB = 40.0  # phones report no more
MEAN_THROUGHPUT = (0.05, 10_000.0)
SPIKE = 20  # times the rows beside it, and the rest of the log
FEW = 10  # rows, which may be equal by chance


def measure(column: pd.Series, unit: Unit, file: LogFile, scale: float | None) -> pd.Series:
    """A column's values, NaN where they are missing or impossible."""
    marks = [mark.casefold() for mark in file.missing or ()]
    fields = column.mask(column.str.casefold().isin(marks), "") if marks else column
    found = values.numbers(fields, file, lambda text: parse_unit(text) == unit)
    absent = found.isin(values.SENTINELS) | (found == -1) & (unit.measure == "throughput")
    for mark in marks:
        sign = np.sign(found - values.numbers(pd.Series([mark.lstrip("<>= ")]), file)[0])
        signs = {">": [1], "<": [-1], ">=": [0, 1], "<=": [-1, 0]}
        absent |= sign.isin(signs.get(mark[:2], signs.get(mark[:1], [0]))) & np.isfinite(found)
    found = found.mask(absent) * unit.scale * (scale or 1)
    if unit.measure == "throughput":
        # A byte counter that is reset gives a rate far below zero, and then one as far above.
        fell = found.shift() < -SPIKE * found[found > 0].quantile(0.5, "lower")
        bad = (found < 0) | (found > MAX_THROUGHPUT) | fell & (found > -found.shift() / 2)
    elif unit == LINEAR:
        bad = (found < 0) | (found > 10 ** (MAX_SINR_DB / 10))
        found = 10 * np.log10(found.clip(10 ** (MIN_SINR_DB / 10)))
    else:
        found = found.replace(-np.inf, MIN_SINR_DB)
        bad = (found < MIN_SINR_DB) | (found > MAX_SINR_DB)
    what = f"{'an SINR' if unit.measure == 'sinr' else 'a throughput'} ({unit.name})"
    remedy = "check --column, --unit and --scale"
    if column[bad].nunique() == 1:
        remedy = f"if it marks a missing value, give {flag('missing', column[bad].iloc[0][:40])}"
    found = values.discard(found, bad, column, what, remedy, file)
    file.columns[unit.measure] = f"{column.name} ({unit.name}{f', times {scale}' * bool(scale)})"
    (_check_sinr if unit.measure == "sinr" else _check_throughput)(found.dropna(), column, file)
    return found


def is_placeholder(sinr: pd.Series) -> bool:
    """Whether an SINR is all one such value as loggers write when the modem gives none."""
    return sinr.count() >= FEW and sinr.nunique() == 1 and not 0 < sinr.max() < 99


def check_varies(kind: str, measures: dict[str, pd.Series], file: LogFile) -> None:
    """A constant may be a test signal, but hardly beside a measure that changes."""
    if (own := measures[kind]).count() >= FEW and own.nunique() == 1:
        alone = any(other.nunique() > 1 for other in measures.values())
        (file.warn if alone or kind == "sinr" and is_placeholder(own) else file.note)(
            f"Column {quote(own.name)} is constant; if it is no measurement, check --column."
        )


def _check_sinr(sinr: pd.Series, column: pd.Series, file: LogFile) -> None:
    if (high := (sinr > HIGH_SINR_DB).mean()) > 0.02 and not file.max_efficiency:
        file.warn(
            f"Column {quote(column.name)} is above {HIGH_SINR_DB:g} dB in {high:.0%} of the rows, "
            "which is implausible for a phone. For tenths of a dB give --scale 0.1, for a ratio "
            "--unit linear, for a mark of no value --missing, and for a cap --max-efficiency."
        )


def _check_throughput(rate: pd.Series, column: pd.Series, file: LogFile) -> None:
    name = quote(column.name)
    if len(rate) and not MEAN_THROUGHPUT[0] <= rate.mean() <= MEAN_THROUGHPUT[1]:
        cause = f"Column {name} has an implausible mean of {rate.mean():.3g} Mbit/s"
        file.warn(f"{cause}; check --unit and --scale.")
    beside = pd.concat([rate.shift(), rate.shift(-1)], axis=1).max(axis=1)
    usual = rate[rate > 0].quantile(0.9, "lower")
    if len(spikes := rate[(rate > SPIKE * beside.clip(usual)) & (rate > 100)]):
        line, cause = spikes.idxmin(), f"has an implausible spike of {spikes.min():g} Mbit/s"
        remedy = f"{flag('missing', f'>={column[line]}')} drops it, and any higher"
        file.warn(f"Column {name} {cause} ({file.place} {line}); {remedy}.")
