"""A flow as tables. An arc's number is its place in the table `arcs`, from 1."""

from collections import defaultdict

import numpy as np

from msnf.formulations.decomposition import routes
from msnf.network import Floats, Ints, Network
from msnf.solution import TOLERANCE, Flow, Solution
from msnf.tables.numbers import as_cell
from msnf.tables.output import Rows, Value, cells, names_at
from msnf.verify import Account, verify

OVERALL = -1  # In place of a commodity.


def tables(solution: Solution) -> dict[str, Rows]:
    network, flow = solution.network, solution.flow
    if flow is None:
        nothing = np.zeros(network.supply.shape)
        flow = Flow(
            np.zeros(network.cost.shape), np.zeros((len(network.flow_types), len(nothing.T)))
        )
        found = _tables(network, flow, Account(0, 0, 0, nothing, nothing))
        return {name: Rows(table.header, []) for name, table in found.items()}
    return _tables(network, flow, verify(network, flow))


def full_capacities(network: Network, flow: Flow) -> tuple[Ints, Ints]:
    """The commodity (or OVERALL) and arc of each capacity that is used up, by arc."""
    own = (flow.carried >= network.commodity_capacity - TOLERANCE) & (flow.carried > 0)
    overall = flow.carried.sum(axis=0) >= network.capacity - TOLERANCE
    arc, row = np.nonzero(np.vstack([overall, own]).T)
    return row - 1, arc


def capacity_columns(network: Network, commodity: Ints, arc: Ints) -> dict[str, list[Value]]:
    overall = commodity == OVERALL
    limit = np.where(overall, network.capacity[arc], network.commodity_capacity[commodity, arc])
    owners: list[Value] = [None if k == OVERALL else network.commodities[k] for k in commodity]
    return _arc_columns(network, arc) | {"commodity": owners, "capacity": cells(limit)}


def node_columns(network: Network, commodity: Ints, node: Ints) -> dict[str, list[Value]]:
    return {
        "node": names_at(network.nodes, node),
        "commodity": names_at(network.commodities, commodity),
    }


def _tables(network: Network, flow: Flow, account: Account) -> dict[str, Rows]:
    parts = {
        "transport": account.transport_cost,
        "substitution": account.substitution_cost,
        "shortage": account.shortage_cost,
        "total": account.total_cost,
    }
    arc, commodity = np.nonzero(flow.carried.T)
    amount = flow.carried[commodity, arc]
    flows = _arc_columns(network, arc) | {
        "commodity": names_at(network.commodities, commodity),
        "amount": cells(amount),
        "cost": cells(amount * network.cost[commodity, arc]),
    }
    short = np.nonzero(account.shortage)
    charged = cells(account.shortage[short] * network.shortage_cost[short])
    return {
        "costs": Rows(("part", "cost"), [(part, as_cell(cost)) for part, cost in parts.items()]),
        "flows": Rows.of(flows),
        "deliveries": _deliveries(network, flow),
        "surplus": Rows.of(_amounts_at_nodes(network, account.surplus)),
        "shortages": Rows.of(_amounts_at_nodes(network, account.shortage) | {"cost": charged}),
        "full_arcs": Rows.of(capacity_columns(network, *full_capacities(network, flow))),
    }


def _arc_columns(network: Network, arc: Ints) -> dict[str, list[Value]]:
    return {
        "from": names_at(network.nodes, network.tail[arc]),
        "to": names_at(network.nodes, network.head[arc]),
        "arc": (arc + 1).tolist(),
    }


def _amounts_at_nodes(network: Network, amounts: Floats) -> dict[str, list[Value]]:
    commodity, node = np.nonzero(amounts)
    return node_columns(network, commodity, node) | {"amount": cells(amounts[commodity, node])}


def _deliveries(network: Network, flow: Flow) -> Rows:
    amounts: dict[tuple[int, int, int], float] = defaultdict(float)
    for route in routes(network, flow):
        amounts[route.destination, route.flow_type, route.origin] += route.amount
    rows: list[tuple[Value, ...]] = []
    for (destination, flow_type, origin), amount in sorted(amounts.items()):
        pair = network.flow_types[flow_type]
        ends = network.nodes[origin], network.nodes[destination]
        kinds = network.commodities[pair.supplied], network.commodities[pair.demanded]
        rows.append((*ends, *kinds, as_cell(amount), as_cell(amount * pair.ratio)))
    return Rows(("from", "to", "supplied", "demanded", "amount", "covers"), rows)
