"""NumPy's default random bits, in kernels, so that a page draws the very runs of `arrm.sweep`.

A generator here is four words: the high and low halves of PCG64's state and of its increment.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from arrmlib._checks import Array
from arrmlib._jit import inner, kernel

U: Any = np.uint64  # numba makes a float of an unsigned word that meets a signed one
HALF, LOW_HALF = U(32), U(2**32 - 1)
TIMES_HIGH, TIMES_LOW = U(0x2360ED051FC65DA4), U(0x4385DF649FCCF645)


@kernel
def generator(seed: int, run: int, stream: int) -> Array:
    """As `arrmlib.scenario.generator((seed, run), stream)`, for numbers below 2**32."""
    pool, salt = np.zeros(5, U), np.full(1, 0x43B0D7E5, U)
    pool[0], pool[1], pool[4] = seed, run, stream
    for i in range(4):
        pool[i] = hashed(pool[i], salt, U(0x931E8875))
    for source in range(5):
        for i in range(4):
            if i != source:
                other = hashed(pool[source], salt, U(0x931E8875))
                pool[i] = folded(U(0xCA01F9DD) * pool[i] - U(0x4973F715) * other)
    words, salt[0] = np.zeros(4, U), 0x8B51F9DD
    for i in range(8):
        words[i // 2] |= hashed(pool[i % 4], salt, U(0x58F38DED)) << U(32 * (i % 2))
    words[2], words[3] = words[2] << U(1) | words[3] >> U(63), words[3] << U(1) | U(1)
    add_increment(words, words[0], words[1])
    next_uint64(words)
    return words


@inner
def hashed(value: Any, salt: Array, factor: Any) -> Any:
    value, salt[0] = value ^ salt[0], salt[0] * factor & LOW_HALF
    return folded(value * salt[0])


@inner
def folded(value: Any) -> Any:
    return value & LOW_HALF ^ (value & LOW_HALF) >> U(16)


@inner
def add_increment(words: Array, high: Any, low: Any) -> None:
    words[0], words[1] = high + words[2] + U(low + words[3] < low), low + words[3]


@inner
def next_uint64(words: Array) -> Any:
    high, low = words[0], words[1]
    a, b, c, d = low >> HALF, low & LOW_HALF, TIMES_LOW >> HALF, TIMES_LOW & LOW_HALF
    middle = a * d + (b * d >> HALF)
    carried = a * c + (middle >> HALF) + (b * c + (middle & LOW_HALF) >> HALF)
    add_increment(words, carried + high * TIMES_LOW + low * TIMES_HIGH, low * TIMES_LOW)
    bits, turn = words[0] ^ words[1], words[0] >> U(58)
    return bits >> turn | bits << (U(64) - turn & U(63))


@inner
def next_double(words: Array) -> float:
    return (next_uint64(words) >> U(11)) * 2.0**-53
