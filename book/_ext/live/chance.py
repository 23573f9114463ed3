"""NumPy's default random bits, in kernels, so that a page draws the very runs of `arrm.sweep`.

NumPy hashes a seed with its `SeedSequence`, and makes bits from that with the generator PCG64.
Both are written out here, with NumPy's constants, since a page cannot call NumPy's C code.

PCG64 has a state and an increment of 128 bits each. A generator here is an array of four 64-bit
*words*, their high and low halves. Every number that meets a word is a `uint64` too, because numba
makes a float of an unsigned number that meets a signed one.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy import uint64

from arrmlib._checks import Array
from arrmlib._jit import inner, kernel

# The places of a generator's words.
STATE_HIGH = 0
STATE_LOW = 1
INCREMENT_HIGH = 2
INCREMENT_LOW = 3

HALF = uint64(32)  # bits in half a word
LOW_HALF = uint64(2**32 - 1)  # the mask for the lower of those halves

# These are the constants of `SeedSequence`, which computes with 32 bits.
POOL_SIZE = 4
SALT_IN = uint64(0x43B0D7E5)
SALT_IN_FACTOR = uint64(0x931E8875)
SALT_OUT = uint64(0x8B51F9DD)
SALT_OUT_FACTOR = uint64(0x58F38DED)
MIX_OWN = uint64(0xCA01F9DD)
MIX_OTHER = uint64(0x4973F715)

# These are the halves of the multiplier of PCG64.
MULTIPLIER_HIGH = uint64(0x2360ED051FC65DA4)
MULTIPLIER_LOW = uint64(0x4385DF649FCCF645)


@kernel
def generator(seed: int, run: int, stream: int) -> Any:
    """As ``generator((seed, run), stream)`` of `arrmlib.scenarios.scenario`, below 2**32.

    It returns the four words. They can stand in for a NumPy generator, because `wasm.py` gives
    arrays the methods that the kernels draw with.
    """
    words = seed_words(entropy_pool(seed, run, stream))
    # PCG64 needs an odd increment, so it shifts the seed's one bit up and sets the lowest bit.
    top_bit_of_low = words[INCREMENT_LOW] >> uint64(63)
    words[INCREMENT_HIGH] = (words[INCREMENT_HIGH] << uint64(1)) | top_bit_of_low
    words[INCREMENT_LOW] = (words[INCREMENT_LOW] << uint64(1)) | uint64(1)
    # It starts from the seed's state plus the increment, and takes one step.
    set_state_plus_increment(words, words[STATE_HIGH], words[STATE_LOW])
    next_uint64(words)
    return words


@kernel
def entropy_pool(seed: int, run: int, stream: int) -> Array:
    """The pool of `SeedSequence`, in which each entry depends on all three numbers.

    It is the first `POOL_SIZE` entries of the result. The stream, as a spawn key, follows them.
    """
    pool = np.zeros(POOL_SIZE + 1, uint64)
    pool[0] = seed
    pool[1] = run
    pool[POOL_SIZE] = stream
    salt = SALT_IN
    for i in range(POOL_SIZE):
        pool[i], salt = hashed(pool[i], salt, SALT_IN_FACTOR)
    for source in range(len(pool)):
        for i in range(POOL_SIZE):
            if i != source:
                other, salt = hashed(pool[source], salt, SALT_IN_FACTOR)
                pool[i] = folded(MIX_OWN * pool[i] - MIX_OTHER * other)
    return pool


@kernel
def seed_words(pool: Array) -> Array:
    """The four words that `SeedSequence` gives, each from two hashes of the pool's entries."""
    words = np.zeros(4, uint64)
    salt = SALT_OUT
    for i in range(len(words)):
        low, salt = hashed(pool[2 * i % POOL_SIZE], salt, SALT_OUT_FACTOR)
        high, salt = hashed(pool[(2 * i + 1) % POOL_SIZE], salt, SALT_OUT_FACTOR)
        words[i] = (high << HALF) | low
    return words


@inner
def hashed(value: uint64, salt: uint64, factor: uint64) -> tuple[uint64, uint64]:
    """A 32-bit hash of `value`, and the salt for the next hash."""
    next_salt = (salt * factor) & LOW_HALF
    return folded((value ^ salt) * next_salt), next_salt


@inner
def folded(value: uint64) -> uint64:
    """The low 32 bits of `value`, with the upper 16 of them mixed into the lower 16."""
    low = value & LOW_HALF
    return low ^ (low >> uint64(16))


@inner
def next_uint64(words: Array) -> uint64:
    """Take a step, ``state = state * multiplier + increment``, and return 64 random bits."""
    high = words[STATE_HIGH]
    low = words[STATE_LOW]
    # The product is taken modulo 2**128, so that of the two high halves drops out.
    product_high = overflow_of(low, MULTIPLIER_LOW) + high * MULTIPLIER_LOW + low * MULTIPLIER_HIGH
    product_low = low * MULTIPLIER_LOW
    set_state_plus_increment(words, product_high, product_low)
    # The output is the XOR of the state's halves, rotated right by the state's top six bits.
    bits = words[STATE_HIGH] ^ words[STATE_LOW]
    right = words[STATE_HIGH] >> uint64(58)
    left = (uint64(64) - right) & uint64(63)
    return (bits >> right) | (bits << left)


@inner
def next_double(words: Array) -> float:
    """A uniform number in [0, 1), from the top 53 random bits, which is all that a float holds."""
    return (next_uint64(words) >> uint64(11)) * 2.0**-53


@inner
def set_state_plus_increment(words: Array, high: uint64, low: uint64) -> None:
    """Make the state the 128-bit number with these halves, plus the increment."""
    sum_low = low + words[INCREMENT_LOW]
    carry = uint64(sum_low < low)
    words[STATE_HIGH] = high + words[INCREMENT_HIGH] + carry
    words[STATE_LOW] = sum_low


@inner
def overflow_of(first: uint64, second: uint64) -> uint64:
    """The high word of the 128-bit product of two words, by long multiplication of their halves."""
    first_high = first >> HALF
    first_low = first & LOW_HALF
    second_high = second >> HALF
    second_low = second & LOW_HALF
    middle = first_high * second_low + ((first_low * second_low) >> HALF)
    other_middle = first_low * second_high + (middle & LOW_HALF)
    return first_high * second_high + (middle >> HALF) + (other_middle >> HALF)
