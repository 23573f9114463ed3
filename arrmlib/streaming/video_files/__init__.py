"""`read_video`, which recognises a video's file by its content, and one module for each format.

Each of them gives a `Description`, which is what the file states. Only local files are read.
"""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import IO, TypeAlias

import numpy as np

from ... import _checks as check
from ...traces.trace import WARNING, printable
from ..plausibility import doubts_about_video
from ..video import LONGEST_SEGMENT, SHORTEST_SEGMENT, Video
from . import dash, hls, pensieve, sabre
from .description import Description
from .local import read_bytes, text_of

#: A video's file as a user may pass it: a path, or an open file.
File: TypeAlias = "str | os.PathLike[str] | IO[str] | IO[bytes]"

_FENCE = re.compile(r"^[ \t]*```.*", re.MULTILINE)  # It comes with a text pasted from a page.
# This matches the start of JSON, after any comments.
_JSON = re.compile(r'(?:(?:#|//).*\n\s*+)*(?P<value>\{|\[\s*[\[{\]"\d])')
_SAME_LENGTH = 0.01  # Two lengths of a segment that differ by less than this share are one.


def read_video(
    path: File, *, segment: float | None = None, ladder: Sequence[float] | None = None
) -> Video:
    """Read a video from a path or an open file, and warn of anything implausible in it.

    The file may be a DASH manifest, an HLS master playlist, a table of segment sizes, one of
    Pensieve's ``video_size_N`` files, or Sabre's JSON. The book's page on logs and videos
    describes each. What was assumed or left out is in the video's `notes`.

    Parameters
    ----------
    segment
        Seconds in a segment, for a file that does not say.
    ladder
        Mbit/s of each rung, for sizes that name no bit rates. By default, their mean rates.
    """
    video = read_quietly(path, segment, ladder)
    for note in [*video.notes, *doubts_about_video(video)]:
        if note.startswith(WARNING):
            warnings.warn(printable(note.removeprefix(WARNING)), stacklevel=2)
    return video


def read_quietly(path: File, segment: float | None, ladder: Sequence[float] | None = None) -> Video:
    """`read_video` without Python's warnings, for a command that shows the notes itself."""
    if segment is not None:
        check.number("segment", segment, 0, strict=True)
    if not (hasattr(path, "read") or isinstance(path, str | os.PathLike)):
        raise ValueError(
            f"a video's file is a path or an open file, not {type(path).__name__}; "
            "give sizes in Mbit to arrm.Video instead"
        )
    name = getattr(path, "name", "video") if hasattr(path, "read") else path
    try:
        if isinstance(path, str | os.PathLike) and Path(path).is_dir():
            path = pensieve.first_file(Path(path))
        stated = _describe(read_bytes(path), _place_of(path), segment)
        video = _video_of(stated, segment, ladder)
    except (OSError, TypeError, ValueError, ArithmeticError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ValueError(printable(f"{name}: {cause}")) from None
    short_name = Path(str(name)).name
    notes = [f"{short_name}: {note}" for note in stated.notes]
    notes += [f"{WARNING}{short_name}: {doubt}" for doubt in stated.doubts]
    return replace(video, notes=tuple(notes))


def _place_of(path: File) -> Path | None:
    """Where the file lies, if anywhere. Some videos have further files beside it."""
    name = getattr(path, "name", None) if hasattr(path, "read") else path
    return Path(name) if isinstance(name, str | os.PathLike) and Path(name).is_file() else None


def _describe(data: bytes, place: Path | None, segment: float | None) -> Description:
    if place and pensieve.NAME.fullmatch(place.name):
        return pensieve.describe(place)
    text = _FENCE.sub("", text_of(data)).lstrip()
    if not text:
        raise ValueError("the file is empty")
    if text.startswith("<"):
        return dash.describe(text)
    if hls.is_playlist(text):  # This comes before JSON, to which its tags would be comments.
        return hls.describe(text, place)
    if json := _JSON.match(text):
        return sabre.describe(text[json.start("value") :])
    from . import sizes  # Not at the top, as it loads pandas, which `import arrmlib` must not.

    return sizes.describe(data, segment)


def _video_of(stated: Description, segment: float | None, ladder: Sequence[float] | None) -> Video:
    """The video that a file states, with what the user adds."""
    length = _segment_length(stated, segment)
    if stated.ladder is not None and ladder is not None:
        raise ValueError("it has its own ladder; leave out --ladder (in Python: ladder=)")
    if stated.ladder is not None:
        return Video(stated.ladder, length, stated.sizes, stated.duration)

    sizes = np.asarray(stated.sizes)
    sizes = sizes[:, np.argsort(sizes.mean(axis=0))]
    if ladder is None:
        stated.notes.append(
            "No bit rates were recognised, so each rung has the mean rate of its sizes over "
            f"{length:g} s; --ladder gives others (in Python: ladder=)."
        )
        return Video(sizes.mean(axis=0) / length, length, sizes)
    if len(ladder) != sizes.shape[1]:
        raise ValueError(f"it has {sizes.shape[1]} rungs, and --ladder has {len(ladder)}")
    return Video(sorted(ladder), length, sizes)


def _segment_length(stated: Description, given: float | None) -> float:
    """The seconds in a segment: the file's if it states possible ones, and otherwise the user's."""
    if stated.segment is None:
        lack = "does not say how long a segment is"
    else:
        check.number("the length of a segment", stated.segment, 0, strict=True)
        if SHORTEST_SEGMENT <= stated.segment <= LONGEST_SEGMENT:
            _refuse_another_length(stated.segment, given)
            return stated.segment
        lack = f"gives a segment the impossible length of {stated.segment:g} s"
        stated.notes.append(f"It {lack}, which is not used.")
    if given is None:
        raise ValueError(
            f"it {lack}; give the seconds, as in "
            f"--segment {stated.likely_segment:g} (in Python: segment=)"
        )
    return given


def _refuse_another_length(stated: float, given: float | None) -> None:
    if given is not None and not math.isclose(given, stated, rel_tol=_SAME_LENGTH):
        raise ValueError(
            f"its segments last {stated:g} s, not {given:g}; "
            "leave out --segment (in Python: segment=)"
        )
