"""The casts and the clock that kernels use."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any, cast

import numpy as np

# In a kernel, this makes an unsigned index signed, where int() would leave it unsigned.
signed: Callable[[Any], int] = cast(Any, np.int64)
# An unsigned index is faster, as numba need not allow for one that counts from the end.
unsigned: Callable[[Any], int] = cast(Any, np.uint32)


def clock() -> float:
    """`time.perf_counter`, for kernels too."""
    return time.perf_counter()
