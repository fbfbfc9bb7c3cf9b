"""Whole flows from a fractional LP, by rounding a column and solving again."""

import math

from msnf.draws import Draws
from msnf.solvers.interface import Request
from msnf.solvers.sifting.options import SiftingOptions
from msnf.solvers.sifting.progress import Progress, cost_noise
from msnf.solvers.sifting.restricted import RestrictedLp

_MOST_DIVE_STEPS = 200


class Diver:
    def __init__(self, lp: RestrictedLp, progress: Progress, request: Request) -> None:
        self._lp, self._progress, self._request = lp, progress, request
        self._duals, self._optimum, self._noise = lp.duals(), lp.objective, cost_noise(lp.objective)
        # Diving pays where it is quick. Past this, it only hurries to a first flow.
        self._most_pivots = 2 * lp.pivots + 2000

    def run(self) -> None:
        self._lp.nudge(True)
        self._admit_ties()
        for attempt in range(SiftingOptions.of(self._request.options).dives):
            if not self._progress.is_closed() and self._lp.pivots <= self._most_pivots:
                self._dive(attempt)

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
            if math.isinf(min(costs)) or self._progress.rounded_up(min(costs)) >= progress.cost:
                break
            level = max(level, self._progress.rounded_up(lp.objective))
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
