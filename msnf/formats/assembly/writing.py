"""A network as the rows of its tables."""

import math
import re

import numpy as np

from msnf.errors import listing, quoted
from msnf.network import Network
from msnf.tables.numbers import as_cell
from msnf.tables.output import Rows, cells, names_at

_UNFIT_NAME = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|x005F_")


def unfit_names(network: Network) -> list[str]:
    """What a spreadsheet would lose."""
    names = (*network.nodes, *network.commodities)
    unfit = [name for name in names if name != name.strip() or _UNFIT_NAME.search(name)]
    unfit += [name for name in names if len(name) > 32_000]
    what = "names with outer spaces, control characters or over 32,000 letters"
    return [f"{what} ({listing(map(quoted, unfit), 3)})"] if unfit else []


def network_rows(network: Network) -> dict[str, Rows]:
    return {"arcs": _arcs(network), "nodes": _nodes(network), "substitutions": _pairs(network)}


def _arcs(network: Network) -> Rows:
    ends = {"from": network.tail, "to": network.head}
    columns = {name: names_at(network.nodes, nodes) for name, nodes in ends.items()}
    if (network.cost == network.cost[0]).all():
        columns["cost"] = cells(network.cost[0])
    else:
        costs = zip(network.commodities, network.cost, strict=True)
        columns |= {f"cost_{name}": cells(cost) for name, cost in costs}
    own_limits = zip(network.commodities, network.commodity_capacity, strict=True)
    for name, numbers, default in (
        ("capacity", network.capacity, math.inf),
        ("min_flow", network.min_flow, 0),
        *((f"capacity_{name}", limits, math.inf) for name, limits in own_limits),
    ):
        if (numbers != default).any():
            columns[name] = cells(numbers, default)
    return Rows.of(columns)


def _nodes(network: Network) -> Rows:
    listed = (network.supply + network.demand > 0) | np.isfinite(network.shortage_cost)
    # A row with no amounts keeps a commodity or a node that nothing else mentions.
    listed[~listed.any(axis=1), 0] = True
    mentioned = np.concatenate([network.tail, network.head, np.nonzero(listed)[1]])
    listed[0, np.bincount(mentioned, minlength=len(network.nodes)) == 0] = True
    commodity, node = np.nonzero(listed)
    columns = {
        "node": names_at(network.nodes, node),
        "commodity": names_at(network.commodities, commodity),
        "supply": cells(network.supply[listed], 0 if network.supply.any() else math.nan),
        "demand": cells(network.demand[listed], 0),
    }
    if np.isfinite(network.shortage_cost).any():
        columns["shortage_cost"] = cells(network.shortage_cost[listed], math.inf)
    return Rows.of(columns)


def _pairs(network: Network) -> Rows:
    names = network.commodities
    return Rows(
        ("supplied", "demanded", "cost", "ratio"),
        [
            (names[supplied], names[demanded], as_cell(cost), as_cell(ratio))
            for supplied, demanded, cost, ratio in network.substitutions
        ],
    )
