"""Whether a network's cost can fall without end.

That takes a cycle of negative cost on arcs with no limit, or such a path from an unlimited
supply to a demand that may be exceeded. It is looked for first, because solvers tend to
answer "infeasible or unbounded" and leave it there.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from msnf.arrays import Floats, Ints
from msnf.formulations import compact
from msnf.formulations.limits import Limits
from msnf.network import Network
from msnf.solution import Status
from msnf.solvers import highs
from msnf.solvers.interface import OutOfTimeError, SolverError, Stopwatch
from msnf.solvers.scaling import has_gains


def endless_gain(network: Network, watch: Stopwatch) -> tuple[int, Ints] | None:
    """A commodity and the unlimited arcs on which it gains without end, if any."""
    if not has_gains(network):
        return None
    limits, nodes = Limits(network), len(network.nodes)
    is_limited = limits.counted_in(np.isfinite(limits.capacity))
    for commodity, arc_cost in enumerate(network.cost):
        arcs = np.flatnonzero(
            ~is_limited[commodity] & np.isinf(network.commodity_capacity[commodity])
        )
        # One more node joins the ends of a path, and makes it a cycle too.
        sources = np.flatnonzero(np.isinf(network.supply[commodity]))
        ways: list[Any] = [
            (network.tail[arcs], network.head[arcs], arc_cost[arcs]),
            (nodes, sources, 0.0),
        ]
        ways += [
            (np.flatnonzero(network.demand[pair.demanded]), nodes, pair.cost)
            for pair in network.flow_types
            if pair.supplied == commodity and network.may_exceed_demand[pair.demanded]
        ]
        tail, head, cost = map(
            np.concatenate, zip(*(np.broadcast_arrays(*way) for way in ways), strict=True)
        )
        used = _negative_cycle(nodes + 1, tail, head, cost, watch)
        if used is not None:
            return commodity, arcs[used[used < len(arcs)]]
    return None


def _negative_cycle(
    nodes: int, tail: Ints, head: Ints, cost: Floats, watch: Stopwatch
) -> Ints | None:
    graph = sparse.csr_array((np.ones(len(tail)), (tail, head)), shape=(nodes, nodes))
    _, component = connected_components(graph, connection="strong")
    arcs = np.flatnonzero(component[tail] == component[head])
    if (cost[arcs] >= 0).all():
        return None
    circulation = Network(
        nodes=tuple(map(str, range(nodes))),
        commodities=("any",),
        tail=tail[arcs],
        head=head[arcs],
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
    return used if cost[used].sum() < -1e-14 * np.abs(cost[used]).sum() else None
