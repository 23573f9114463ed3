"""From a column to SINR in dB or throughput in Mbit/s, with warnings where no drive is like it.

An *impossible* value is taken as missing. An *implausible* one is kept, with a warning that names
the option which would mend it.
"""

import numpy as np
import pandas as pd

from ..options import flag
from . import values
from .fields import as_text, cell_text
from .logfile import LogFile, quote
from .names import LINEAR, Unit, parse_field_unit, parse_unit

# Values outside these limits are impossible.
MIN_SINR_DB = -60.0
MAX_SINR_DB = 120.0
MAX_THROUGHPUT = 1e6  # In Mbit/s.

#: Phones report no higher SINR.
HIGH_SINR_DB = 40.0
#: A plausible mean lies between these Mbit/s.
MEAN_THROUGHPUT = (0.05, 10_000.0)
#: A spike is this many times the rows around it, and the rest of the log.
SPIKE = 20
#: Fewer rows than this may be equal by chance.
FEW = 10

_TOLERATED_HIGH_SHARE = 0.02  # This share of the rows may be above `HIGH_SINR_DB`.
_LOWEST_SPIKE = 100  # In Mbit/s. Less may be a true burst on a slow link.
_ROWS_AROUND_A_SPIKE = 7  # The median of so many rows is not moved by a spike in three of them.
# For each comparison in the option `missing`, the signs of (value - bound) that it covers.
_SIGNS_OF_COMPARISON = {">=": [0, 1], "<=": [-1, 0], ">": [1], "<": [-1]}


def measure(column: pd.Series, unit: Unit, file: LogFile, scale: float | None) -> pd.Series:
    """A column's values in dB or Mbit/s, and NaN where they are missing or impossible.

    The fields are in `unit`, or in one that they state themselves, once they are multiplied by
    `scale`. This also records on `file` how the column was read.
    """
    numbers = _numbers_without_marks(column, unit, file)
    scaled = numbers * unit.scale * (scale or 1)
    if unit.measure == "sinr":
        sinr_db, impossible = _as_decibels(scaled, unit)
        found = _discard(sinr_db, impossible, column, f"an SINR ({unit.name})", file)
        _warn_of_high_sinr(found.dropna(), column, file)
    else:
        impossible = _is_impossible_throughput(scaled)
        found = _discard(scaled, impossible, column, f"a throughput ({unit.name})", file)
        measured = found.dropna()
        _warn_of_odd_mean(measured, column, file)
        _warn_of_spike(measured, column, file)
    read_as = f"{unit.name}, times {scale}" if scale else unit.name
    file.columns[unit.measure] = f"{column.name} ({read_as})"
    return found


def unit_in_fields(column: pd.Series) -> Unit | None:
    """The unit that most of a column's fields with a whole unit have, as "20 Mbps" does."""
    return commonest_unit(values.units(column))


def commonest_unit(suffixes: pd.Series) -> Unit | None:
    """`unit_in_fields`, for a column whose `values.units` are at hand."""
    by_frequency = suffixes.value_counts().index
    return next(filter(None, map(parse_unit, by_frequency)), None)


def is_placeholder(sinr: pd.Series) -> bool:
    """Whether an SINR is all one such value as loggers write for none: 0, -1 or 99, for example."""
    return _is_constant(sinr) and not 0 < sinr.max() < 99


def check_varies(kind: str, measures: dict[str, pd.Series], file: LogFile) -> None:
    """Tell the user if the measure `kind`, which is one of the log's `measures`, is constant.

    A constant may be a test signal, but hardly beside a measure that changes.
    """
    own = measures[kind]
    if not _is_constant(own):
        return
    another_varies = any(other.nunique() > 1 for other in measures.values())
    file.note(
        f"Column {quote(own.name)} is constant; if it is no measurement, check --column.",
        as_warning=another_varies or (kind == "sinr" and is_placeholder(own)),
    )


def _is_constant(numbers: pd.Series) -> bool:
    return numbers.count() >= FEW and numbers.nunique() == 1


def _numbers_without_marks(column: pd.Series, unit: Unit, file: LogFile) -> pd.Series:
    """A column's numbers in `unit`, with NaN for the usual marks of no value and the user's."""
    marks = file.options.missing or []
    if marks:
        column = as_text(column)
        column = column.mask(column.str.casefold().isin([mark.casefold() for mark in marks]), "")
    as_written, factors = _numbers_and_factors(column, unit, file)
    marked = as_written.isin(values.SENTINELS)
    if unit.measure == "throughput":
        marked |= as_written == -1
    numbers = as_written * factors
    for mark in marks:
        marked |= _is_covered_by(mark, numbers, unit, file)
    return numbers.mask(marked)


