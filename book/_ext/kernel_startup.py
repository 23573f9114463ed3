"""Run first by each of the build's processes, which are short-lived, and many."""

import atexit
import gc
import os
import sys

# Altair imports jsonschema, which takes seconds to import this optional checker of web addresses.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]
gc.set_threshold(1_000_000)
if "ipykernel" in sys.modules:  # its outputs are sent, so it need not take itself apart
    atexit.register(os._exit, 0)
