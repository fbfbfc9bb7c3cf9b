"""What each algorithm hands back."""

from dataclasses import dataclass
from enum import Enum

from msnf.arrays import Floats, Ints
from msnf.solvers.sifting.pricing import Duals, Pricer
from msnf.solvers.sifting.restricted import RestrictedLp


class Settled(Enum):
    """An end that needs no optimum of the LP."""

    SOLVED = True  # The answer is in `Progress`.
    INFEASIBLE = False


@dataclass(frozen=True, eq=False)
class LpOptimum:
    values: Floats
    cells: Ints
    objective: float
    duals: Duals
    pricer: Pricer
    lp: RestrictedLp | None = None  # To dive in, where that is quick.


class HandOverError(Exception):
    """The network does not suit this algorithm after all."""
