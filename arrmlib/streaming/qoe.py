"""Quality of experience (QoE): one number for how well a video played.

It is the Mbit/s of the segments, less penalties for stalling, for changes of bit rate and for the
wait before the start, as a mean over the segments.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._checks import Array

if TYPE_CHECKING:
    from .scheme import Streaming


class QoeWeights(NamedTuple):
    """The QoE that is lost for each kind of annoyance."""

    stall: float  # for a stalled second
    switch: float  # for a change of 1 Mbit/s from one segment to the next
    startup: float  # for a second from the first request to the start


def qoe_weights(scheme: Streaming) -> QoeWeights:
    """The scheme's weights. By default a stalled second costs what a top-rung segment earns."""
    stall = scheme.video.ladder[-1] if scheme.stall_weight is None else scheme.stall_weight
    return QoeWeights(stall, scheme.switch_weight, scheme.startup_weight)


def mean_qoe(bitrates: Array, stall_s: float, startup_s: float, weights: QoeWeights) -> float:
    """The QoE for each segment of a viewer who played these Mbit/s; NaN if they played nothing."""
    if len(bitrates) == 0:
        return math.nan
    switched_mbps = np.abs(np.diff(bitrates)).sum()
    penalty = np.dot(weights, [stall_s, switched_mbps, startup_s])
    # No rule chooses the first segment, so it does not count unless it is the only one.
    counted = bitrates[1:] if len(bitrates) > 1 else bitrates
    return (counted.sum() - penalty) / len(counted)
