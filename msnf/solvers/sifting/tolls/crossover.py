"""From rough prices to an exact optimum, on the columns that those prices leave a chance.

HiGHS gets the reduced costs, and a column for each row's activity. That changes no optimum.
But its dual simplex starts from duals of 0 and moves them only where it must, so here they
start from the rough prices. Plain duals are arbitrary wherever nothing flows, and would price
in thousands of useless columns.
"""

import numpy as np
from scipy import sparse

from msnf.arrays import Floats, Ints, Mask
from msnf.formulations.program import LinearProgram
from msnf.solution import Status
from msnf.solvers import highs
from msnf.solvers.interface import Stopwatch
from msnf.solvers.sifting.linear import IMPROVEMENT
from msnf.solvers.sifting.restricted import DEVEX, VIOLATION

_FEW = 30  # With more changes, a cold solve is quicker: presolve removes four rows in five.


class Crossover:
    def __init__(self, program: LinearProgram, duals: Floats, columns: Mask, rows: Mask) -> None:
        self._program, self._rows = program, np.flatnonzero(rows)
        self._offset = duals * rows
        self._cost = program.cost - program.matrix.T @ self._offset
        lower, upper = program.row_lower[rows], program.row_upper[rows]
        ranged = np.flatnonzero(lower < upper)
        self._first, self._columns = len(ranged), self._rows[:0]
        self._highs = highs.load(
            LinearProgram(
                cost=self._offset[rows][ranged],
                lower=lower[ranged],
                upper=upper[ranged],
                integer=np.zeros(len(ranged), dtype=bool),
                matrix=-sparse.eye_array(len(lower), format="csc")[:, ranged],
                row_lower=np.where(lower < upper, 0, lower),
                row_upper=np.where(lower < upper, 0, upper),
            )
        )
        self._highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
        self._add_columns(np.flatnonzero(columns))

    def optimum(self, watch: Stopwatch) -> tuple[Floats, Floats] | None:
        """The values and the duals of the whole program. None if it is infeasible."""
        program = self._program
        while True:
            outside = np.setdiff1d(np.arange(len(program.cost)), self._columns, assume_unique=True)
            status = highs.run(self._highs, watch)
            if highs.require(status, Status.OPTIMAL, Status.INFEASIBLE) is Status.INFEASIBLE:
                if not len(outside):
                    return None
                self._highs.clearSolver()
                self._add_columns(
                    outside[np.argsort(self._cost[outside])[: len(self._columns) + 1]]
                )
                continue
            found, values, duals = (
                self._highs.getSolution(),
                np.zeros(len(program.cost)),
                self._offset.copy(),
            )
            values[self._columns] = found.col_value[self._first :]
            duals[self._rows] += found.row_dual
            entering = outside[(program.cost - program.matrix.T @ duals)[outside] < -IMPROVEMENT]
            activity = program.matrix @ values
            is_broken = (
                np.maximum(activity - program.row_upper, program.row_lower - activity) > VIOLATION
            )
            broken = np.setdiff1d(np.flatnonzero(is_broken), self._rows)
            if not len(entering) and not len(broken):
                return values, duals
            is_warm = len(entering) + len(broken) <= _FEW
            highs.keep_costs(self._highs, is_warm)
            if not is_warm:
                self._highs.clearSolver()
            self._add_columns(entering)
            self._add_rows(broken)

    def _add_columns(self, columns: Ints) -> None:
        program = self._program
        bounds = program.lower[columns], program.upper[columns]
        block = program.matrix[:, columns][self._rows]
        self._highs.addCols(len(columns), self._cost[columns], *bounds, *highs.packed(block))
        self._columns = np.append(self._columns, columns)

    def _add_rows(self, rows: Ints) -> None:
        program = self._program
        count, starts, columns, values = highs.packed(
            program.matrix[rows][:, self._columns].tocsr()
        )
        bounds = program.row_lower[rows], program.row_upper[rows]
        self._highs.addRows(len(rows), *bounds, count, starts, columns + self._first, values)
        self._rows = np.append(self._rows, rows)
