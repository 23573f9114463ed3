"""The last step of reading a log: decide which measure sets the capacity, and make the `Trace`.

The capacity is what a whole cell would deliver to the log's user. It comes from one of two
measures: from the SINR, by the channel model, or from the throughput, as it is. The SINR is
preferred, because a phone may ask for less than the cell could give. But it cannot receive more,
so a throughput well above the SINR's rate contradicts the SINR, and then sets the capacity.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .parsing.logfile import Fault, LogFile, count
from .trace import BANDWIDTH, Trace, Track

#: A throughput is "well above" the SINR's rate beyond this factor. Rounding the SINR explains less.
MARGIN = 1.2
#: A throughput that is well above for more than this share of the time contradicts the SINR.
OFTEN = 0.25
_NOTABLE_SHARE = 0.01  # Less would be shown as 0%.


def settle(tracks: list[Track], file: LogFile) -> Trace:
    """Make the trace of a log's tracks, with all that `file` has gathered about them."""
    measures = [measure for measure in ("sinr", "throughput") if measure in file.columns]
    trace = Trace(
        name=file.name,
        format=file.format,
        tracks=tuple(tracks),
        measure=file.chosen_measure or measures[0],
        start=file.start,
        columns=file.columns,
        cells=file.cells,
        bandwidth=file.options.bandwidth or BANDWIDTH,
        max_efficiency=file.options.max_efficiency,
    )
    if measures == ["throughput"]:
        file.ignore("max_efficiency")
    if len(measures) == 2 and trace.measure == "sinr":
        trace = replace(trace, measure=_choose_measure(trace, file))
    if trace.mean_capacity is None:
        raise Fault(f"no interval has a {trace.measure} value; a log needs two rows with one")
    _note_gaps(trace, file)
    return replace(trace, notes=tuple(file.notes))


@dataclass(frozen=True)
class _Evidence:
    """How a log's throughput compares with the rate of its SINR, over the time that has both."""

    overlaps: bool  # Whether any time has both.
    share_above: float  # The share of that time in which the throughput is well above the rate.
    mean_throughput: float  # In Mbit/s.
    mean_sinr_rate: float  # In Mbit/s.
    seconds_without_sinr: float  # The time outside the overlap that has only a throughput.

    @property
    def contradicts_sinr(self) -> bool:
        """Whether the throughput is well above the SINR's rate, either often or on average."""
        return self.share_above > OFTEN or self.mean_throughput > MARGIN * self.mean_sinr_rate


def _choose_measure(trace: Trace, file: LogFile) -> str:
    """Keep "sinr", unless the throughput contradicts it and the user did not choose it."""
    evidence = _compare_measures(trace)
    facts = (
        f"The throughput has a mean of {evidence.mean_throughput:.3g} Mbit/s, against "
        f"{evidence.mean_sinr_rate:.3g} for the SINR's rate on {trace.bandwidth:g} MHz"
    )
    if evidence.share_above >= _NOTABLE_SHARE:
        facts += f", and is well above that rate in {evidence.share_above:.0%} of the time"
    if evidence.contradicts_sinr and not file.chosen_measure:
        file.note(f"{facts}, so it sets the capacity; --column can choose the SINR.")
        return "throughput"

    # Where the two are this far apart, it matters much which of them is the capacity.
    far_below = evidence.mean_throughput < evidence.mean_sinr_rate / 2
    if evidence.contradicts_sinr:
        file.warn(f"{facts}, so the SINR understates the link; check --bandwidth.")
    elif evidence.overlaps and not file.chosen_measure:
        file.note(
            f"{facts}. It is taken for traffic; if it filled the link, give it as --column.",
            as_warning=far_below,
        )
    if seconds := evidence.seconds_without_sinr:
        file.note(
            f"For {seconds:g} s without an SINR, the throughput is the capacity.",
            as_warning=far_below,
        )
    return "sinr"


def _compare_measures(trace: Trace) -> _Evidence:
    """Compare the two measures over the intervals of all tracks, each weighted by its length."""
    seconds = _end_to_end(np.diff(track.edges) for track in trace.tracks)
    sinr_db = _end_to_end(track.sinr_db for track in trace.tracks)
    throughput = _end_to_end(track.throughput for track in trace.tracks)
    sinr_rate = _end_to_end(trace.capacity(track) for track in trace.tracks)

    has_both = ~np.isnan(sinr_db + throughput)
    throughput_only = np.isnan(sinr_db) & ~np.isnan(throughput)
    weights = seconds[has_both] / (seconds[has_both].sum() or 1)
    well_above = throughput > MARGIN * sinr_rate
    return _Evidence(
        overlaps=bool(has_both.any()),
        share_above=float(weights @ well_above[has_both]),
        mean_throughput=float(weights @ throughput[has_both]),
        mean_sinr_rate=float(weights @ sinr_rate[has_both]),
        seconds_without_sinr=seconds[throughput_only].sum(),
    )


def _end_to_end(per_track: Iterable[NDArray[np.float64] | None]) -> NDArray[np.float64]:
    return np.concatenate([values for values in per_track if values is not None])


def _note_gaps(trace: Trace, file: LogFile) -> None:
    if gaps := trace.gaps:
        seconds = sum(gap.end - gap.start for gap in gaps)
        file.note(
            f"Nothing is measured in {count(len(gaps), 'gap')}, {seconds:g} s in all; "
            "--max-gap sets the longest hole to bridge."
        )
