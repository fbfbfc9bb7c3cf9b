"""A network as the rows of its three tables, ready to be written."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from msnf.formats.numbers import as_cell
from msnf.network import Floats, Network

Value = str | int | float | None


@dataclass(frozen=True)
class Rows:
    header: tuple[str, ...]
    rows: list[tuple[Value, ...]]

    @classmethod
    def of(cls, columns: Mapping[str, list[Value]]) -> "Rows":
        return cls(tuple(columns), list(zip(*columns.values(), strict=True)))

    def records(self) -> list[dict[str, Value]]:
        """A mapping a row, without its empty cells."""
        pairs = (zip(self.header, row, strict=True) for row in self.rows)
        return [{key: value for key, value in row if value is not None} for row in pairs]


def names_at(names: tuple[str, ...], indices: object) -> list[Value]:
    return np.array(names, dtype=object)[np.asarray(indices, dtype=np.intp)].tolist()


def cells(numbers: Floats, default: float = math.nan) -> list[Value]:
    return [None if number == default else as_cell(number) for number in numbers.tolist()]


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
