"""Whether a log's SINR or its throughput says what a whole cell would deliver to its user."""

from dataclasses import replace
from typing import Any

import numpy as np

from .parsing.logfile import Fault, LogFile, count
from .trace import BANDWIDTH, Trace, Track

# A phone cannot receive more than the cell's capacity, but it may ask for less. So only a
# throughput above the SINR's rate contradicts it, by more than rounding the SINR would explain.
MARGIN = 1.2
OFTEN = 0.25  # of the time


def settle(tracks: list[Track], file: LogFile) -> Trace:
    """The finished trace."""
    kinds = [kind for kind in ("sinr", "throughput") if kind in file.columns]
    trace = Trace(
        file.name, file.format, tuple(tracks), file.chosen or kinds[0], file.start, file.columns,
        (), file.cells, file.bandwidth or BANDWIDTH, file.max_efficiency,
    )  # fmt: skip
    if kinds == ["throughput"]:
        file.ignore("max_efficiency")
    if len(kinds) == 2 and trace.measure == "sinr":
        trace = _weigh(trace, file)
    if trace.mean_capacity is None:
        raise Fault(f"no interval has a {trace.measure} value; a log needs two rows with one")
    if gaps := trace.gaps:
        where = f"{count(len(gaps), 'gap')}, {sum(gap.end - gap.start for gap in gaps):g} s in all"
        file.note(f"Nothing is measured in {where}; --max-gap sets the longest hole to bridge.")
    return replace(trace, notes=tuple(file.notes))


def _weigh(trace: Trace, file: LogFile) -> Trace:
    parts: Any = [
        [np.diff(t.edges), t.sinr_db, t.throughput, trace.capacity(t)] for t in trace.tracks
    ]
    seconds, sinr, throughput, model = np.hstack(parts)
    both = ~np.isnan(sinr + throughput)
    weights = seconds[both] / (seconds[both].sum() or 1)
    above = weights @ (throughput > MARGIN * model)[both]
    measured, modelled = weights @ throughput[both], weights @ model[both]
    facts = (
        f"The throughput is well above the SINR's rate on {trace.bandwidth:g} MHz in {above:.0%} "
        f"of the time that has both, with a mean of {measured:.3g} Mbit/s against {modelled:.3g}"
    )
    contradicted = above > OFTEN or measured > MARGIN * modelled
    say = file.warn if measured < modelled / 2 else file.note
    if contradicted and not file.chosen:
        file.note(f"{facts}, so it sets the capacity; --column can choose the SINR.")
        return replace(trace, measure="throughput")
    if contradicted:
        file.warn(f"{facts}, so the SINR understates the link; check --bandwidth.")
    elif both.any() and not file.chosen:
        say(f"{facts}. It is taken for traffic; if it filled the link, give it as --column.")
    if filled := seconds[np.isnan(sinr) & ~np.isnan(throughput)].sum():
        say(f"For {filled:g} s without an SINR, the throughput is the capacity.")
    return trace
