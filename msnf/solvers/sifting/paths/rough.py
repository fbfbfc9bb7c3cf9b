"""Rounds of path generation on central prices, which need far fewer rounds than a vertex's."""

import numpy as np

from msnf.arrays import Floats, Ints
from msnf.solvers.interface import Stopwatch
from msnf.solvers.sifting.optimum import HandOverError
from msnf.solvers.sifting.paths.columns import Paths
from msnf.solvers.sifting.paths.interior import Master, solved

# Tuned on grid7, grid10, planar150 and distribution networks with seeds from 101.
_FIRST_PENALTY = 0.5  # Of the mean cost of an arc.
_MASTER_GAP = 0.05  # Of the gap of the whole problem.
_NEARLY_FULL, _SLACK_ROUNDS = 0.98, 3
_IDLE_SHARE, _IDLE_ROUNDS = 0.02, 2
_MOST_ROWS = 4000  # A dense factorization of more would take seconds.


class RoughMaster:
    """A resource has a row only while it is nearly full. Overloading it costs its penalty."""

    def __init__(self, paths: Paths, need: Floats, capacity: Floats) -> None:
        self.paths, self.amounts, self.prices = paths, need.copy(), np.zeros(len(capacity))
        self._need, self._capacity = need, capacity
        self.typical_cost = (
            float(paths.cost @ need / (np.diff(paths.arcs.indptr) @ need or need.sum())) or 1
        )
        self.penalty = np.full(len(capacity), _FIRST_PENALTY * self.typical_cost)
        self.load = paths.use.T @ need
        self.rounds = 0
        self._slack_for, self._idle_for = (
            np.full(len(capacity), _SLACK_ROUNDS),
            np.zeros(len(paths)),
        )

    def cost(self) -> float:
        """With the penalties."""
        overload = np.maximum(self.load - self._capacity, 0)
        return float(self.paths.cost @ self.amounts + overload @ self.penalty)

    def solve(self, gap: float, watch: Stopwatch) -> None:
        self.rounds += 1
        self._slack_for = np.where(
            self.load > _NEARLY_FULL * self._capacity, 0, self._slack_for + 1
        )
        rows, paths = np.flatnonzero(self._slack_for < _SLACK_ROUNDS), self.paths
        if len(rows) > _MOST_ROWS:
            raise HandOverError
        rivals = np.flatnonzero(np.bincount(paths.demand)[paths.demand] > 1)
        rivals = rivals[np.argsort(paths.demand[rivals], kind="stable")]
        guess, self.prices = self.prices[rows], np.zeros(len(self.prices))
        if len(rivals) and len(rows):
            master = self._master(rivals, rows)
            watch.note_model(
                len(rows) + len(master.need), len(rivals), master.use.nnz + len(rivals)
            )
            gaps = gap, _MASTER_GAP * gap
            self.amounts[rivals], self.prices[rows] = solved(
                master, self.amounts[rivals], guess, gaps, watch
            )
        else:
            self.prices = np.where(self.load > self._capacity, self.penalty, 0)
        self.load = paths.use.T @ self.amounts
        is_paid = (self.prices > 0.9 * self.penalty) & (self.load > self._capacity)
        growth = 2 if self.rounds < 8 else 4
        self.penalty = np.where(
            is_paid, growth * self.penalty, np.maximum(self.penalty, 1.3 * self.prices)
        )

    def exchange(self, new: Paths, relative_gap: float) -> None:
        """Take in new paths, and drop those that have been idle."""
        is_idle = self.shares() < min(_IDLE_SHARE, 30 * relative_gap + 1e-4)
        idle_for = np.where(is_idle, self._idle_for + 1, 0)
        kept, nothing = idle_for < _IDLE_ROUNDS, np.zeros(len(new))
        kept[self.paths.heaviest(self.amounts, len(self._need))] = True
        self.paths, self._idle_for = (
            self.paths[kept].joined(new),
            np.append(idle_for[kept], nothing),
        )
        amounts, demand = np.append(self.amounts[kept], nothing), self.paths.demand
        self.amounts = amounts * (self._need / np.bincount(demand, amounts))[demand]

    def shares(self) -> Floats:
        return self.amounts / self._need[self.paths.demand]

    def _master(self, rivals: Ints, rows: Ints) -> Master:
        """Each path is written against its demand's heaviest, which cancels what they share."""
        paths, use = self.paths, self.paths.use[:, rows]
        keys = paths.heaviest(self.amounts, len(self._need))
        demands, demand = np.unique(paths.demand[rivals], return_inverse=True)
        key = keys[paths.demand[rivals]]
        return Master(
            demand=demand,
            cost=paths.cost[rivals] - paths.cost[key],
            use=use[rivals] - use[key],
            need=self._need[demands],
            room=self._capacity[rows] - use[keys].T @ self._need,
            penalty=self.penalty[rows],
        )
