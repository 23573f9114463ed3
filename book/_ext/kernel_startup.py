"""Save time in the build's many short-lived processes, each of which runs this code first."""

import atexit
import gc
import os
import sys

# Altair imports jsonschema, which takes seconds to import this optional checker of web addresses.
sys.modules["rfc3987_syntax"] = None  # type: ignore[assignment]

# These processes end soon, so they seldom need to look for garbage.
gc.set_threshold(1_000_000)

# A Jupyter kernel has sent its outputs when it exits, so it need not take itself apart.
if "ipykernel" in sys.modules:
    atexit.register(os._exit, 0)
