"""A video as a player sees it.

It is cut into *segments* of equal length. Each is stored at every bit rate of a *ladder*, and those
bit rates are its *rungs*. `video_files` reads one from a file.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks as check
from .._checks import Array

MAX_RUNGS = 50
MAX_SEGMENTS = 100_000
SHORTEST_SEGMENT = 0.01  # seconds
LONGEST_SEGMENT = 3600
_ROUNDING = 1e-6  # of a segment: a video that is longer by no more than this needs no further one


@dataclass(frozen=True, eq=False, repr=False)
class Video:
    """A video that is cut into segments, each of which can be had on any rung of a ladder.

    Parameters
    ----------
    ladder
        Mbit/s of each rung, in any order. They are sorted, and count from 0 at the lowest.
    segment
        Seconds of video in a segment.
    sizes
        (segments, rungs) Mbit, in the order in which `ladder` is given. By default, each is its
        bit rate times `segment`.
    duration
        Seconds of a video without `sizes`. By default, each viewer's stay or log.
    notes
        What `read_video` assumed or left out. Two videos may be equal whatever their notes.
    """

    ladder: Sequence[float] | Array
    segment: float
    sizes: ArrayLike | None = None
    duration: float | None = None
    notes: tuple[str, ...] = field(default=(), compare=False, kw_only=True)

    def __post_init__(self) -> None:
        # The class is frozen, so the checked values are stored past its own __setattr__.
        ladder = _checked_ladder(self.ladder)
        rising = np.argsort(ladder)
        object.__setattr__(self, "ladder", tuple(ladder[rising].tolist()))
        check.number("segment", self.segment, SHORTEST_SEGMENT, LONGEST_SEGMENT)
        if self.duration is not None:
            check.number("duration", self.duration, 0, strict=True)
        if self.sizes is not None:
            object.__setattr__(self, "sizes", _checked_sizes(self.sizes, rising))
            if self.duration is not None:
                raise ValueError("sizes and duration both set the video's length; give one of them")
        elif self.duration is not None:
            _segment_count(self.duration, self.segment)  # refuses a video that is too long

    def _key(self) -> tuple[object, ...]:
        """What makes two videos equal, in a form that can be hashed."""
        sizes = np.array(self.sizes, float).tobytes()
        return self.ladder, self.segment, self.duration, sizes

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Video) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"<Video: {self}>"

    def __str__(self) -> str:
        rates = ", ".join(f"{rate:g}" for rate in self.ladder)
        text = f"segments of {self.segment:g} s at {rates} Mbit/s"
        if self.sizes is None and self.duration is None:  # its length depends on the viewer
            return text
        return f"{len(segment_sizes(self, stay=0))} {text}"


def segment_sizes(video: Video, stay: float) -> Array:
    """The read-only (segments, rungs) Mbit of the video.

    A video that has no length of its own lasts for the viewer's `stay`, in seconds.
    """
    if video.sizes is not None:
        return np.asarray(video.sizes)
    seconds = stay if video.duration is None else video.duration
    size_by_rung = np.multiply(video.ladder, video.segment, dtype=float)
    sizes = np.tile(size_by_rung, (_segment_count(seconds, video.segment), 1))
    sizes.setflags(write=False)
    return sizes


def check_rung(video: Video, name: str, rung: object) -> None:
    """Require the number of one of the video's rungs. The error calls it by `name`."""
    check.index(name, rung, len(video.ladder), "rungs")


def _segment_count(seconds: float, segment: float) -> int:
    """The number of segments that cover `seconds` of video: at least one, and within the limit."""
    count = max(math.ceil(seconds / segment - _ROUNDING), 1)
    if count > MAX_SEGMENTS:
        raise ValueError(f"the video has {count:.6g} segments; the limit is {MAX_SEGMENTS:,}")
    return count


def _checked_ladder(given: object) -> Array:
    ladder = check.as_array("ladder", given).astype(float)
    if ladder.ndim != 1 or not 0 < len(ladder) <= MAX_RUNGS:
        raise ValueError(f"ladder must list 1 to {MAX_RUNGS} bit rates, got shape {ladder.shape}")
    check.require("ladder", ladder, (ladder >= 1e-6) & (ladder <= 1e6), "1e-6 to 1e6 Mbit/s")
    is_new = np.array([rate not in ladder[:rung] for rung, rate in enumerate(ladder)])
    check.require("ladder", ladder, is_new, "different from rung to rung")
    return ladder


def _checked_sizes(given: object, rising: Array) -> Array:
    """The sizes, with their columns in the order of the indices `rising`."""
    rungs = len(rising)
    sizes = check.as_array("sizes", given).astype(float)
    if sizes.shape[1:] != (rungs,) or not 0 < len(sizes) <= MAX_SEGMENTS:
        wanted = f"(1 to {MAX_SEGMENTS:,} segments, {rungs} rungs)"
        raise ValueError(f"sizes must have shape {wanted}, got shape {sizes.shape}")
    check.require("sizes", sizes, np.isfinite(sizes) & (sizes > 0), "finite and > 0")
    sizes = np.ascontiguousarray(sizes[:, rising])
    sizes.setflags(write=False)
    return sizes
