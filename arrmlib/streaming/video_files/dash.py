"""A DASH manifest (MPD), parsed by mpegdash.

A manifest has *periods* that follow one another, such as a film and the adverts in it. A period has
*adaptation sets* of video, audio or text, and a set has a *representation* for each bit rate. What
a representation does not state, it inherits from its set and from its period.
"""

from __future__ import annotations

import math
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import Any, NamedTuple, TypeAlias

from ..video import SHORTEST_SEGMENT
from .description import (
    GIVE_A_LADDER,
    LONGEST_USUAL_SEGMENT,
    Description,
    Encoding,
    one_family,
    usual_length,
    video_codec,
)

#: One of mpegdash's elements. What the manifest leaves out is None there, even a list.
Node: TypeAlias = Any

# This matches a duration of ISO 8601, such as PT1M30.5S, in which years and months are zero.
_DURATION = re.compile(
    r"""
    P (?: 0+ Y )? (?: 0+ M )? (?: (?P<days> \d+ ) D )?
    (?: T (?: (?P<hours> \d+ ) H )? (?: (?P<minutes> \d+ ) M )? (?: (?P<seconds> [\d.]+ ) S )? )?
    """,
    re.VERBOSE,
)
_SECONDS_IN = {"days": 86400, "hours": 3600, "minutes": 60, "seconds": 1}
_NEEDED_ATTRIBUTES = {
    *("bandwidth", "codecs", "contentType", "mimeType", "width"),
    *("dependencyId", "maxPlayoutRate", "schemeIdUri", "value"),
    *("d", "duration", "r", "start", "timescale"),
}
# These elements count time in ticks, of which `timescale` make a second.
_ELEMENTS_WITH_TICKS = ("SegmentTemplate", "SegmentList", "S")
# A manifest may give each segment's bytes within a file, or in some research tools its size.
_LISTED_SIZE = re.compile(r"\smediaRange\s*=|<SegmentSize\b")
_PARTS_PER_TICK = 1_000_000
_FASTEST_NORMAL_PLAY = 2  # A track that can be played faster than this is for fast-forward.


class _Track(NamedTuple):
    """A representation, with the elements from which it inherits. The nearest comes first."""

    representation: Node
    adaptation_set: Node
    period: Node

    def stated(self, attribute: str) -> Any:
        """The value that the representation has of its own, or else that of its set."""
        own = getattr(self.representation, attribute, None)
        return own or getattr(self.adaptation_set, attribute, None)

    @property
    def encoding(self) -> Encoding:
        """Its bit rate, and its codec and camera."""
        if not self.representation.bandwidth:
            raise ValueError("one of its representations of video has no bandwidth")
        codec = video_codec(self.stated("codecs")) or "an unnamed codec"
        viewpoints = [
            f"viewpoint {each.value!r:.20}" for each in self.adaptation_set.viewpoints or []
        ]
        return Encoding(self.representation.bandwidth / 1e6, " from ".join([codec, *viewpoints]))


def describe(text: str) -> Description:
    """The video in this manifest: the ladder that plays for longest, and the length of it all."""
    manifest = _parse(text)
    periods = manifest.periods or []
    lengths = _period_lengths(manifest)
    stated = Description(duration=_seconds(manifest.media_presentation_duration))
    if stated.duration is None and all(lengths):
        stated.duration = sum(filter(None, lengths))

    main = _main_period(periods, lengths)
    if len(periods) > 1:
        stated.notes.append(f"Its {len(periods)} periods all get the ladder that plays longest.")
    tracks = _video_tracks(periods[main])
    family = one_family([track.encoding for track in tracks], stated.notes)
    tracks = [track for track in tracks if track.encoding.family == family]
    stated.ladder = sorted({track.encoding.mbps for track in tracks})
    stated.doubts += _doubts_about(tracks)

    if segments := _segments_of_length(tracks[0], lengths[main]):
        stated.segment = usual_length(segments, stated.notes)
    else:
        stated.likely_segment = _longest_segment(manifest) or stated.likely_segment
    if _LISTED_SIZE.search(text):
        stated.notes.append("The sizes that it lists are not read: each is bit rate times length.")
    return stated


