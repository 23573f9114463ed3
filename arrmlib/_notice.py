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

    options |= {"delay": PATIENCE, "miniters": 0, "leave": False, "disable": not _heard()}
    return tqdm(*args, bar_format="{l_bar}{bar}| {elapsed}", **options)


def _heard() -> bool:
    """Whether the user wants notices, and there is a stream to write them to."""
    return os.environ.get("ARRM_QUIET") != "1" and bool(sys.stderr)
