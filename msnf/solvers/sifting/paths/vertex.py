"""The master, exactly, by HiGHS's simplex.

Each demand's other paths are written against its heaviest one, its *key*. So a demand
with one path is not in the model, and one with two needs no row. Costs include the rough
prices, and unused room is charged at them: so the dual simplex starts from those prices.
"""

import numpy as np
from scipy import sparse

from msnf.arrays import Floats, Ints
from msnf.solution import Status
from msnf.solvers import highs
from msnf.solvers.interface import Stopwatch
from msnf.solvers.sifting.paths.columns import Paths

_VIOLATION = 1e-7


class VertexMaster:
    """Rows are resources and then demands. Each comes in once it is violated."""

    def __init__(
        self,
        paths: Paths,
        amounts: Floats,
        need: Floats,
        capacity: Floats,
        prices: Floats,
        penalty: float,
    ) -> None:
        keys = paths.heaviest(amounts, len(need))
        self._keys = self.paths = paths[keys]
        self._need, self._resources, self._penalty = need, len(capacity), penalty
        self._room = np.append(capacity - self._keys.use.T @ need, need)
        self._offset = np.append(prices, np.zeros(len(need)))
        self._entries = sparse.csr_array((0, len(self._room)))  # [path that is no key, row]
        self._rows = self._path_columns = self._excess_columns = np.zeros(0, dtype=np.int32)
        self._highs = highs.empty()
        self.add(paths[np.setdiff1d(np.arange(len(paths)), keys)])
        crowded = np.flatnonzero(np.bincount(paths.demand, minlength=len(need)) > 2)
        self._add_rows(np.append(np.flatnonzero(prices), self._resources + crowded))

    def add(self, paths: Paths) -> None:
        keys, count = self._keys[paths.demand], len(paths)
        own_row = sparse.csr_array(
            (np.ones(count), paths.demand.astype(np.int32), np.arange(count + 1, dtype=np.int32)),
            shape=(count, len(self._need)),
        )
        entries = sparse.hstack([paths.use - keys.use, own_row], format="csr")
        added = self._add_columns(
            paths.cost - keys.cost + entries @ self._offset,
            self._need[paths.demand],
            entries[:, self._rows],
        )
        self._path_columns = np.append(self._path_columns, added)
        self._entries = sparse.vstack([self._entries, entries], format="csr")
        self.paths = self.paths.joined(paths)

    def raise_penalty(self, factor: float) -> None:
        self._penalty *= factor
        costs = self._penalty - self._offset[self._rows[self._rows < self._resources]]
        self._highs.changeColsCost(len(costs), self._excess_columns, costs)

    def solve(self, watch: Stopwatch) -> tuple[Floats, Floats, bool]:
        """The amounts, the prices, and whether every resource suffices."""
        while True:
            values, duals = np.zeros(0), np.zeros(len(self._rows))
            if self._highs.getNumCol():
                highs.require(highs.run(self._highs, watch), Status.OPTIMAL)
                highs.keep_costs(self._highs)
                found = self._highs.getSolution()
                values, duals = np.array(found.col_value), np.array(found.row_dual)
            others = np.maximum(values[self._path_columns], 0)
            left = self._room - self._entries.T @ others
            if not len(violated := np.setdiff1d(np.flatnonzero(left < -_VIOLATION), self._rows)):
                break
            self._add_rows(violated)
        prices = np.zeros(len(self._room))
        prices[self._rows] = np.maximum(self._offset[self._rows] - duals, 0)
        amounts = np.append(np.maximum(left[self._resources :], 0), others)
        fits = values[self._excess_columns].max(initial=0) <= _VIOLATION
        return amounts, prices[: self._resources], bool(fits)

    def _add_columns(self, cost: Floats, upper: Floats, entries: sparse.csr_array) -> Ints:
        first = self._highs.getNumCol()
        self._highs.addCols(len(cost), cost, np.zeros(len(cost)), upper, *highs.packed(entries))
        return np.arange(first, first + len(cost), dtype=np.int32)

    def _add_rows(self, rows: Ints) -> None:
        block = self._entries[:, rows].T.tocsr()
        count, starts, paths, values = highs.packed(block)
        bounds = np.where(rows < self._resources, self._room[rows], -np.inf), self._room[rows]
        self._highs.addRows(len(rows), *bounds, count, starts, self._path_columns[paths], values)
        elastic = len(self._rows) + np.flatnonzero(rows < self._resources)
        self._rows = np.append(self._rows, rows)
        spare = sparse.eye_array(len(self._rows), format="csr")[elastic]
        offset, upper = self._offset[self._rows[elastic]], np.full(len(elastic), np.inf)
        self._add_columns(offset, upper, spare)
        added = self._add_columns(self._penalty - offset, upper, -spare)
        self._excess_columns = np.append(self._excess_columns, added)
