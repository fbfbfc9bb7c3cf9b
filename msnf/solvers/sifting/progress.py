"""The best flow and the best bound so far, which is all that a time limit leaves."""

import math

import numpy as np

from msnf.arrays import Floats, Ints
from msnf.formulations.compact import Compact
from msnf.solution import TOLERANCE, Claim, DualValues, Status


class Progress:
    def __init__(self, compact: Compact, whole: bool) -> None:
        self._compact, self._whole = compact, whole
        self._best: tuple[Floats, Ints] | None = None
        self.cost, self.bound = math.inf, -math.inf
        self.duals: DualValues | None = None
        # Rounding a delivery changes what it covers by its ratio times as much.
        self._noise = TOLERANCE / 10 / max(pair.ratio for pair in compact.network.flow_types)

    def fractional(self, values: Floats) -> Ints:
        """The columns that must be whole and are not."""
        if not self._whole:
            return np.zeros(0, dtype=np.intp)
        columns = np.flatnonzero(np.abs(values - np.rint(values)) > self._noise + 1e-15 * values)
        return columns[self._compact.is_integer(columns)]

    def offer(self, values: Floats, cells: Ints, cost: float, *, is_optimal: bool = False) -> bool:
        """Take a flow that breaks no row, if it is the best yet. Returns whether it is usable."""
        if len(self.fractional(values)):
            return False
        if is_optimal or cost < self.cost:
            self._best, self.cost = (values, cells), cost
        if is_optimal:
            self.bound = cost
        return True

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, bound)

    def claim(self, status: Status) -> Claim:
        if status is Status.INFEASIBLE:
            return Claim(status)
        flow = self._compact.flow(*self._best) if self._best else None
        return Claim(
            status, flow, self.bound if math.isfinite(self.bound) else None, duals=self.duals
        )
