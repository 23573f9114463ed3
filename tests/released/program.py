"""A user's program of version 0.2.0, which pickles some objects and fills a sweep cache.

Run under that version, in this folder, it wrote ``objects-0.2.0.pickle`` and ``cache-0.2.0``. It
keeps that version's module paths, and the code of its policies is part of the cache's keys. So it
is not to be edited.
"""

import io
import pickle
from pathlib import Path

from arrmlib.forecast import Forecast

import arrmlib as arrm
from arrmlib import policies
from arrmlib.study.curves import at_stalling

RUNS = 5
# Shadowing leaves no two slots alike, so no tie between plans hangs on the last bit of a float.
ROAD = arrm.Highway(users=3, video_rate=6.0, excess_loss_db=30, stay=30, shadowing_db=6.0)
VIDEO = arrm.Video(ladder=[0.3, 1.2, 4.3], segment=2, duration=12)
LOG = "time,throughput_mbps\n" + "".join(f"{t},{1 + t % 7}\n" for t in range(20))


class Subclass(arrm.Anticipatory):
    pass


def by_function(view):
    return arrm.solve(view.forecast(5)).prbs


def by_module(view):
    return policies.StallFirst()(view)


class Halved:
    unused = at_stalling  # This function has left its module, and the key must not notice.

    def predict(self, request, rng):
        truth = request.truth()
        return Forecast(truth.rate / 2, *truth[1:])


#: The schemes of each cached sweep. The keys of "own code" hold the bytecode of Python 3.11.
SWEEPS = {
    "built in": {
        "baseline": arrm.Instantaneous(),
        "noisy": (arrm.Anticipatory(risk=0.16), arrm.GaussianError(5.0)),
        "subclass": Subclass(horizon=10),
        "method": arrm.Opportunistic().__call__,
    },
    "players": {"bba": arrm.Streaming(VIDEO, "bba")},
    "own code": {
        "function": by_function,
        "module": by_module,
        "error": (arrm.Anticipatory(), Halved()),
    },
}


def sweep(name, cache=None):
    return arrm.sweep(ROAD, SWEEPS[name], runs=RUNS, jobs=1, progress=False, cache=cache)


def settings():
    return [
        ROAD,
        arrm.Hexagonal(rings=1, channel=arrm.Channel(prbs=25)),
        arrm.Anticipatory(),
        arrm.Anticipatory(horizon=50, step=5, risk=0.1),
        arrm.Stochastic(horizon=10),
        arrm.Instantaneous(9.0),
        arrm.EqualShare(),
        arrm.StallFirst(),
        arrm.Opportunistic(0.5),
        arrm.Clairvoyant(),
        arrm.GaussianError(correlation_time=5.0),
        arrm.MobilityError(1.2),
        arrm.DemandError(0.8),
        arrm.Streaming(VIDEO, "bba", sharing=arrm.Anticipatory()),
        arrm.Streaming(VIDEO, sharing=arrm.JointPlan(reserve=0.2)),
    ]


def results():
    trace = arrm.read_trace(io.StringIO(LOG))
    return {
        "plan": arrm.solve(arrm.Problem([[4, 1, 0, 2]], 2, buffer_max=3, slot=1)),
        "run": arrm.simulate(ROAD, arrm.StallFirst()),
        "playback": arrm.stream(ROAD, VIDEO),
        "trace": trace,
        "comparison": arrm.compare(trace, 2.0),
    }


def tables(results):
    """What a user would read off these results."""
    frames = {
        "plan": results["plan"].to_frame(),
        "run": results["run"].to_frame(),
        "playback": results["playback"].to_frame(),
        "viewers": results["playback"].viewers,
        "timeline": results["playback"].timeline(1),
        "comparison": results["comparison"].table,
    }
    found = {name: frame.to_dict("list") for name, frame in frames.items()}
    return found | {"printed": {name: [repr(result)] for name, result in results.items()}}


if __name__ == "__main__":
    made = results()
    stored = {"settings": settings(), "results": pickle.dumps(made), "tables": tables(made)}
    Path("objects-0.2.0.pickle").write_bytes(pickle.dumps(stored))
    for name in SWEEPS:
        sweep(name, cache="cache-0.2.0")
