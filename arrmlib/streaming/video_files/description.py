"""What a video's file states, and the steps that the two kinds of manifest share."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from numpy.typing import ArrayLike

#: This is the advice for a file in which no video is found.
GIVE_A_LADDER = "if you know the bit rates, give them with --ladder in place of --video"
#: Hardly a video has segments of more seconds than this.
LONGEST_USUAL_SEGMENT = 30

# The codecs of video, by the four characters that open their names in a manifest (RFC 6381).
_CODECS = {
    "H.264": ("avc1", "avc2", "avc3", "avc4", "svc1", "h264"),
    "H.265": ("hvc1", "hev1", "h265"),
    "H.266": ("vvc1", "vvi1"),
    "Dolby Vision": ("dvh1", "dvhe", "dva1", "dvav", "dav1"),
    "VP8": ("vp08", "vp8"),
    "VP9": ("vp09", "vp9"),
    "AV1": ("av01",),
    "MPEG-4": ("mp4v",),
}
_CODEC_OF_TAG = {tag: codec for codec, tags in _CODECS.items() for tag in tags}
_USUAL_SHARE = 0.5  # The segments are of one length if at least this share of them has it.


@dataclass
class Description:
    """A video as its file has it, in the units of `Video`. What it does not state is None.

    Attributes
    ----------
    ladder, segment, sizes, duration
        As for `Video`. There is always a ladder, or else sizes.
    likely_segment
        The seconds that a refusal suggests if the length of a segment is not stated.
    notes
        What was assumed or left out.
    doubts
        What may make the result wrong.
    """

    ladder: Sequence[float] | None = None
    segment: float | None = None
    sizes: ArrayLike | None = None
    duration: float | None = None
    likely_segment: float = 4.0
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


class Encoding(NamedTuple):
    """One version of the video in a manifest."""

    mbps: float
    family: str  # A player switches only between versions of one family, such as "H.264".


def video_codec(codecs: str | None) -> str | None:
    """The video codec in a list such as "avc1.4d401f,mp4a.40.2", or None if it names none."""
    tags = (name.strip().partition(".")[0].lower() for name in (codecs or "").split(","))
    return next((_CODEC_OF_TAG[tag] for tag in tags if tag in _CODEC_OF_TAG), None)


def one_family(encodings: Sequence[Encoding], notes: list[str]) -> str:
    """The family with the most bit rates, and the first in a tie. Any others are noted."""
    rungs_of_family = Counter(encoding.family for encoding in dict.fromkeys(encodings))
    chosen, *others = (family for family, _ in rungs_of_family.most_common())
    if others:
        notes.append(f"Read the rungs in {chosen}, and left out those in {', '.join(others)}.")
    return chosen


def usual_length(segments_of_length: Mapping[float, float], notes: list[str]) -> float:
    """The seconds that most segments last, or else their mean. Either is noted if they differ."""
    total = sum(segments_of_length.values())
    commonest = max(segments_of_length, key=lambda length: segments_of_length[length])
    others = total - segments_of_length[commonest]
    length = commonest
    if others > (1 - _USUAL_SHARE) * total:
        length = sum(each * count for each, count in segments_of_length.items()) / total
    if others > 1:  # The last segment is often shorter.
        notes.append(f"Its segments differ in length, and all are taken as {length:g} s.")
    return length
