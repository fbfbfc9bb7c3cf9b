"""The master, roughly, by Mehrotra's predictor-corrector method.

Minimise cost @ x + penalty @ over, where each demand's paths add up to its need and
use.T @ x - over + spare = room. Each path is in one demand's row, so those rows are
eliminated, and a step is one dense Cholesky factorization over the resources.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg, sparse

from msnf.arrays import Floats, Ints
from msnf.draws import Draws
from msnf.solvers.interface import SolverError, Stopwatch

_MOST_STEPS = 60
_TO_BOUNDARY = 0.99


@dataclass(frozen=True, eq=False, kw_only=True)
class Master:
    """Paths are in the order of their demands."""

    demand: Ints  # [path]
    cost: Floats  # [path]
    use: sparse.csr_array  # [path, resource]
    need: Floats  # [demand]
    room: Floats  # [resource]
    penalty: Floats  # [resource]


def solved(
    master: Master, amounts: Floats, prices: Floats, gaps: tuple[float, float], watch: Stopwatch
) -> tuple[Floats, Floats]:
    """Amounts and prices, from a guess at them. `gaps` are those to start from and to reach."""
    paths, resources = master.use.shape
    system = _System(master)
    primal, dual, worth = _start(master, system, amounts, prices, gaps[0])
    for _ in range(_MOST_STEPS):
        if (gap := float(primal @ dual)) <= gaps[1]:
            break
        watch.remaining()
        watch.count(iterations=1)
        system.factor(primal, dual, worth)
        move, shift, _ = system.direction(-primal * dual)
        hoped: Any = (primal + _reach(primal, move) * move) @ (dual + _reach(dual, shift) * shift)
        centre = max((hoped / gap) ** 2 * gap, 0.3 * gaps[1]) / len(primal)
        move, shift, rise = system.direction(centre - primal * dual - move * shift)
        primal = primal + _TO_BOUNDARY * _reach(primal, move) * move
        step = _TO_BOUNDARY * _reach(dual, shift)
        dual, worth = dual + step * shift, worth + step * rise
    if not np.isfinite(primal @ dual):
        raise SolverError("the interior-point method broke down")
    return primal[:paths], dual[paths : paths + resources]


def _start(
    master: Master, system: "_System", amounts: Floats, prices: Floats, gap: float
) -> tuple[Floats, Floats, Floats]:
    """The primal is x, spare and over. The dual is reduced costs, prices and penalty - prices."""
    demand, centre = master.demand, gap / (len(amounts) + 2 * len(prices))
    prices = np.clip(prices, 0.02 * master.penalty, 0.9 * master.penalty)
    priced = master.cost + master.use @ prices
    worth = np.minimum.reduceat(priced, system.first) - centre * np.bincount(demand) / master.need
    reduced = priced - worth[demand]
    central = 1 / reduced
    amounts = 0.7 * amounts + 0.3 * central * (master.need / system.sums(central))[demand]
    left, rest = master.room - system.transposed @ amounts, master.penalty - prices
    both = centre / np.where(left > 0, rest, prices)
    primal = np.concatenate([amounts, np.maximum(left, 0) + both, np.maximum(-left, 0) + both])
    return primal, np.concatenate([reduced, prices, rest]), worth


def _reach(values: Floats, change: Floats) -> float:
    return float(1 / max(-(change / values).min(), 1))


class _System:
    """Newton's equations.

    Their matrix is a sum over pairs of paths for one demand, of the square of what the two differ
    in. Many pairs differ in the same way, and each such kind is squared only once.
    """

    def __init__(self, master: Master) -> None:
        self._master, self.transposed = master, master.use.T.tocsr()
        self.first = np.flatnonzero(np.diff(master.demand, prepend=-1))
        self._parts = np.cumsum(master.use.shape)
        paths, resources = master.use.shape
        starts = np.append(self.first, paths)
        self._by_demand = sparse.csr_array((np.ones(paths), np.arange(paths), starts))
        rank = np.arange(paths) - self.first[master.demand]
        later = np.repeat(np.arange(paths), rank)
        earlier = later - 1 - (np.arange(len(later)) - (np.cumsum(rank) - rank)[later])
        # Two kinds with one mark would only make a step worse.
        marks = master.use @ np.floor(2**44 * Draws(0).fractions("marks", resources))
        _, one, self._kind = np.unique(
            np.abs(marks[later] - marks[earlier]), return_index=True, return_inverse=True
        )
        self._pair, self._differences = (
            (later, earlier),
            master.use[later[one]] - master.use[earlier[one]],
        )
        self._transposed_differences = self._differences.T.tocsr()

    def sums(self, values: Floats) -> Floats:
        return self._by_demand @ values

    def factor(self, primal: Floats, dual: Floats, worth: Floats) -> None:
        master, use, demand = self._master, self._master.use, self._master.demand
        (x, spare, over), (reduced, prices, _) = (np.split(v, self._parts) for v in (primal, dual))
        self._dual, self._ratio = dual, primal / dual
        self._unmet = master.need - self.sums(x)
        self._unused = master.room - self.transposed @ x - spare + over
        self._mispriced = master.cost + use @ prices - worth[demand] - reduced
        weight, of_spare, of_over = np.split(self._ratio, self._parts)
        self._total = self.sums(weight)

        scaled = weight / self._total[demand]
        pulls = np.bincount(self._kind, weight[self._pair[0]] * scaled[self._pair[1]])
        differences = self._differences
        entries = differences.data * np.repeat(pulls, np.diff(differences.indptr))
        pulled = sparse.csr_array(
            (entries, differences.indices, differences.indptr), differences.shape
        )
        matrix = (self._transposed_differences @ pulled).toarray()
        matrix[np.diag_indices_from(matrix)] += of_spare + of_over + 1e-13 * matrix.diagonal()
        try:
            self._factor = linalg.cho_factor(matrix.T, overwrite_a=True, check_finite=False)
        except linalg.LinAlgError:
            raise SolverError("the interior-point method broke down") from None

    def direction(self, target: Floats) -> tuple[Floats, Floats, Floats]:
        """The changes in the primal, the dual and each demand's worth, to change products so."""
        use, demand = self._master.use, self._master.demand
        weight = self._ratio[: len(demand)]
        push, of_spare, of_over = np.split(target / self._dual, self._parts)
        push = push - weight * self._mispriced
        lift = (self._unmet - self.sums(push)) / self._total
        right = self.transposed @ (push + weight * lift[demand]) + of_spare - of_over - self._unused
        prices = linalg.cho_solve(self._factor, right, check_finite=False)
        dearer = use @ prices
        rise = lift + self.sums(weight * dearer) / self._total
        shift = np.concatenate([self._mispriced + dearer - rise[demand], prices, -prices])
        return target / self._dual - self._ratio * shift, shift, rise