def _numbers_and_factors(
    column: pd.Series, unit: Unit, file: LogFile
) -> tuple[pd.Series, pd.Series | float]:
    """A column's numbers as they are written, and the factor that turns each into `unit`."""
    suffixes = values.units(column)
    factor_of = {}
    for suffix in suffixes.unique():
        if field_unit := parse_field_unit(suffix, unit):
            factor_of[suffix] = field_unit.scale / unit.scale
    return values.numbers_and_factors(column, suffixes, factor_of, file)


def _is_covered_by(mark: str, numbers: pd.Series, unit: Unit, file: LogFile) -> pd.Series:
    """Which numbers a mark such as "255", ">=1000" or ">=9.5M" stands for."""
    bound_text = pd.Series([mark.lstrip("<>= ")], dtype=object)
    as_written, factors = _numbers_and_factors(bound_text, unit, file)
    bound = (as_written * factors).item()
    covered_signs = [0]
    for comparison, signs in _SIGNS_OF_COMPARISON.items():
        if mark.startswith(comparison):
            covered_signs = signs
            break
    return np.sign(numbers - bound).isin(covered_signs) & np.isfinite(numbers)


def _as_decibels(sinr: pd.Series, unit: Unit) -> tuple[pd.Series, pd.Series]:
    """An SINR in dB, and where it is impossible. No signal at all becomes `MIN_SINR_DB`."""
    if unit == LINEAR:
        impossible = (sinr < 0) | (sinr > 10 ** (MAX_SINR_DB / 10))
        return 10 * np.log10(sinr.clip(lower=10 ** (MIN_SINR_DB / 10))), impossible
    sinr_db = sinr.replace(-np.inf, MIN_SINR_DB)
    impossible = (sinr_db < MIN_SINR_DB) | (sinr_db > MAX_SINR_DB)
    return sinr_db, impossible


def _is_impossible_throughput(throughput: pd.Series) -> pd.Series:
    # A byte counter that is reset gives a rate far below zero, and then one as far above.
    previous = throughput.shift()
    median = throughput[throughput > 0].quantile(0.5, interpolation="lower")
    rebounds = (previous < -SPIKE * median) & (throughput > -previous / 2)
    return (throughput < 0) | (throughput > MAX_THROUGHPUT) | rebounds


def _discard(
    numbers: pd.Series, impossible: pd.Series, column: pd.Series, what: str, file: LogFile
) -> pd.Series:
    """Discard the impossible numbers. If they all are one text, that may mark a missing value."""
    remedy = file.check("column", "unit", "scale")
    impossible_fields = column[impossible]
    if impossible_fields.nunique() == 1 and numbers[~impossible].notna().any():
        mark = str(impossible_fields.iloc[0])[:40]
        remedy = f"if it marks a missing value, give {flag('missing', mark)}"
    return values.discard(numbers, impossible, column, what, remedy, file)


def _warn_of_high_sinr(sinr_db: pd.Series, column: pd.Series, file: LogFile) -> None:
    share = (sinr_db > HIGH_SINR_DB).mean()
    if share > _TOLERATED_HIGH_SHARE and not file.options.max_efficiency:
        file.warn(
            f"Column {quote(column.name)} is above {HIGH_SINR_DB:g} dB in {share:.0%} of the rows, "
            "which is implausible for a phone. For tenths of a dB give --scale 0.1, for a ratio "
            "--unit linear, for a mark of no value --missing, and for a cap --max-efficiency."
        )


def _warn_of_odd_mean(throughput: pd.Series, column: pd.Series, file: LogFile) -> None:
    lowest, highest = MEAN_THROUGHPUT
    mean = throughput.mean()
    if len(throughput) and not lowest <= mean <= highest:
        file.warn(
            f"Column {quote(column.name)} has an implausible mean of {mean:.3g} Mbit/s; "
            f"{file.check('unit', 'scale')}."
        )


def _warn_of_spike(throughput: pd.Series, column: pd.Series, file: LogFile) -> None:
    """Warn of the lowest spike, since a bound that drops it drops the others too."""
    usual_peak = throughput[throughput > 0].quantile(0.9, interpolation="lower")
    is_high = (throughput > SPIKE * usual_peak) & (throughput > _LOWEST_SPIKE)
    if not is_high.any():
        return
    higher_neighbour = pd.concat([throughput.shift(), throughput.shift(-1)], axis=1).max(axis=1)
    nearby = throughput.rolling(_ROWS_AROUND_A_SPIKE, min_periods=1, center=True)
    surroundings = np.minimum(higher_neighbour, nearby.quantile(0.5, interpolation="lower"))
    spikes = throughput[is_high & (throughput > SPIKE * surroundings)]
    if spikes.empty:
        return
    line = spikes.idxmin()
    option = flag("missing", f">={cell_text(column[line])}")
    file.warn(
        f"Column {quote(column.name)} has an implausible spike of {spikes.min():g} Mbit/s "
        f"({file.place} {line}); {option} drops it, and any higher."
    )
