"""A video as a player sees it: segments, each in several bit rates."""

from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .. import _checks as check
from .._checks import Array
from ..traces.trace import printable

MAX_RUNGS, MAX_SEGMENTS, MAX_BYTES = 50, 100_000, 64_000_000
SABRE = {"bitrates_kbps": 1e3, "segment_duration_ms": 1e3, "segment_sizes_bits": 1e6}


@dataclass(frozen=True, eq=False, repr=False)
class Video:
    """A video that is cut into segments, each of which can be had on any rung of a ladder.

    Parameters
    ----------
    ladder
        Mbit/s of each rung, rising. Rungs count from 0.
    segment
        Seconds of video in a segment.
    sizes
        (segments, rungs) Mbit. By default, each is its bit rate times `segment`.
    duration
        Seconds of a video without `sizes`. By default, each viewer's stay or log.
    """

    ladder: Any
    segment: float
    sizes: Any = None
    duration: float | None = None

    def __post_init__(self) -> None:
        ladder = check.as_array("ladder", self.ladder).astype(float)
        if ladder.ndim != 1 or not 0 < len(ladder) <= MAX_RUNGS:
            raise ValueError(
                f"ladder must list 1 to {MAX_RUNGS} bit rates, got shape {ladder.shape}"
            )
        check.require("ladder", ladder, (ladder >= 1e-6) & (ladder <= 1e6), "1e-6 to 1e6 Mbit/s")
        check.require("ladder", ladder, np.diff(ladder, prepend=0) > 0, "rising from rung to rung")
        check.number("segment", self.segment, 0.01, 3600)
        vars(self)["ladder"] = tuple(ladder.tolist())
        if self.duration is not None:
            check.number("duration", self.duration, 0, strict=True)
            self._sizes(0)  # refuses one that is too long
        if self.sizes is None:
            return
        sizes = vars(self)["sizes"] = check.as_array("sizes", self.sizes).astype(float)
        if sizes.shape[1:] != ladder.shape or not 0 < len(sizes) <= MAX_SEGMENTS:
            wanted = f"(1 to {MAX_SEGMENTS:,} segments, {len(ladder)} rungs)"
            raise ValueError(f"sizes must have shape {wanted}, got shape {sizes.shape}")
        check.require("sizes", sizes, np.isfinite(sizes) & (sizes > 0), "finite and > 0")
        sizes.setflags(write=False)
        if self.duration is not None:
            raise ValueError("sizes and duration both set the video's length; give one of them")

    def _sizes(self, stay: float) -> Array:
        """The sizes, for a viewer who stays this many seconds."""
        if self.sizes is not None:
            return self.sizes
        count = max(math.ceil((self.duration or stay) / self.segment - 1e-6), 1)
        if count > MAX_SEGMENTS:
            raise ValueError(f"the video has {count:.6g} segments; the limit is {MAX_SEGMENTS:,}")
        sizes = np.tile(np.multiply(self.ladder, self.segment, dtype=float), (count, 1))
        sizes.setflags(write=False)
        return sizes

    def _key(self) -> tuple[Any, ...]:
        return self.ladder, self.segment, self.duration, np.array(self.sizes, float).tobytes()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Video) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        return f"<Video: {self}>"

    def __str__(self) -> str:
        count = "" if self.sizes is None and not self.duration else f"{len(self._sizes(0))} "
        rates = ", ".join(f"{rate:g}" for rate in self.ladder)
        return f"{count}segments of {self.segment:g} s at {rates} Mbit/s"


def read_video(path: Any) -> Video:
    """Read a video in Sabre's JSON, from a path or an open file.

    It has ``segment_duration_ms``, ``bitrates_kbps`` and, if they are known,
    ``segment_sizes_bits``: a list for each segment, with a size for each rung.
    """
    try:
        if hasattr(path, "read"):
            text = path.read(MAX_BYTES + 1)
        else:
            with Path(path).open("rb") as file:
                text = file.read(MAX_BYTES + 1)
        if len(text) > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES // 10**6} MB")
        return _from_json(text)
    except (OSError, TypeError, ValueError, OverflowError) as error:
        cause = getattr(error, "strerror", None) or error
        name = getattr(path, "name", "video") if hasattr(path, "read") else path
        raise ValueError(printable(f"{name}: {cause}")) from None


def _from_json(text: str | bytes) -> Video:
    try:
        given = json.loads(text.removeprefix("\ufeff") if isinstance(text, str) else text)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"a video must be JSON, and this is not ({error})") from None
    for key in list(SABRE)[:2]:
        if not isinstance(given, dict) or given.get(key) is None:
            raise ValueError(f"this JSON is no video in Sabre's format: it has no {key}")
    ladder, segment, sizes = (
        None if given.get(key) is None else (check.as_array(key, given[key]) / unit).tolist()
        for key, unit in SABRE.items()
    )
    return Video(ladder, segment, sizes)  # type: ignore[arg-type]
