"""Made-up drive logs, to try the workflow on."""

from __future__ import annotations

import os
from pathlib import Path

import numpy as np

from .. import _checks as check
from ..scenarios.forecast import draw_noise

TOWERS = np.array([0, 900, 2100, 2900, 4000])  # metres along the route
TUNNEL = 1400, 1600


def synthetic_drives(folder: str | os.PathLike[str], passes: int = 5, seed: int = 0) -> list[Path]:
    """Write `passes` synthetic logs of one route into `folder`, and give their paths.

    The route is 4 km long, with five towers and a tunnel. Each pass has its own speed and its
    own fading. The files are ``synthetic_1.csv`` and so on, with the columns ``time_s``, ``x`` and
    ``throughput_mbps``. A file of that name with other content is an error.
    """
    check.integer("passes", passes, 1)
    check.integer("seed", seed, 0)
    rng, paths = np.random.default_rng(seed), []
    Path(folder).mkdir(parents=True, exist_ok=True)
    for number in range(1, passes + 1):
        x = np.arange(0, TOWERS[-1], rng.uniform(14, 18))
        fading = np.empty((1, len(x)))
        draw_noise(rng, fading, 1.0, -1 / np.log(0.8))  # one second keeps a correlation of 0.8
        distance = np.hypot(np.abs(x[:, None] - TOWERS).min(axis=1), 120)
        sinr_db = 12 - 35 * np.log10(distance / 120) + 3 * fading[0]
        throughput = 9 * np.log2(1 + 10 ** (sinr_db / 10)) * ((x < TUNNEL[0]) | (x > TUNNEL[1]))
        rows = [f"{t},{x[t]:.1f},{throughput[t]:.3f}\n" for t in range(len(x))]
        text = "".join(["time_s,x,throughput_mbps\n", *rows]).encode()
        paths.append(Path(folder, f"synthetic_{number}.csv"))
        if paths[-1].exists() and paths[-1].read_bytes() != text:
            raise ValueError(f"folder already holds another {paths[-1]}; choose an empty one")
        paths[-1].write_bytes(text)
    return paths
