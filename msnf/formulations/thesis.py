"""Equations (5.1)-(5.10) of the thesis, unreduced: one flow per arc and flow type.

Columns are x by flow type and arc, u on the supply side, u on the demand side,
and shortages. Rows come in the order of the equations.
"""

import numpy as np

from msnf.arrays import Floats, Ints, Mask, is_whole
from msnf.formulations.expansion import Expansion
from msnf.formulations.limits import Limits
from msnf.formulations.program import (
    LinearProgram,
    Model,
    demand_bounds,
    flow_type_arrays,
    sparse_matrix,
)
from msnf.network import Network
from msnf.solution import Flow


class _Numbering:
    """Hands out consecutive row or column numbers."""

    def __init__(self) -> None:
        self.count = 0

    def take(self, *shape: int) -> Ints:
        numbers = self.count + np.arange(np.prod(shape)).reshape(shape)
        self.count += numbers.size
        return numbers

    def take_where(self, wanted: Mask) -> Ints:
        numbers = np.full(wanted.shape, -1)
        numbers[wanted] = self.take(int(wanted.sum()))
        return numbers


def formulate(network: Network) -> Model:
    network = Expansion(network).plain
    supplied, demanded, unit_cost, ratio = flow_type_arrays(network)
    commodities, nodes, arcs = network.shape
    tail, head, demand_node = _within_node_transformation(network)
    supplies, demands = network.supply > 0, network.demand > 0
    has_own_limit = np.isfinite(network.commodity_capacity)
    may_fall_short = demands & np.isfinite(network.shortage_cost)
    limits = Limits(network)
    limited = limits.bounded()
    out_type, out_node = np.nonzero(supplies[supplied])
    in_type, in_node = np.nonzero(demands[demanded])
    limited_type, limited_arc = np.nonzero(has_own_limit[supplied])

    columns = _Numbering()
    x = columns.take(len(supplied), len(tail))
    u_out, u_in = columns.take(len(out_type)), columns.take(len(in_type))
    short = columns.take(int(may_fall_short.sum()))

    rows = _Numbering()
    balance = rows.take(len(supplied), nodes + len(tail) - arcs)  # (5.2)-(5.4)
    supply_row = rows.take_where(supplies)  # (5.5)
    demand_row = rows.take_where(demands)  # (5.6)
    own_limit_row = rows.take_where(has_own_limit)  # (5.7)
    total_row = rows.take(len(limited))  # (5.8)
    every_flow = np.repeat(supplied, arcs), np.tile(np.arange(arcs), len(supplied))
    total, member, weight = limits.entries(*every_flow, limited)

    entries = [
        (balance[:, tail], x, 1),
        (balance[:, head], x, -1),
        (balance[out_type, out_node], u_out, -1),
        (supply_row[supplied[out_type], out_node], u_out, 1),
        (balance[in_type, demand_node[demanded[in_type], in_node]], u_in, 1),
        (demand_row[demanded[in_type], in_node], u_in, -ratio[in_type]),
        (demand_row[may_fall_short], short, -1),
        (own_limit_row[supplied[limited_type], limited_arc], x[limited_type, limited_arc], 1),
        (total_row[total], x[:, :arcs].ravel()[member], weight),
    ]
    row_bounds = [
        (np.zeros(balance.size), np.zeros(balance.size)),
        _supply_bounds(network),
        demand_bounds(network, *np.nonzero(demands)),
        (np.full(has_own_limit.sum(), -np.inf), network.commodity_capacity[has_own_limit]),
        limits.row_bounds(limited),
    ]
    cost = np.zeros(columns.count)  # (5.1)
    cost[x[:, :arcs]] = network.cost[supplied]
    cost[u_in] = unit_cost[in_type]
    cost[short] = network.shortage_cost[may_fall_short]

    def flow(values: Floats) -> Flow:
        carried, delivered = np.zeros((commodities, arcs)), np.zeros((len(supplied), nodes))
        np.add.at(carried, supplied, values[x[:, :arcs]])
        delivered[in_type, in_node] = values[u_in]
        return Flow(carried, delivered)

    program = LinearProgram(
        cost=cost,
        lower=np.zeros(columns.count),  # (5.9), (5.10)
        upper=np.full(columns.count, np.inf),
        integer=np.arange(columns.count) < columns.count - len(short),
        matrix=sparse_matrix((rows.count, columns.count), entries),
        row_lower=np.concatenate([lower for lower, _ in row_bounds]),
        row_upper=np.concatenate([upper for _, upper in row_bounds]),
    )
    return Model(program, flow)


def _within_node_transformation(network: Network) -> tuple[Ints, Ints, Ints]:
    """Move each demand that its own node could serve to a new node behind a free arc.

    Returns the tails and heads of all arcs, and the node of each demand.
    """
    commodities, nodes, _ = network.shape
    served_within = np.zeros((commodities, nodes), dtype=bool)
    for pair in network.flow_types:
        served_within[pair.demanded] |= network.supply[pair.supplied] > 0
    commodity, node = np.nonzero(served_within & (network.demand > 0))
    new_node = nodes + np.arange(len(node))
    demand_node = np.tile(np.arange(nodes), (commodities, 1))
    demand_node[commodity, node] = new_node
    return np.append(network.tail, node), np.append(network.head, new_node), demand_node


def _supply_bounds(network: Network) -> tuple[Floats, Floats]:
    """(5.5) is the thesis's equation where all supply must be used, and else an "at most"."""
    supply = network.supply[network.supply > 0]
    balanced = (
        is_whole(network.supply)
        and supply.sum() == network.demand.sum()
        and np.isinf(network.shortage_cost).all()
        and not network.may_exceed_demand.any()
    )
    return (supply if balanced else np.full(len(supply), -np.inf)), supply
