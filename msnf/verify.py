"""Checks a flow against the network itself, sharing no code with any formulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from msnf.network import Floats, Network
from msnf.solution import TOLERANCE, Flow

# Room for the rounding of doubles, yet one unit in a million million still shows.
_RELATIVE_TOLERANCE = 1e-13


class BrokenFlowError(Exception):
    """A flow that breaks a rule of the problem."""


@dataclass(frozen=True, eq=False)
class Account:
    """What a valid flow costs, and what it leaves over."""

    transport_cost: float
    substitution_cost: float
    shortage_cost: float
    surplus: Floats  # [commodity, node]
    shortage: Floats  # [commodity, node]

    @property
    def total_cost(self) -> float:
        return math.fsum([self.transport_cost, self.substitution_cost, self.shortage_cost])


def verify(network: Network, flow: Flow, *, whole: bool = False) -> Account:
    """Return the account of `flow`, or raise `BrokenFlowError` for the first rule it breaks."""
    commodities, nodes, arcs = network.shape
    shapes = (commodities, arcs), (len(network.flow_types), nodes)
    if (flow.carried.shape, flow.delivered.shape) != shapes:
        raise BrokenFlowError("the flow does not have the network's shape")
    commodity, arc = np.divmod(np.flatnonzero(flow.carried.ravel() != 0), max(arcs, 1))
    amount = flow.carried[commodity, arc]
    _check_amounts(np.concatenate([amount, flow.delivered.ravel()]), whole)

    own_limit = network.commodity_capacity[commodity, arc]
    _refuse(
        _beyond(amount - own_limit, amount),
        lambda at: (
            f"{network.commodities[commodity[at]]} is over its capacity "
            f"on {network.arc_name(arc[at])}"
        ),
    )
    _check_totals(network, np.bincount(arc, amount, arcs).astype(float))

    leaving, arriving = (
        np.bincount(commodity * nodes + end[arc], amount, commodities * nodes).reshape(-1, nodes)
        for end in (network.tail, network.head)
    )
    consumed, covered = np.zeros((2, commodities, nodes))
    for pair, delivered in zip(network.flow_types, flow.delivered, strict=True):
        consumed[pair.supplied] += delivered
        covered[pair.demanded] += pair.ratio * delivered
    surplus = _check_supply(network, leaving + consumed, arriving.astype(float))
    shortage = _check_demand(network, covered)

    prices = np.array([pair.cost for pair in network.flow_types])
    return Account(
        transport_cost=math.fsum(network.cost[commodity, arc] * amount),
        substitution_cost=math.fsum(prices * flow.delivered.sum(axis=1)),
        shortage_cost=math.fsum(network.shortage_cost[shortage > 0] * shortage[shortage > 0]),
        surplus=surplus,
        shortage=shortage,
    )


def _check_amounts(amounts: Floats, whole: bool) -> None:
    if not np.isfinite(amounts).all():
        raise BrokenFlowError("an amount is not a finite number")
    if (amounts < -TOLERANCE).any():
        raise BrokenFlowError("an amount is negative")
    if whole and (np.abs(amounts - np.rint(amounts)) > TOLERANCE).any():
        raise BrokenFlowError("an amount is not whole")


def _check_totals(network: Network, total: Floats) -> None:
    arcs = np.flatnonzero((total > network.capacity) | (total < network.min_flow))
    total = total[arcs]
    _refuse(
        _beyond(total - network.capacity[arcs], total),
        lambda at: f"{network.arc_name(arcs[at])} is over its overall capacity",
    )
    _refuse(
        _beyond(network.min_flow[arcs] - total, total),
        lambda at: f"{network.arc_name(arcs[at])} is under its min_flow",
    )


def _check_supply(network: Network, spent: Floats, arriving: Floats) -> Floats:
    used, size = spent - arriving, spent + arriving
    _refuse(_beyond(-used, size), lambda at: f"flow of {_place(network, at)} vanishes")
    _refuse(
        _beyond(used - network.supply, size),
        lambda at: f"more than the supply of {_place(network, at)} is used",
    )
    return _beyond(network.supply - used, size)


def _check_demand(network: Network, covered: Floats) -> Floats:
    shortage = _beyond(network.demand - covered, covered)
    _refuse(
        shortage * np.isinf(network.shortage_cost),
        lambda at: f"the demand for {_place(network, at)} is not met",
    )
    exact = ~network.may_exceed_demand[:, None] | (network.demand == 0)
    _refuse(
        _beyond(covered - network.demand, covered) * exact,
        lambda at: f"more than the demand for {_place(network, at)} is delivered",
    )
    return shortage


def _beyond(excess: Floats, size: Floats) -> Floats:
    """`excess` where it is more than noise on numbers of this size, and 0 elsewhere."""
    return np.where(excess > TOLERANCE + _RELATIVE_TOLERANCE * size, excess, 0.0)


def _refuse(excess: Floats, describe: Callable[[int], str]) -> None:
    if excess.any():
        raise BrokenFlowError(f"{describe(int(excess.argmax()))}, by {excess.max():g}")


def _place(network: Network, cell: int) -> str:
    commodity, node = divmod(cell, len(network.nodes))
    return f"{network.commodities[commodity]} at {network.nodes[node]}"