def _longest_segment(manifest: Node) -> float | None:
    """The seconds that no segment exceeds, unless the manifest calls a whole file a segment."""
    longest = _seconds(manifest.max_subsegment_duration) or _seconds(manifest.max_segment_duration)
    return longest if longest and SHORTEST_SEGMENT <= longest <= LONGEST_USUAL_SEGMENT else None


def _main_period(periods: list[Node], lengths: list[float | None]) -> int:
    """The index of the longest period among those whose ladder plays for longest in all."""
    ladders = [frozenset(track.encoding for track in _video_tracks(each)) for each in periods]
    seconds = [math.inf if length is None else length for length in lengths]  # Live, it has no end.
    seconds_of_ladder: dict[frozenset[Encoding], float] = defaultdict(float)
    for ladder, length in zip(ladders, seconds, strict=True):
        seconds_of_ladder[ladder] += length
    with_video = [index for index, ladder in enumerate(ladders) if ladder]
    if not with_video:
        has_any = any(_is_video(track) for period in periods for track in _tracks(period))
        exception = " but for fast-forward (trick mode)" if has_any else ""
        raise ValueError(f"this DASH manifest has no video track{exception}; {GIVE_A_LADDER}")
    return max(with_video, key=lambda index: (seconds_of_ladder[ladders[index]], seconds[index]))


def _doubts_about(tracks: list[_Track]) -> Iterator[str]:
    """Say if these tracks may not be the rungs of one ladder."""
    if any(track.representation.dependency_id for track in tracks):
        yield "Its video is coded in layers, and each is taken for a rung of its own."
    by_rate = sorted(tracks, key=lambda track: track.encoding)
    first_of_rate = {track.encoding: id(track.adaptation_set) for track in reversed(by_rate)}
    stretches = [set_id for set_id, _ in groupby(first_of_rate.values())]
    if len(stretches) > len(set(stretches)):
        yield "Its adaptation sets overlap in bit rate, and are merged. They may be separate films."


def _parse(text: str) -> Node:
    """mpegdash's own parser would fetch a URL and expand entities, so it is given a ready tree."""
    from defusedxml import DefusedXmlException, expatbuilder
    from mpegdash.nodes import MPEGDASH

    manifest = MPEGDASH()
    try:
        # Many manifests use a prefix for their encryption's elements without declaring it.
        root = expatbuilder.parseString(text, namespaces=False).documentElement
        _simplify(root)
        manifest.parse(root)
    except DefusedXmlException:
        raise ValueError("it declares XML entities, which are never expanded") from None
    except Exception as error:  # Damage shows as almost any error of expat or mpegdash.
        raise ValueError(f"this DASH manifest is damaged or cut short ({error!s:.100})") from None
    if root.localName != "MPD":
        raise ValueError(f"this XML is no DASH manifest: it opens with {root.localName!r:.40}")
    return manifest


def _simplify(root: Node) -> None:
    """mpegdash refuses much that players accept, such as a set's id in words, or 2000.5 ticks.

    So the attributes that are not needed are removed, and ticks become whole parts of one.
    """
    for element in root.getElementsByTagName("*"):
        for name, value in element.attributes.items():
            if name not in _NEEDED_ATTRIBUTES:
                element.removeAttribute(name)
            elif name in ("duration", "d") and element.localName in _ELEMENTS_WITH_TICKS:
                element.setAttribute(name, str(round(float(value) * _PARTS_PER_TICK)))
            elif name == "duration" and element.localName != "Period":
                element.removeAttribute(name)


