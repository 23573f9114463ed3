"""Telling the user why nothing seems to happen."""

import os
import sys


def say(message: str) -> None:
    """One line on standard error, clear of any progress bar, unless ARRM_QUIET=1."""
    if os.environ.get("ARRM_QUIET") != "1" and sys.stderr:
        from tqdm import tqdm

        with tqdm.external_write_mode(sys.stderr, nolock=True):
            print(f"arrmlib: {message}", file=sys.stderr, flush=True)
