"""Bad arguments get a ValueError that names them."""

import dataclasses
import math
import pickle
from functools import partial

import numpy as np
import pytest

import arrmlib as arrm

ONES = np.ones((2, 3))
problem = partial(arrm.Problem, rate=ONES, demand=1.0)
scenario = partial(arrm.Scenario, rate=ONES, demand=1.0)
solve = partial(arrm.solve, problem=problem())
simulate = partial(arrm.simulate, scenario=scenario(), policy=arrm.Instantaneous())
sweep = partial(arrm.sweep, scenario=arrm.Highway(), policy=arrm.Instantaneous(), jobs=1)
play = partial(arrm.play, delivered=ONES, demand=1.0)

BAD = [
    (
        problem,
        "rate",
        [-ONES, ONES * np.nan, ONES * np.inf, [1, 2], [[1], [1, 2]], "x", [[]], None],
    ),
    (problem, "demand", [-1, np.nan, [1, 2, 3], np.ones((2, 4)), 1j]),
    (problem, "cell", [-2, 0.5, np.nan, [0, 0, 0]]),
    (partial(problem, prbs=[5, 5]), "cell", [2]),
    (problem, "prbs", [-1, np.nan, np.ones((1, 2)), [], np.ones((1, 3, 1))]),
    (problem, "buffer_max", [-1, np.nan, [1, 2, 3], ONES]),
    (problem, "buffer_init", [-1, 21, [0, 21]]),
    (problem, "slot", [0, np.nan, "1"]),
    (scenario, "quit", [-1, [1, 2, 3]]),
    (scenario, "position", [ONES, np.full((2, 3, 2), np.nan)]),
    (solve, "gamma", [-1, np.nan, "1", None]),
    (solve, "solver", ["cplex", None]),
    (solve, "problem", [ONES]),
    (play, "delivered", [[1, 2], -ONES]),
    (simulate, "seed", [-1, 0.5, None, ()]),
    (simulate, "policy", [arrm.Anticipatory, "ARRM"]),
    (simulate, "scenario", [arrm.Highway, problem()]),
    (simulate, "error", [10]),
    (arrm.Anticipatory, "step", [101, 0, 1.5]),
    (arrm.Anticipatory, "risk", [0, 1]),
    (arrm.Stochastic, "gamma", [-1, math.inf]),
    (arrm.Stochastic, "levels", [0, 2.5]),
    (arrm.Opportunistic, "threshold", [-0.1, math.inf]),
    (scenario, "usual_rate", [-1, np.nan, [1, 2]]),
    (arrm.Highway, "buffer_init", [21]),
    (arrm.Highway, "users", [0, 2.5, True]),
    (arrm.Highway, "video_rate", [0, (), (1, -1)]),
    (arrm.Channel, "ber", [0, 0.2]),
    (arrm.Channel, "max_efficiency", [0, -1, math.inf, "5.55", True]),
    (scenario, "max_efficiency", [0, np.nan]),
    (partial(scenario, max_efficiency=5), "uncapped_rate", [-1, np.ones((2, 4))]),
    (arrm.Highway, "arrival_rate", [0, -1, math.inf, "1"]),
    (partial(arrm.Hexagonal, arrivals="together"), "arrival_rate", [1]),
    (sweep, "runs", [0]),
    (sweep, "jobs", [0]),
    (sweep, "metrics", [["speed"], []]),
    (sweep, "grid", [{"user": [1]}, {"users": []}, 3, []]),
    (sweep, "policy", [[], [arrm.Instantaneous(), arrm.Instantaneous(1)]]),
]


@pytest.mark.parametrize(
    ("call", "name", "value"), [(call, name, v) for call, name, values in BAD for v in values]
)
def test_bad_argument_is_named(call, name, value):
    with pytest.raises(ValueError, match=f"^{name}"):
        call(**{name: value})


@pytest.mark.parametrize(
    "kind",
    [
        arrm.Channel,
        arrm.Highway,
        arrm.Hexagonal,
        arrm.Anticipatory,
        arrm.Stochastic,
        arrm.Instantaneous,
        arrm.Opportunistic,
        arrm.Clairvoyant,
        arrm.GaussianError,
        arrm.MobilityError,
        arrm.DemandError,
    ],
)
def test_no_parameter_takes_nan(kind):
    for field in dataclasses.fields(kind):
        with pytest.raises(ValueError, match=f"^{field.name}"):
            kind(**{field.name: math.nan})


@pytest.mark.parametrize(
    "build",
    [
        lambda: arrm.Problem(np.broadcast_to(1.0, (10**6, 10**6)), 1),
        lambda: problem(cell=10**12),
        lambda: arrm.Highway(users=10**9),
        lambda: arrm.Hexagonal(rings=10**4),
        lambda: simulate(policy=arrm.Stochastic(levels=10**9)),
        lambda: arrm.Highway(users=5000, cells=5000).draw(),
        lambda: arrm.Highway(arrival_rate=1e-6).draw(),
        lambda: arrm.Highway(arrival_rate=1e-320).draw(),
        lambda: simulate(
            scenario=arrm.Highway(users=2000, arrival_rate=1),
            policy=arrm.Clairvoyant(solver="highs"),
        ),
    ],
)
def test_huge_problems_are_refused_before_any_allocation(build):
    with pytest.raises(ValueError, match="too large"):
        build()


def test_a_problem_cannot_be_changed_after_its_checks():
    rate = ONES.copy()
    p = problem(rate=rate)
    rate[0, 0] = np.nan
    assert p.rate[0, 0] == 1
    for copy in (p, pickle.loads(pickle.dumps(p))):
        with pytest.raises(ValueError, match="read-only"):
            copy.cell[0, 0] = 99


def test_one_dimension_is_per_user_or_per_cell():
    p = arrm.Problem(np.ones((2, 2)), demand=[1, 2], cell=[0, 1], prbs=[3, 4])
    assert p.demand.tolist() == [[1, 1], [2, 2]]
    assert p.cell.tolist() == [[0, 0], [1, 1]]
    assert p.prbs.tolist() == [[3, 3], [4, 4]]


MASKED = np.ma.masked_less([[4.0, -1.0, 2.0]], 0)


@pytest.mark.parametrize("rate", [MASKED, list(MASKED), [list(MASKED[0])]])
@pytest.mark.parametrize("make", [arrm.Problem, arrm.Scenario])
def test_a_mask_is_never_dropped(make, rate):
    with pytest.raises(ValueError, match=r"rate has masked entries; .*rate\.filled\(0\)"):
        make(rate=rate, demand=1, buffer_max=3)


def test_the_search_for_a_mask_ends_in_a_list_that_holds_itself():
    endless = []
    endless.append(endless)
    with pytest.raises(ValueError, match="rate must be a number or a rectangular array"):
        arrm.Problem(endless, 1)


@pytest.mark.parametrize("make", [arrm.Problem, arrm.Scenario])
@pytest.mark.parametrize("name", ["demand", "cell", "prbs", "buffer_max", "buffer_init"])
def test_a_mask_counts_in_every_argument_unless_it_hides_nothing(make, name):
    given = {"rate": [[4, 1]], "demand": 1, "buffer_max": 3}
    with pytest.raises(ValueError, match=f"{name} has masked entries"):
        make(**given | {name: np.ma.array([0], mask=True)})
    assert make(**given | {name: np.ma.array([0], mask=False)}).rate.shape == (1, 2)
