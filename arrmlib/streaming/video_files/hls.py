"""An HLS master playlist (M3U8), parsed by the package m3u8.

The *master playlist* lists the *variants* of a stream with their bit rates. Each variant has a
*media playlist* of its segments, and only that says how long they are.
"""

from __future__ import annotations

import contextlib
import re
from collections import Counter
from pathlib import Path
from typing import Any, TypeAlias
from urllib.parse import unquote, urlsplit

from .description import Description, Encoding, one_family, usual_length, video_codec
from .local import read_bytes, text_of

#: One of m3u8's playlists or variants.
Node: TypeAlias = Any

_FASTEST_AUDIO = 0.2  # Mbit/s. Up to here, a variant that alone has no resolution is only sound.
_DOLBY_AUDIO = re.compile(r"\b(ac-3|ec-3|ac-4)")
_VARIANT_TAG = re.compile(r"^[ \t]*#EXT-X-STREAM-INF", re.MULTILINE)
_FIRST_TAG = re.compile(r"^#EXTM3U", re.MULTILINE)
_UNNEEDED_TAG = re.compile(r"^[ \t]*#(?!EXT-X-STREAM-INF|EXTINF|EXT-X-ENDLIST).*", re.MULTILINE)


def is_playlist(text: str) -> bool:
    """Whether the text has HLS's first tag, or that of a variant."""
    return bool(_FIRST_TAG.search(text) or _VARIANT_TAG.search(text))


def describe(text: str, place: Path | None) -> Description:
    """The video in this master playlist, which lies at `place` if it is a file."""
    master = _parse(text)
    if master.segments and not master.playlists:
        raise ValueError("this is the playlist of one variant; name the master playlist instead")
    if len(master.playlists) < len(_VARIANT_TAG.findall(text)):
        raise ValueError("this HLS playlist is damaged or cut short: a variant has no address")
    variants = _video_variants(master)
    if not variants:
        raise ValueError("this HLS playlist has no variant with video")

    stated = Description()
    if left_out := len(master.playlists) - len(variants):
        stated.notes.append(f"Left out {left_out} of its variants, which seem to be audio only.")
    variants = _one_ladder(variants, stated.notes)
    has_means = all(variant.stream_info.average_bandwidth for variant in variants)
    rates = {_mbps(variant, has_means) for variant in variants}
    stated.ladder = sorted(rates)
    kind = "mean" if has_means else "peak"
    stated.notes.append(f"Each rung is a variant's {kind} bit rate, which includes its audio.")

    if media := _first_media_playlist(variants, place):
        lengths = [segment.duration for segment in media.segments if segment.duration]
        stated.segment = usual_length(Counter(lengths), stated.notes) if lengths else None
        stated.duration = sum(lengths) if lengths and media.is_endlist else None
    return stated


def _parse(text: str) -> Node:
    """m3u8 fetches a URL only in `load`, which is not used.

    It gets only the tags that are needed, as it would refuse a playlist for a fault in any other.
    """
    import m3u8

    try:
        return m3u8.loads(_UNNEEDED_TAG.sub("", "\n".join(text.splitlines())))
    except KeyError:
        raise ValueError("one of its variants has no BANDWIDTH") from None
    except Exception as error:  # Damage shows as almost any error of m3u8.
        cause = f"{type(error).__name__}: {error}"
        raise ValueError(f"this HLS playlist is damaged or cut short ({cause:.100})") from None


def _video_variants(master: Node) -> list[Node]:
    """The variants that have a resolution or a video codec, or that may well be video anyway."""
    some_have_a_resolution = any(variant.stream_info.resolution for variant in master.playlists)
    found = []
    for variant in master.playlists:
        info = variant.stream_info
        if not info.bandwidth:
            raise ValueError(f"its variant {variant.uri!r:.40} has no BANDWIDTH")
        is_slow_as_audio = some_have_a_resolution and _mbps(variant) <= _FASTEST_AUDIO
        may_be_video = not info.codecs and not is_slow_as_audio
        if any(info.resolution or ()) or video_codec(info.codecs) or may_be_video:
            found.append(variant)
    return found


def _one_ladder(variants: list[Node], notes: list[str]) -> list[Node]:
    """The variants between which a player would switch, with each stream of video only once.

    A stream is listed once for each group of audio that goes with it, at a bit rate that includes
    that audio. It is kept at the lowest.
    """
    by_rate = sorted(variants, key=lambda variant: variant.stream_info.bandwidth)
    first_of_stream: dict[str, Node] = {}
    for variant in by_rate:
        first_of_stream.setdefault(variant.uri, variant)
    streams = [variant for variant in variants if first_of_stream[variant.uri] is variant]

    families = [_family(variant) for variant in streams]
    encodings = [Encoding(_mbps(each), name) for each, name in zip(streams, families, strict=True)]
    chosen = one_family(encodings, notes)
    streams = [each for each, name in zip(streams, families, strict=True) if name == chosen]
    return _without_other_audio(streams, notes)


def _without_other_audio(streams: list[Node], notes: list[str]) -> list[Node]:
    """Drop the variants that only repeat others' video under new addresses, with other audio.

    If stereo comes with 360p and 720p, and surround sound with 720p too, only stereo is kept, as it
    has the lowest bit rate. If each of two groups of audio has a picture of its own, both are.
    """
    by_audio: dict[tuple[str | None, bool], list[Node]] = {}
    for variant in sorted(streams, key=_mbps):
        info = variant.stream_info
        is_dolby = bool(_DOLBY_AUDIO.search(info.codecs or ""))
        by_audio.setdefault((info.audio, is_dolby), []).append(variant)
    kept: list[Node] = []
    for (_, is_dolby), group in by_audio.items():
        is_repeat = Counter(map(_picture, group)) <= Counter(map(_picture, kept))
        # One variant may share its resolution with another by chance, and yet be a rung.
        if is_repeat and (len(group) > 1 or is_dolby):
            notes.append(
                f"Left out {len(group)} of its variants, which differ only in their audio."
            )
        else:
            kept += group
    return kept


def _picture(variant: Node) -> object:
    """What two variants with the same video share: the resolution, or else the address's path."""
    return variant.stream_info.resolution or variant.uri.partition("?")[0]


def _family(variant: Node) -> str:
    """A variant's codec, and its dynamic range if that is high."""
    info = variant.stream_info
    codec = video_codec(info.codecs) or "H.264"  # That is what a variant without CODECS mostly is.
    return codec if info.video_range in (None, "SDR") else f"{codec} with HDR"


def _mbps(variant: Node, mean: bool = False) -> float:
    info = variant.stream_info
    return float(info.average_bandwidth if mean else info.bandwidth) / 1e6


def _first_media_playlist(variants: list[Node], place: Path | None) -> Node | None:
    """The first of the variants' playlists that lies in the master's folder, or below it."""
    if place is None:
        return None
    folder = place.parent.resolve()
    for variant in variants:
        address = urlsplit(variant.uri)
        relative = unquote(address.path)
        if address.scheme or address.netloc or relative.startswith(("/", "\\")):
            continue
        # An address may be too long for a file's name, and then is none.
        with contextlib.suppress(OSError):
            path = (folder / relative).resolve()
            if path.is_relative_to(folder) and path.is_file():
                return _read_media_playlist(path)
    return None


def _read_media_playlist(path: Path) -> Node:
    try:
        return _parse(text_of(read_bytes(path)))
    except ValueError as error:
        raise ValueError(f"in {path.name}, {error}") from None