def _seconds(duration: str | None) -> float | None:
    """A duration in seconds, or None if it is absent or zero."""
    if not duration:
        return None
    parts = _DURATION.fullmatch(duration.strip())
    if parts is None:
        raise ValueError(f"{duration!r:.40} is no duration such as PT1M30S")
    return sum(float(parts[unit] or 0) * seconds for unit, seconds in _SECONDS_IN.items()) or None


def _period_lengths(manifest: Node) -> list[float | None]:
    """The seconds of each period: as stated, or else until the next one or the end."""
    periods = manifest.periods or []
    starts = [_seconds(period.start) for period in periods]
    bounds = pairwise([*starts, _seconds(manifest.media_presentation_duration)])
    lengths = []
    elapsed = 0.0
    for period, (start, next_start) in zip(periods, bounds, strict=True):
        elapsed = start or elapsed
        length = _seconds(period.duration) or (next_start - elapsed if next_start else None)
        elapsed += length or 0
        lengths.append(length)
    return lengths


def _tracks(period: Node) -> list[_Track]:
    return [
        _Track(representation, adaptation_set, period)
        for adaptation_set in period.adaptation_sets or []
        for representation in adaptation_set.representations or []
    ]


def _video_tracks(period: Node) -> list[_Track]:
    """The tracks of the main video, or of any video if none is the main one."""
    tracks = _tracks(period)
    videos = [track for track in tracks if _is_video(track) and not _is_for_fast_forward(track)]
    return [track for track in videos if _is_main(track)] or videos


def _is_main(track: _Track) -> bool:
    """Other roles are those of a second camera or of sign language, for example."""
    roles = {role.value for role in track.adaptation_set.roles or []}
    return not roles or "main" in roles


def _is_video(track: _Track) -> bool:
    """Thumbnails have a width too, so that counts only where no kind of content is stated."""
    kind = track.stated("content_type") or track.stated("mime_type") or ""
    codecs = track.stated("codecs")
    if kind.lower().startswith(("audio", "image", "text")):
        return False
    if kind.lower().startswith("video"):
        return not (codecs or "").startswith(("mp4a", "ac-3", "ec-3")) or bool(video_codec(codecs))
    return bool(video_codec(codecs) or (not kind and track.stated("width")))


def _is_for_fast_forward(track: _Track) -> bool:
    if (track.stated("max_playout_rate") or 1) > _FASTEST_NORMAL_PLAY:
        return True
    properties: list[Node] = []
    for node in (track.representation, track.adaptation_set):
        properties += (node.essential_properties or []) + (node.supplemental_properties or [])
    return any("trickmode" in (each.scheme_id_uri or "") for each in properties)


def _segments_of_length(track: _Track, period_length: float | None) -> dict[float, float]:
    """How many segments last each number of seconds. It is empty if only the media files say."""
    schemes: list[Node] = []
    for node in track:
        schemes += (node.segment_templates or []) + (node.segment_lists or [])
    timescale = next((scheme.timescale for scheme in schemes if scheme.timescale), 1)
    parts_per_second = timescale * _PARTS_PER_TICK
    for scheme in schemes:
        if scheme.duration:
            return {scheme.duration / parts_per_second: 1}
        if scheme.segment_timelines:
            return _count_timeline(scheme.segment_timelines[0], parts_per_second, period_length)
    return {}


def _count_timeline(
    timeline: Node, parts_per_second: int, period_length: float | None
) -> dict[float, float]:
    """Each entry has a segment's length `d`, and its repeats `r`, or -1 for "until the end"."""
    counts: Counter[float] = Counter()
    for entry in timeline.Ss or []:
        if not entry.d:
            raise ValueError("an entry of its SegmentTimeline has no duration")
        seconds = entry.d / parts_per_second
        repeats = entry.r or 0
        until_the_end = math.ceil((period_length or seconds) / seconds)
        counts[seconds] += 1 + repeats if repeats >= 0 else until_the_end
    return dict(counts)
