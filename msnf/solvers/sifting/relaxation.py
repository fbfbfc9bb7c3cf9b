"""Sifting on the network relaxation: the problem without its rows on arc totals.

That is one minimum-cost flow on a copy of the network for each commodity. If
its optimum keeps every total in bounds, it is the answer to the LP and the IP
alike. If not, it is a lower bound and a good basis to start from.
"""

import math
from dataclasses import dataclass

import numpy as np

from msnf.arrays import Floats, Ints, is_whole
from msnf.formulations.compact import Compact
from msnf.network import Network
from msnf.solvers.interface import Stopwatch
from msnf.solvers.scaling import all_costs, whole_scale
from msnf.solvers.sifting.network_simplex import NetworkOptimum, solve_network_program
from msnf.solvers.sifting.pricing import Duals, Pricer
from msnf.solvers.sifting.progress import Progress
from msnf.solvers.sifting.restricted import bounded_program

_NO_ARCS = np.zeros(0, dtype=np.intp)
_ENTERING_PER_NODE = 8
_MARGIN = 0.1  # Each round starts cold, so arcs this near to entering come in a round early.


@dataclass(frozen=True, eq=False)
class Relaxation:
    cells: Ints
    optimum: NetworkOptimum
    duals: Duals
    typical_cost: float  # Of a unit on an arc.
    is_final: bool  # Whether it settles the whole problem.


def relax(
    compact: Compact, pricer: Pricer, cells: Ints, progress: Progress, watch: Stopwatch
) -> Relaxation | None:
    """Solve the relaxation from the working set `cells`; None if the data does not allow it."""
    network = compact.network
    units = _whole_units(network, compact.node_rows)
    if units is None:
        return None
    scale, penalty = units
    progress.raise_bound(0)
    while True:
        watch.remaining()
        program = bounded_program(compact, pricer, cells, _NO_ARCS)
        optimum = solve_network_program(program, scale, penalty)
        watch.note_model(len(program.row_lower), len(program.cost), program.matrix.nnz)
        watch.count(iterations=0, branch_nodes=0)  # LEMON does not tell its pivots.
        values = optimum.values
        cost, amounts = float(program.cost @ values), values[compact.node_columns :]
        typical_cost = float(program.cost[compact.node_columns :] @ amounts / max(amounts.sum(), 1))
        balance = optimum.duals[: compact.balance_rows].reshape(network.supply.shape)
        duals = Duals(balance, _NO_ARCS, np.zeros(0))
        candidates, reduced = pricer.below(duals, _MARGIN * typical_cost)
        gains = np.count_nonzero(reduced < -0.5 / scale)
        fits = optimum.is_feasible and _keeps_totals(compact, cells, amounts)
        if fits:
            progress.offer(values, cells, cost, is_optimal=not gains)
        if optimum.is_feasible:
            progress.raise_bound(cost + pricer.most_gain(candidates, reduced))
        if not gains:
            return Relaxation(cells, optimum, duals, typical_cost, fits or not optimum.is_feasible)
        # If HiGHS must take over anyway, it can add the last few arcs warm. But a run
        # that a time limit may stop needs the bound that only the optimum here gives.
        is_close = optimum.is_feasible and gains < compact.balance_rows
        if is_close and not fits and math.isinf(watch.limit):
            return Relaxation(cells, optimum, duals, typical_cost, is_final=False)
        cells = np.append(cells, pricer.admit(pricer.best(candidates, reduced, _ENTERING_PER_NODE)))


def _keeps_totals(compact: Compact, cells: Ints, amounts: Floats) -> bool:
    limits = compact.limits
    used, totals = limits.totals(*compact.split(cells), amounts)
    forced = limits.min_flow[used]
    return bool(
        (totals <= limits.capacity[used]).all()
        and (totals >= forced).all()
        and np.count_nonzero(forced) == np.count_nonzero(limits.min_flow)
    )


def _whole_units(network: Network, rows: int) -> tuple[int, int] | None:
    """A factor that makes all costs whole, and a penalty dearer than any path.

    In exact arithmetic such a penalty is a proof: if artificial flow remains,
    no path can replace it. So the numbers must be small enough to stay exact.
    """
    prices = all_costs(network)
    amounts = (network.supply, network.demand, network.capacity, network.commodity_capacity)
    if (
        network.may_exceed_demand.any()
        or min(part.min(initial=0) for part in prices) < 0
        or not all(map(is_whole, amounts))
        or (scale := whole_scale(network)) is None
    ):
        return None
    penalty = (rows + 1) * int(scale * max(part.max(initial=0) for part in prices) + 1)
    demand = int(network.demand.sum())
    exact = penalty < 2**48 and 0 < demand < 2**52 and penalty * demand < 2**61
    return (scale, penalty) if exact else None
