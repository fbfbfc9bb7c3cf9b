"""One flow per arc and commodity, with a delivery wherever a demand can be served.

Columns are deliveries, shortages and then arc flows. Rows are balances by
commodity and node, demands and then limits. An arc flow is known by its
*cell*, `commodity * arcs + arc`, so that a solver can ask for a part of them.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from msnf.arrays import Floats, Ints, Mask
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

SHORTAGE = -1


def formulate(network: Network) -> Model:
    network = Expansion(network).plain
    compact, cells = Compact(network), open_cells(network)
    program = compact.program(cells, compact.limits.bounded())
    return Model(program, lambda values: compact.flow(values, cells))


def open_cells(network: Network) -> Ints:
    return np.flatnonzero(network.commodity_capacity > 0)


class Servings(NamedTuple):
    """The ways to serve a demand, which are the first columns: deliveries, then shortages."""

    demand: Ints  # Its position among those above 0.
    commodity: Ints  # The supplied one, or SHORTAGE.
    node: Ints
    ratio: Floats
    cost: Floats


class Compact:
    """Builds the program on any subset of the arc flows and of the limits."""

    def __init__(self, network: Network) -> None:
        self.network, self.limits = network, Limits(network)
        commodities, nodes, _ = network.shape
        supplied, demanded, unit_cost, ratio = flow_type_arrays(network)
        demands = network.demand > 0
        may_fall_short = demands & np.isfinite(network.shortage_cost)

        self.balance_rows = commodities * nodes
        self.node_rows = self.balance_rows + int(demands.sum())
        demand_row = self.balance_rows - 1 + np.cumsum(demands).reshape(demands.shape)
        lower, upper = demand_bounds(network, *np.nonzero(demands))
        # A balance is the supply used, so the row's own slack holds the surplus.
        self._row_lower = np.append(np.zeros(self.balance_rows), lower)
        self._row_upper = np.append(network.supply, upper)

        self._may_fall_short = may_fall_short
        self._deliveries = flow_type, node = np.nonzero(demands[demanded])
        short_at = np.nonzero(may_fall_short)
        self.servings = Servings(
            np.append(demand_row[demanded[flow_type], node], demand_row[short_at])
            - self.balance_rows,
            np.append(supplied[flow_type], np.full(len(short_at[1]), SHORTAGE)),
            np.append(node, short_at[1]),
            np.append(ratio[flow_type], np.ones(len(short_at[1]))),
            np.append(unit_cost[flow_type], network.shortage_cost[short_at]),
        )
        self.node_columns = len(self.servings.cost)
        delivery, shortage = np.split(np.arange(self.node_columns), [len(node)])
        self._entries = [
            (supplied[flow_type] * nodes + node, delivery, 1),
            (demand_row[demanded[flow_type], node], delivery, -ratio[flow_type]),
            (demand_row[may_fall_short], shortage, -1),
        ]

    def split(self, cells: Ints) -> tuple[Ints, Ints]:
        """The commodity and the arc of each cell."""
        return np.divmod(cells, max(len(self.network.tail), 1))

    def is_integer(self, columns: Ints) -> Mask:
        """All but shortages, which make up whatever is missing."""
        return (columns < len(self._deliveries[0])) | (columns >= self.node_columns)

    def program(self, cells: Ints, limited: Ints) -> LinearProgram:
        """The program with a column for each of `cells` and a total for each of `limited`."""
        network, where = self.network, self.split(cells)
        rows = self.node_rows + len(limited)
        node_block = sparse_matrix((rows, self.node_columns), self._entries)
        total_lower, total_upper = self.limits.row_bounds(limited)
        integer = self.is_integer(np.arange(self.node_columns + len(cells)))
        return LinearProgram(
            cost=np.append(self.servings.cost, network.cost[where]),
            lower=np.zeros(len(integer)),
            upper=np.append(np.full(self.node_columns, np.inf), network.commodity_capacity[where]),
            integer=integer,
            matrix=sparse.hstack([node_block, self.arc_block(cells, limited)], format="csc"),
            row_lower=np.append(self._row_lower, total_lower),
            row_upper=np.append(self._row_upper, total_upper),
        )

    def arc_block(self, cells: Ints, limited: Ints) -> sparse.csc_array:
        """The columns of `cells`, in a program that has the totals of `limited`."""
        commodity, arc = self.split(cells)
        first_row, column = commodity * len(self.network.nodes), np.arange(len(cells))
        entries: list[tuple[Ints, Ints, Any]] = [
            (first_row + self.network.tail[arc], column, 1),
            (first_row + self.network.head[arc], column, -1),
        ]
        if len(limited):
            total, member, weight = self.limits.entries(commodity, arc, limited)
            entries.append((self.node_rows + total, member, weight))
        return sparse_matrix((self.node_rows + len(limited), len(cells)), entries)

    def values(self, flow: Flow, cells: Ints) -> Floats:
        """The way back from `flow`."""
        _, demanded, _, ratio = flow_type_arrays(self.network)
        missing = self.network.demand.copy()
        np.subtract.at(missing, demanded, ratio[:, None] * flow.delivered)
        shortages = np.maximum(missing[self._may_fall_short], 0)
        return np.concatenate(
            [flow.delivered[self._deliveries], shortages, flow.carried.flat[cells]]
        )

    def flow(self, values: Floats, cells: Ints) -> Flow:
        commodities, nodes, arcs = self.network.shape
        carried = np.zeros((commodities, arcs))
        carried.ravel()[cells] = values[self.node_columns :]
        delivered = np.zeros((len(self.network.flow_types), nodes))
        delivered[self._deliveries] = values[: len(self._deliveries[0])]
        return Flow(carried, delivered)
