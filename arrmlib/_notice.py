"""Telling the user why nothing seems to happen."""

import os
import sys
from typing import Any

PATIENCE = 2.0  # A progress bar appears after this many seconds.


def say(message: str) -> None:
    """One line on standard error, clear of any progress bar, unless ARRM_QUIET=1."""
    if _heard():
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr, nolock=True):
            print(f"arrmlib: {message}", file=sys.stderr, flush=True)


def late_bar(*args: object, **options: object) -> Any:
    """A `tqdm` progress bar that only slow work shows, and that is gone afterwards."""
    from tqdm import tqdm

    is_shown = _heard() and can_show_bar()
    options |= {"delay": PATIENCE, "miniters": 0, "leave": False, "disable": not is_shown}
    return tqdm(*args, bar_format="{l_bar}{bar}| {elapsed}", **options)


def can_show_bar() -> bool:
    """Whether standard error is a terminal or a notebook. A file would keep each state of a bar."""
    stream = sys.stderr
    if type(stream).__module__.startswith("ipykernel"):
        return True
    return hasattr(stream, "isatty") and stream.isatty()


def _heard() -> bool:
    """Whether the user wants notices, and there is a stream to write them to."""
    return os.environ.get("ARRM_QUIET") != "1" and bool(sys.stderr)
