"""What substitution saves, against the same network without it."""

import math
from dataclasses import dataclass, replace

from msnf.solution import Solution, Status
from msnf.solvers import solve
from msnf.solvers.interface import OutOfTimeError, Stopwatch

_QUICK_SECONDS = 2  # After a longer solve, a figure to 0.01 % will do.


@dataclass(frozen=True)
class Saving:
    """`amount` is inf if nothing works without substitution, and None if it is not known.

    Where it is not exact, it is the least that can be.
    """

    amount: float | None
    is_exact: bool = False


def saving_of(solution: Solution, watch: Stopwatch) -> Saving | None:
    if solution.objective is None:
        return None
    network, is_proven = solution.network, solution.bound == solution.objective
    if not network.substitutions:
        return Saving(0, is_exact=True)
    try:
        without = solve(
            replace(network, substitutions=()),
            mode=solution.mode,
            time_limit=watch.remaining(),
            gap=0 if is_proven and solution.timing.solve_seconds < _QUICK_SECONDS else 1e-4,
        )
    except OutOfTimeError:
        return Saving(None)
    if without.status is Status.INFEASIBLE:
        return Saving(math.inf, is_exact=True)
    if without.bound is None:
        return Saving(None)
    amount = round(without.bound - solution.objective, 9) + 0.0
    if is_proven and without.bound == without.objective:
        return Saving(amount, is_exact=True)
    return Saving(amount if amount > 0 else None)
