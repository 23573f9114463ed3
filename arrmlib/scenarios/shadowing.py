"""Random maps of shadowing, in which places that are near each other are shadowed alike.

A network has no border: it repeats under the two shifts of its *lattice*. So a map need cover only
the parallelogram that those shifts span. It is white noise on a grid over that parallelogram,
filtered by FFT to a correlation that falls exponentially with the distance.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .._checks import Array

_POINTS_PER_CORRELATION_DISTANCE = 8
_MOST_POINTS_ON_A_LINE = 2**18
_MOST_POINTS_ON_A_SIDE = 2**9  # which makes as many over a plane


def draw_shadowing(
    rng: np.random.Generator,
    position: Array,
    sites: int,
    lattice: Array,
    length_of: Callable[[Array], Array],
    correlation_distance: float,
) -> Array:
    """Draw a map of unit variance for each site, and read it at these (..., 2) positions.

    The result is (sites, ...). `lattice` has the two shifts as rows, and `length_of` gives the
    shortest way to make a shift in the repeating network. All lengths are in metres.
    """
    shape = _grid_shape(lattice, correlation_distance)
    grid_index = np.moveaxis(np.indices(tuple(shape)), 0, -1)
    grid_position = (grid_index / shape) @ lattice
    correlation = np.exp(-length_of(grid_position) / correlation_distance)
    # The filter's gain is the root of the power spectrum, which is the correlation's transform.
    power = np.fft.rfft2(correlation).real
    gain = np.sqrt(np.maximum(power, 0))

    in_shifts = position @ np.linalg.inv(lattice)
    nearest = np.round(in_shifts * shape).astype(int) % shape
    by_site = []
    for _ in range(sites):
        white_noise = rng.standard_normal(shape)
        site_map = np.fft.irfft2(gain * np.fft.rfft2(white_noise), tuple(shape))
        by_site.append(site_map[nearest[..., 0], nearest[..., 1]])
    return np.stack(by_site)


def _grid_shape(lattice: Array, correlation_distance: float) -> Array:
    """The number of grid points along each of the lattice's two shifts."""
    side_lengths = np.hypot(lattice[:, 0], lattice[:, 1])
    wanted = np.ceil(side_lengths / correlation_distance * _POINTS_PER_CORRELATION_DISTANCE)
    is_a_line = wanted.min() == 1  # as a road is
    most = _MOST_POINTS_ON_A_LINE if is_a_line else _MOST_POINTS_ON_A_SIDE
    return np.minimum(wanted, most).astype(int)
