"""A program with a network matrix as a minimum-cost flow, solved by LEMON in whole numbers.

Each row is a node, and one more, the root, takes the missing end of a column.
A row's slack is an arc from the root, and so is an artificial supply to each demand.
"""

from dataclasses import dataclass

import numpy as np
import pylmcf
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from msnf.arrays import Floats, Ints, Mask
from msnf.formulations.program import LinearProgram
from msnf.solvers.sifting.units import Units


@dataclass(frozen=True, eq=False)
class NetworkOptimum:
    """Arrays over arcs list the columns first, and then the slack of each row."""

    tail: Ints
    head: Ints
    flow: Ints
    capacity: Ints
    reduced_cost: Ints
    duals: Floats  # [row]
    is_feasible: bool
    units: Units

    @property
    def values(self) -> Floats:
        return self.flow[: -len(self.duals)] / self.units.amount_scale

    def basic(self) -> Mask:
        """A spanning tree that holds every arc strictly between its bounds."""
        nodes = len(self.duals) + 1
        between = (self.flow > 0) & (self.flow < self.capacity)
        is_slack = np.arange(len(self.flow)) >= len(self.flow) - len(self.duals)
        # Slacks that are not tight come last, to join whatever the tight arcs leave apart.
        arcs = np.concatenate(
            [
                np.flatnonzero(between),
                np.flatnonzero((self.reduced_cost == 0) & ~between),
                np.flatnonzero(is_slack & (self.reduced_cost != 0)),
            ]
        )
        low, high = np.sort([self.tail[arcs], self.head[arcs]], axis=0)
        _, first = np.unique(low * nodes + high, return_index=True)
        ends = low[first].astype(np.int32), high[first].astype(np.int32)  # As SciPy 1.15 needs.
        graph = sparse.csr_array((first + 1.0, ends), shape=(nodes, nodes))
        basic = np.zeros(len(self.flow), dtype=bool)
        basic[arcs[minimum_spanning_tree(graph).data.astype(np.intp) - 1]] = True
        return basic


def solve_network_program(program: LinearProgram, units: Units) -> NetworkOptimum:
    """No cost may be negative."""
    root, columns = program.matrix.shape
    column = np.repeat(np.arange(columns), np.diff(program.matrix.indptr))
    tail, head = np.full((2, columns), root)
    leaves = program.matrix.data > 0
    tail[column[leaves]] = program.matrix.indices[leaves]
    head[column[~leaves]] = program.matrix.indices[~leaves]

    need = units.amounts(-program.row_lower)
    demands = np.flatnonzero(need > 0)
    tail = np.append(tail, np.full(root + len(demands), root))
    head = np.concatenate([head, np.arange(root), demands])
    ample = need.sum() + 1  # With no negative cost, no arc needs more than all the demand.
    limits = units.amounts(np.append(program.upper, program.row_upper - program.row_lower))
    capacity = np.append(np.minimum(limits, ample), np.full(len(demands), ample)).astype(np.int64)
    prices = [units.costs(program.cost), np.zeros(root), np.full(len(demands), units.penalty)]
    cost = np.concatenate([part.astype(np.int64) for part in prices])

    usable = np.flatnonzero((capacity > 0) & (tail != head))
    order = usable[np.argsort(tail[usable] * (root + 1) + head[usable])]
    graph = pylmcf.Graph(root + 1, tail[order].astype(np.int32), head[order].astype(np.int32))
    graph.set_node_supply(np.append(-need, need.sum()).astype(np.int64))
    graph.set_edge_costs(cost[order])
    graph.set_edge_capacities(capacity[order])
    graph.solve()
    flow = np.zeros(len(tail), dtype=np.int64)
    flow[order] = graph.result()
    potential = graph.potentials()

    real = slice(columns + root)
    return NetworkOptimum(
        tail=tail[real],
        head=head[real],
        flow=flow[real],
        capacity=capacity[real],
        reduced_cost=(cost + potential[tail] - potential[head])[real],
        duals=(potential[root] - potential[:root]) / units.cost_scale,
        is_feasible=not flow[columns + root :].any(),
        units=units,
    )
