"""The paper's linear program (4), in CVXPY and close to the paper's symbols.

It chooses the PRBs ω and the stalled share ℓ of each user k in each slot t::

    minimise    Σ ω + γ Σ ℓ                                                    (4a)
    such that   0 <= z[k, t] <= Z[k]                                           (4b, 4c)
                the ω of the users of cell m add up to at most N[m, t]         (4d)
                ω >= 0 and 0 <= ℓ <= 1                                         (4e)

Here γ is the price of a stalled slot, and z[k, t] is what the buffer holds after slot t: its first
content ζ[k], plus all that has arrived, less all that has been played. The paper's LP (2) is the
same program with ℓ = 0, which allows no stall.

`arrmlib.solve` solves both. With ``solver="cvxpy"`` it uses the code below, and its other solvers
find the same optimum faster.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from .problem import Problem

if TYPE_CHECKING:
    import cvxpy as cp


class Model(NamedTuple):
    """The variables of LP (4), and the constraints on them."""

    omega: cp.Variable  #: (K, T) PRBs given to each user (ω)
    stall: cp.Variable  #: (K, T) stalled share of each slot (ℓ)
    constraints: list[cp.Constraint]  #: (4d) comes last, and its duals are the cells' prices


def model(problem: Problem) -> Model:
    """The variables of LP (4) and its constraints, (4b) to (4e)."""
    import cvxpy as cp

    present = problem.cell >= 0
    S_d = problem.rate * problem.slot * present  # Mbit that one PRB carries in a slot
    V_d = problem.demand * problem.slot  # Mbit of video that a slot plays
    zeta = problem.buffer_init[:, None]  # Mbit in each buffer at first
    Z = problem.buffer_max[:, None]  # Mbit that each buffer holds at most
    N = problem.prbs  # PRBs of each cell in each slot

    omega = cp.Variable(S_d.shape, nonneg=True)  # (4e)
    stall = cp.Variable(S_d.shape, nonneg=True)  # (4e)

    # In each slot a buffer gains what arrives, and loses V_d, less the video that stalling spares.
    arrived = cp.multiply(S_d, omega)
    spared = cp.multiply(V_d, stall)
    z = zeta + cp.cumsum(spared + arrived - V_d, axis=1)

    # a[m] is true for the users that cell m serves, in the slots in which it does.
    a = [problem.cell == m for m in range(len(N))]
    load = cp.vstack([cp.sum(cp.multiply(a_m, omega), axis=0) for a_m in a])

    constraints = [
        z >= 0,  # (4b)
        z <= Z,  # (4c)
        # The paper lacks this bound. Without it, where V_d varies, stalling for more than a whole
        # slot would be a cheap way to fill the buffer.
        stall <= 1,
        load <= N,  # (4d)
    ]
    return Model(omega, stall, constraints)


def program(variables: Model, gamma: float, prb_cost: float = 1.0) -> cp.Problem:
    """LP (4) on these variables, ready for CVXPY's ``solve``.

    A stalled slot costs `gamma`, which must be finite. A PRB costs 1 in the paper, and `prb_cost`
    lets a caller scale the costs to suit a solver's precision.
    """
    import cvxpy as cp

    cost = prb_cost * variables.omega.sum() + gamma * variables.stall.sum()  # (4a)
    return cp.Problem(cp.Minimize(cost), variables.constraints)
