"""Telling the user why nothing seems to happen."""

import os
import sys
from typing import Any

PATIENCE = 2.0  # seconds before a bar appears


def say(message: str) -> None:
    """One line on standard error, clear of any progress bar, unless ARRM_QUIET=1."""
    if _heard():
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr, nolock=True):
            print(f"arrmlib: {message}", file=sys.stderr, flush=True)


def late_bar(total: int) -> Any:
    """A progress bar that only slow work shows, and that is gone afterwards."""
    from tqdm import tqdm

    look = "{l_bar}{bar}| {elapsed}"
    return tqdm(
        total=total, delay=PATIENCE, miniters=0, leave=False, bar_format=look, disable=not _heard()
    )


def _heard() -> bool:
    return os.environ.get("ARRM_QUIET") != "1" and bool(sys.stderr)
