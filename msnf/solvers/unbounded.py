"""Whether a network's cost can fall without end.

Deliveries are bounded by supply, so only a cycle of negative cost on arcs with
no limit can do that. It is looked for first, because solvers tend to answer
"infeasible or unbounded" and leave it there.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from msnf.formulations import compact
from msnf.network import Ints, Network, unrepeated
from msnf.solution import Status
from msnf.solvers import highs
from msnf.solvers.interface import OutOfTimeError, SolverError, Stopwatch


def negative_cycle(network: Network, watch: Stopwatch) -> tuple[int, Ints] | None:
    """A commodity and the unlimited arcs on which it can circulate at a gain, if any."""
    if unrepeated(network.cost).min(initial=0) >= 0:
        return None
    for commodity, cost in enumerate(network.cost):
        unlimited = np.isinf(network.capacity) & np.isinf(network.commodity_capacity[commodity])
        arcs = _on_cycles(network, np.flatnonzero(unlimited))
        if (cost[arcs] >= 0).all():
            continue
        circulation = Network(
            nodes=network.nodes,
            commodities=("any",),
            tail=network.tail[arcs],
            head=network.head[arcs],
            # Scaled up, so that a small gain is not lost in HiGHS's tolerance.
            cost=cost[arcs] * max(1e6 / max(np.abs(cost[arcs]).max(), 1e-200), 1),
            commodity_capacity=np.array(1.0),
        )
        solver = highs.load(compact.formulate(circulation).program)
        status = highs.run(solver, watch)
        if status is not Status.OPTIMAL:
            raise OutOfTimeError if status is Status.TIME_LIMIT else SolverError(status)
        used = arcs[highs.values(solver) > 0.5]
        # Costs such as 0.3, -0.1 and -0.2 add up to a rounding error, not to a gain.
        if cost[used].sum() < -1e-14 * np.abs(cost[used]).sum():
            return commodity, used
    return None


def _on_cycles(network: Network, arcs: Ints) -> Ints:
    tail, head, nodes = network.tail[arcs], network.head[arcs], len(network.nodes)
    graph = sparse.csr_array((np.ones(len(arcs)), (tail, head)), shape=(nodes, nodes))
    _, component = connected_components(graph, connection="strong")
    return arcs[component[tail] == component[head]]
