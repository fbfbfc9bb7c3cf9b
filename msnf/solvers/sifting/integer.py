"""The IP, from a fractional LP optimum.

Any flow costs at least the LP optimum plus, for each column, its reduced cost
times its distance from the LP's value. So once a whole flow is known, a column
whose reduced cost exceeds the gap keeps its LP value in every better one.
"""

import math

import numpy as np

from msnf.arrays import Ints, Mask, is_whole
from msnf.draws import Draws
from msnf.solution import Status
from msnf.solvers import highs
from msnf.solvers.interface import OutOfTimeError, Request
from msnf.solvers.scaling import whole_scale
from msnf.solvers.sifting.options import SiftingOptions
from msnf.solvers.sifting.progress import Progress
from msnf.solvers.sifting.restricted import RestrictedLp, bindable, bounded_program

_MOST_DIVE_STEPS = 200


class IntegerSearch:
    def __init__(self, lp: RestrictedLp, progress: Progress, request: Request) -> None:
        self._lp, self._progress, self._request = lp, progress, request
        self._duals, self._optimum = lp.duals(), lp.objective
        # Diving pays where it is quick. Past this, it only hurries to a first flow.
        self._most_pivots = 2 * lp.pivots + 2000
        self._noise = 1e-6 + 1e-10 * abs(lp.objective)
        network = lp.compact.network
        scale = whole_scale(network)
        whole_shortage = np.isinf(network.shortage_cost).all() or (
            is_whole(network.demand)
            and all(float(p.ratio).is_integer() for p in network.flow_types)
        )
        # The least difference between the costs of two whole flows, where there is one.
        self._step = 1 / scale if scale and whole_shortage else 0.0
        progress.raise_bound(self._rounded_up(lp.objective))

    def run(self) -> bool:
        """Prove the best whole flow optimal. Returns False if there is none."""
        lp, progress = self._lp, self._progress
        lp.nudge(True)
        self._admit_ties()
        for attempt in range(SiftingOptions.of(self._request.options).dives):
            if not self._is_closed() and lp.pivots <= self._most_pivots:
                self._dive(attempt)
        if self._is_closed():
            return True
        if math.isinf(progress.cost) and not self._find_any_flow():
            return False
        if not self._is_closed():
            self._search_for_better()
        return True

    def _rounded_up(self, bound: float) -> float:
        if not self._step:
            return bound
        return max(bound, math.ceil((bound - self._noise) / self._step) * self._step)

    def _is_closed(self) -> bool:
        cost, bound = self._progress.cost, self._progress.bound
        slack = max(self._request.gap * abs(cost), 1e-9 + 1e-14 * abs(cost), 1e-3 * self._step)
        return math.isfinite(cost) and cost - bound <= slack

    def _admit_ties(self) -> None:
        """Bring in columns that a flow at the bound could use."""
        lp, pricer = self._lp, self._lp.pricer
        room = self._progress.bound - self._optimum + self._noise
        lp.add(pricer.admit(pricer.best(*pricer.below(self._duals, room))), lp.limited[:0])

    def _dive(self, attempt: int) -> None:
        """Round one column at a time, the cheaper way, and solve again from the last basis."""
        lp, progress = self._lp, self._progress
        original: dict[int, tuple[float, float]] = {}
        level = progress.bound
        if math.isinf(self._cost()):
            return
        for pick in Draws(attempt).fractions("dive", _MOST_DIVE_STEPS):
            values = lp.values
            columns = progress.fractional(values)
            if not len(columns):
                progress.offer(values, lp.cells, lp.objective)
                break
            if lp.pivots > self._most_pivots and math.isfinite(progress.cost):
                break
            # The first dive takes the column that is nearest to a unit more, and others any.
            at = int(pick * len(columns)) if attempt else (values[columns] % 1).argmax()
            column = int(columns[at])
            _, _, lower, upper, _ = lp.highs.getCol(column)
            original.setdefault(column, (lower, upper))
            value = values[column]
            ways = [(math.ceil(value), upper), (lower, math.floor(value))]
            costs = []
            for way in ways:
                costs.append(self._cost_with(column, way))
                is_hurried = lp.pivots > self._most_pivots and math.isfinite(costs[-1])
                if is_hurried or costs[-1] <= level + self._noise:
                    break
            if costs[0] < costs[-1]:
                self._cost_with(column, ways[0])
            if math.isinf(min(costs)) or self._rounded_up(min(costs)) >= progress.cost:
                break
            level = max(level, self._rounded_up(lp.objective))
        for column, bounds in original.items():
            lp.highs.changeColBounds(column, *bounds)

    def _cost_with(self, column: int, bounds: tuple[float, float]) -> float:
        self._lp.highs.changeColBounds(column, *bounds)
        return self._cost()

    def _cost(self) -> float:
        lp = self._lp
        while lp.solve(self._request.watch):
            if not len(violated := lp.violated()):
                return lp.objective
            lp.add(lp.cells[:0], violated)
        return math.inf

    def _find_any_flow(self) -> bool:
        """Widen the working set until it holds a whole flow, up to the whole model."""
        pricer, cells = self._lp.pricer, self._lp.cells
        while True:
            outside, reduced = pricer.below(self._duals, math.inf)
            if len(outside) <= len(cells):
                return self._solve_mip(np.append(cells, pricer.admit(outside)), is_complete=True)
            if self._solve_mip(cells, is_complete=False):
                return True
            nearest = outside[np.argsort(reduced)[: 3 * len(cells) + 1]]
            cells = np.append(cells, pricer.admit(nearest))

    def _search_for_better(self) -> None:
        lp, pricer = self._lp, self._lp.pricer
        room = self._progress.cost - self._step - self._optimum + self._noise
        pricer.reset(lp.cells[:0])
        cells, reduced = pricer.below(self._duals, room)
        self._solve_mip(cells, is_complete=True, full=reduced < -room)

    def _solve_mip(self, cells: Ints, *, is_complete: bool, full: Mask | None = None) -> bool:
        """Solve the IP on `cells`, those marked `full` at their bounds, with every total enforced.

        `is_complete` says that this holds every flow better than the best one known.
        """
        lp, progress = self._lp, self._progress
        limited = bindable(lp.compact, lp.pricer, cells)
        program = bounded_program(lp.compact, lp.pricer, cells, limited)
        if full is not None:
            program.lower[lp.compact.node_columns :][full] = lp.pricer.upper(cells[full])
        solver = highs.load(program, whole=True, gap=self._request.gap)
        known = progress.cost
        outcome = highs.outcome(solver, highs.run(solver, self._request.watch))
        if outcome.values is not None:
            values = np.where(program.integer, np.rint(outcome.values), outcome.values)
            progress.offer(values, cells, float(program.cost @ values))
        if is_complete and outcome.status is Status.INFEASIBLE:
            progress.raise_bound(known)
        elif is_complete and outcome.status is Status.OPTIMAL and not self._request.gap:
            progress.raise_bound(progress.cost)
        elif is_complete and outcome.bound is not None:
            progress.raise_bound(min(known, outcome.bound))
        if outcome.status is Status.TIME_LIMIT:
            raise OutOfTimeError
        if outcome.status is Status.MEMORY_LIMIT:
            raise MemoryError
        return outcome.values is not None
