"""An LP, roughly, by restarted Halpern PDHG with reflection."""

import math

import numpy as np
from scipy import sparse

from msnf.arrays import Floats
from msnf.formulations.program import LinearProgram
from msnf.solvers.interface import Stopwatch

_CHECK_EVERY = 25
# A restart comes when the error has fallen to the first share of what it was, or to the second
# and rises again, or when the third share of all steps has passed.
_ENOUGH, _STALLED, _TOO_LONG = 0.2, 0.5, 0.36
_FIRST_WEIGHT, _WEIGHT_SMOOTHING = 5, 0.7  # Tuned on container networks.


class FirstOrder:
    """It works in single precision, on variables that are scaled to make both steps 1."""

    _x: Floats
    _y: Floats
    _anchor: tuple[Floats, Floats]
    _age: int
    _errors: tuple[float, float]  # The first since the restart, and the last.

    def __init__(self, program: LinearProgram) -> None:
        sizes = abs(program.matrix)
        self._program = program
        self._column_step, self._row_step = (
            0.999 / np.sqrt(np.where(sums > 0, sums, 1))
            for sums in (sizes.sum(axis=0), sizes.sum(axis=1))
        )
        scaled = (
            sparse.diags_array(self._row_step)
            @ program.matrix
            @ sparse.diags_array(self._column_step)
        )
        self._matrix = scaled.tocsr().astype(np.float32)
        self._transposed = self._matrix.T
        self.values, self.duals = np.zeros(len(program.cost)), np.zeros(len(program.row_lower))
        sides = np.abs(np.append(program.row_lower, program.row_upper) * np.tile(self._row_step, 2))
        amounts = np.linalg.norm(sides[np.isfinite(sides)])
        self._weight = (
            _FIRST_WEIGHT
            * float(np.linalg.norm(program.cost * self._column_step) or 1)
            / float(amounts or 1)
        )
        self.steps = 0
        self._restart()

    def advance(self, steps: int, watch: Stopwatch) -> None:
        """Go on for about so many steps, and leave the result in `values` and `duals`."""
        for _ in range(0, steps, _CHECK_EVERY):
            watch.remaining()
            watch.count(iterations=_CHECK_EVERY)
            for _ in range(_CHECK_EVERY - 1):
                self._average(*self._reflected())
            x, y = self._reflected()
            dx, dy = x - self._x, y - self._y
            error = math.sqrt(max(float(dx @ dx + dy @ dy + 2 * dy @ (self._matrix @ dx)), 0))
            self.values = (x - dx / 2) * self._value_unit
            self.duals = (y - dy / 2) * self._dual_unit
            self._average(x, y)
            first, last = self._errors[0] or error, self._errors[1]
            self._errors = first, error
            is_stalled = last < error <= _STALLED * first
            if error <= _ENOUGH * first or is_stalled or self._age >= _TOO_LONG * self.steps:
                self._balance()
                self._restart()

    def error(self) -> float:
        """What the rows and the reduced costs miss, as a share of the amounts and the costs."""
        program, x, y = self._program, self.values, self.duals
        activity, reduced = program.matrix @ x, program.cost - program.matrix.T @ y
        missed = np.abs(activity - np.clip(activity, program.row_lower, program.row_upper)).sum()
        mispriced = np.abs(
            np.where(reduced > 0, reduced * x, reduced * np.minimum(program.upper - x, x + 1))
        ).sum()
        return float(
            max(
                missed / (np.abs(x).sum() or 1), mispriced / (np.abs(program.cost) @ np.abs(x) or 1)
            )
        )

    def _reflected(self) -> tuple[Floats, Floats]:
        """Twice the PDHG step, with as few passes over memory as NumPy allows."""
        x = self._transposed @ self._y
        x -= self._cost
        x += self._x
        np.maximum(x, self._lower, out=x)
        np.minimum(x, self._upper, out=x)
        x += x
        x -= self._x
        activity = self._matrix @ x
        activity -= self._y
        y = np.maximum(activity, self._row_lower)
        np.minimum(y, self._row_upper, out=y)
        y -= activity
        y += y
        y -= self._y
        return x, y

    def _average(self, x: Floats, y: Floats) -> None:
        """Halpern's pull towards the point of the last restart."""
        self.steps, self._age = self.steps + 1, self._age + 1
        for point, anchor in zip((x, y), self._anchor, strict=True):
            point -= anchor
            point *= self._age / (self._age + 1)
            point += anchor
        self._x, self._y = x, y

    def _balance(self) -> None:
        """Weigh primal and dual by how far each has moved."""
        x = float(np.linalg.norm(self.values / self._value_unit - self._anchor[0]))
        y = float(np.linalg.norm(self.duals / self._dual_unit - self._anchor[1]))
        if x > 0 and y > 0:
            self._weight *= min(max((y / x) ** _WEIGHT_SMOOTHING, 0.1), 10)

    def _restart(self) -> None:
        program, root = self._program, math.sqrt(self._weight)
        self._value_unit, self._dual_unit = self._column_step / root, self._row_step * root

        def single(values: Floats) -> Floats:
            return values.astype(np.float32)

        self._cost = single(program.cost * self._value_unit)
        self._lower, self._upper = (
            single(v / self._value_unit) for v in (program.lower, program.upper)
        )
        self._row_lower, self._row_upper = (
            single(v * self._dual_unit) for v in (program.row_lower, program.row_upper)
        )
        self._anchor = self._x, self._y = (
            single(self.values / self._value_unit),
            single(self.duals / self._dual_unit),
        )
        self._age, self._errors = 0, (0.0, math.inf)
