"""Anticipatory radio resource management for mobile video.

Units are Mbit, Mbit/s, seconds, dB and metres. Arrays are (users, slots).
"""

from ._version import __version__
from .buffer import play
from .channel import Channel
from .comparing.compare import compare
from .comparing.comparison import Comparison
from .problem import InfeasibleError, Plan, Problem, SolverError
from .scenarios.forecast import DemandError, GaussianError, MobilityError
from .scenarios.networks import Hexagonal, Highway
from .scenarios.scenario import Scenario
from .simulation.policies import (
    Anticipatory,
    Clairvoyant,
    EqualShare,
    Instantaneous,
    Opportunistic,
    StallFirst,
    Stochastic,
)
from .simulation.run import Run
from .simulation.simulate import simulate
from .simulation.view import View
from .solvers import solve
from .streaming.playback import Playback
from .streaming.rules import Player
from .streaming.scheme import JointPlan, Streaming
from .streaming.stream import stream
from .streaming.video import Video, read_video
from .sweeps.store import load_results
from .sweeps.sweep import sweep
from .traces.read import read_trace
from .traces.synthetic import synthetic_drives
from .traces.trace import Trace, TraceError

__all__ = [
    "Anticipatory",
    "Channel",
    "Clairvoyant",
    "Comparison",
    "DemandError",
    "EqualShare",
    "GaussianError",
    "Hexagonal",
    "Highway",
    "InfeasibleError",
    "Instantaneous",
    "JointPlan",
    "MobilityError",
    "Opportunistic",
    "Plan",
    "Playback",
    "Player",
    "Problem",
    "Run",
    "Scenario",
    "SolverError",
    "StallFirst",
    "Stochastic",
    "Streaming",
    "Trace",
    "TraceError",
    "Video",
    "View",
    "__version__",
    "compare",
    "load_results",
    "play",
    "read_trace",
    "read_video",
    "simulate",
    "solve",
    "stream",
    "sweep",
    "synthetic_drives",
]


def __getattr__(name: str) -> object:
    """``arrmlib.viz`` is loaded on first use, as it brings in Altair and pandas."""
    if name != "viz":
        raise AttributeError(f"module 'arrmlib' has no attribute {name!r}")
    import importlib

    return importlib.import_module("arrmlib.viz")
