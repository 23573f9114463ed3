import pytest

import arrmlib as arrm
from arrmlib import lp


def test_case_worked_by_hand():
    """Slot 2 is an outage, and the buffer holds half of it. Each PRB carries 4 Mbit."""
    problem = arrm.Problem(rate=[[4, 0]], demand=2, buffer_max=1, slot=1)
    variables = lp.model(problem)

    objective = lp.program(variables, gamma=10).solve(solver="HIGHS")

    assert objective == pytest.approx(0.75 + 10 * 0.5)
    assert variables.omega.value[0] == pytest.approx([0.75, 0])
    assert variables.stall.value[0] == pytest.approx([0, 0.5])


def test_a_full_cell_serves_its_better_channel_and_no_absent_user():
    problem = arrm.Problem(rate=[[2], [1], [9]], demand=2, cell=[0, 0, -1], prbs=2, slot=1)
    variables = lp.model(problem)

    lp.program(variables, gamma=10).solve(solver="HIGHS")

    assert variables.omega.value[:, 0] == pytest.approx([1, 1, 0])
    assert variables.stall.value[:, 0] == pytest.approx([0, 0.5, 0])
    # One more PRB spares half a stalled slot, at the cost of that PRB.
    assert variables.constraints[-1].dual_value[0, 0] == pytest.approx(10 * 0.5 - 1)
