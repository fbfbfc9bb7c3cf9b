"""The LP: grow the working set until its duals prove optimality for the whole network."""

import math

import numpy as np

from msnf.solvers.interface import SolverError, Stopwatch
from msnf.solvers.sifting.progress import Progress
from msnf.solvers.sifting.restricted import VIOLATION, RestrictedLp
from msnf.solvers.sifting.sharing import offer_shared_plan

IMPROVEMENT = 1e-9  # A reduced cost below minus this counts as negative.


def optimize(lp: RestrictedLp, progress: Progress, watch: Stopwatch) -> bool:
    """Take `lp` to the optimum of the whole LP. Returns False if that is infeasible."""
    pricer, known_feasible = lp.pricer, False
    while True:
        if not lp.solve(watch):
            if known_feasible:
                raise SolverError("the network is within rounding error of being infeasible")
            if not _make_feasible(lp, watch):
                return False
            known_feasible = True
            continue
        violated = lp.violated()
        if not len(violated):
            progress.offer(lp.values, lp.cells, lp.objective)
        if math.isinf(progress.cost) and progress.is_plan_due():
            offer_shared_plan(lp.compact, lp.values, lp.cells, progress)
        threshold = 20 * lp.nudge_size if lp.is_nudged else IMPROVEMENT
        cells, reduced = pricer.below(lp.duals(), -threshold)
        if not lp.is_nudged:
            progress.raise_bound(lp.objective + pricer.most_gain(cells, reduced))
        if len(cells) or len(violated):
            lp.add(pricer.admit(pricer.best(cells, reduced)), violated)
        elif lp.is_nudged:
            lp.nudge(False)
        else:
            progress.offer(lp.values, lp.cells, lp.objective, is_optimal=True)
            return True


def _make_feasible(lp: RestrictedLp, watch: Stopwatch) -> bool:
    """Phase one. Either `lp` gains a flow that suits the whole network, or there is none."""
    compact, pricer = lp.compact, lp.pricer
    elastic = RestrictedLp(compact, pricer, lp.cells, lp.limited, phase_one=True)
    while True:
        if not elastic.solve(watch):
            raise SolverError("HiGHS found no solution to phase one, which always has one")
        cells = lp.cells[:0]
        if elastic.objective > VIOLATION:
            cells, reduced = pricer.below(elastic.duals(), -IMPROVEMENT)
            if not len(cells):
                return False
            # Reduced costs tie in droves here, so real costs decide among them.
            cost = compact.network.cost[compact.split(cells)]
            cells = pricer.best(cells, reduced + 0.1 * cost / max(np.abs(cost).max(), 1))
        violated = elastic.violated()
        if not len(cells) and not len(violated):
            lp.add(elastic.cells[len(lp.cells) :], elastic.limited[len(lp.limited) :])
            return True
        elastic.add(pricer.admit(cells), violated)
