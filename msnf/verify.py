"""Checks a flow against the network itself, sharing no code with any formulation."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from msnf.arrays import Floats, Ints, ranks_in_groups
from msnf.errors import listing
from msnf.network import Network
from msnf.parts import OVERALL
from msnf.solution import TOLERANCE, Flow

# Room for the rounding of doubles, yet one unit in a million million still shows.
_RELATIVE_TOLERANCE = 1e-13


class BrokenFlowError(Exception):
    """A flow that breaks a rule of the problem."""


@dataclass(frozen=True, eq=False)
class Account:
    """What a valid flow costs, and what it leaves over."""

    costs: dict[str, float]  # By part. Only those that the network can have.
    taken: Floats  # [commodity, place], of the supply
    surplus: Floats  # [commodity, place], of a supply that is not unlimited
    shortage: Floats  # [commodity, place]

    @property
    def total_cost(self) -> float:
        return math.fsum(self.costs.values())


def verify(network: Network, flow: Flow, *, whole: bool = False) -> Account:
    """Return the account of `flow`, or raise `BrokenFlowError` for the first rule it breaks."""
    commodities, places, legs = len(network.commodities), network.places, network.legs
    shapes = [(commodities, len(legs.arc)), (len(network.flow_types), places)]
    if [part.shape for part in flow.parts] != shapes + [network.supply.shape] * bool(
        network.periods
    ):
        raise BrokenFlowError("the flow does not have the network's shape")
    commodity, leg = np.divmod(np.flatnonzero(flow.carried.ravel() != 0), max(len(legs.arc), 1))
    amount = flow.carried[commodity, leg]
    _check_amounts(np.concatenate([amount, *(part.ravel() for part in flow.parts[1:])]), whole)
    _check_arcs(network, commodity, leg, amount)
    if network.shared:
        _check_shared(network, flow)

    leaving, arriving = (
        np.bincount(commodity * places + end[leg], amount, commodities * places)
        .reshape(-1, places)
        .astype(float)
        for end in (legs.origin, legs.destination)
    )
    consumed, covered, kept, brought = np.zeros((4, commodities, places))
    for pair, delivered in zip(network.flow_types, flow.delivered, strict=True):
        consumed[pair.supplied] += delivered
        covered[pair.demanded] += pair.ratio * delivered
    if flow.stock is not None:
        kept, brought = flow.stock, _check_stock(network, flow.stock)
    taken, surplus = _check_supply(network, leaving + consumed + kept, arriving + brought)
    handled = arriving + taken
    if not network.is_plain:
        _check_at_nodes(
            network, handled, network.node_commodity_capacity, network.node_capacity, ""
        )
    shortage = _check_demand(network, covered)

    prices = np.array([pair.cost for pair in network.flow_types])
    costs = {
        "transport": math.fsum(network.cost[commodity, legs.arc[leg]] * amount),
        "substitution": math.fsum(prices * flow.delivered.sum(axis=1)),
        "shortage": _priced(network.shortage_cost, shortage),
    }
    if network.tiers:
        costs["supply"] = math.fsum(network.tiers.cost * taken_by_tier(network, taken))
    if network.has("handling_cost"):
        costs["handling"] = _priced(network.handling_cost, handled)
    if network.periods:
        costs["holding"] = _priced(network.holding_cost, kept)
    return Account(costs, taken, surplus, shortage)


def taken_by_tier(network: Network, taken: Floats) -> Floats:
    """The cheapest supply at a place goes first, and that at no cost is one more tier."""
    tiers = network.tiers
    at = tiers.commodity, tiers.place
    rank = ranks_in_groups(tiers.commodity * network.places + tiers.place)
    cheaper = np.zeros(len(tiers))
    for turn in range(1, rank.max(initial=0) + 1):
        later = np.flatnonzero(rank == turn)
        cheaper[later] = cheaper[later - 1] + tiers.amount[later - 1]
    cheaper += np.where(tiers.cost > 0, network.supply[at], 0)
    return np.clip(taken[at] - cheaper, 0, tiers.amount)


def _priced(prices: Floats, amounts: Floats) -> float:
    return math.fsum(prices[amounts > 0] * amounts[amounts > 0])


def _check_amounts(amounts: Floats, whole: bool) -> None:
    if not np.isfinite(amounts).all():
        raise BrokenFlowError("an amount is not a finite number")
    if (amounts < -TOLERANCE).any():
        raise BrokenFlowError("an amount is negative")
    if whole and (np.abs(amounts - np.rint(amounts)) > TOLERANCE).any():
        raise BrokenFlowError("an amount is not whole")


def _check_arcs(network: Network, commodity: Ints, leg: Ints, amount: Floats) -> None:
    """Both directions of a departure count against the same capacities."""
    legs = network.legs
    departure, arc = legs.departure[leg], legs.arc[: legs.departures]

    def name(departure: int) -> str:
        return network.arc_name(arc[departure]) + network.when(legs.origin[departure])

    _, same = np.unique(commodity * legs.departures + departure, return_inverse=True)
    own = np.bincount(same, amount).astype(float)[same]
    _refuse(
        _beyond(own - network.commodity_capacity[commodity, arc[departure]], own),
        lambda at: (
            f"{network.commodities[commodity[at]]} is over its capacity on {name(departure[at])}"
        ),
    )
    total = np.bincount(departure, amount * network.size[commodity], len(arc)).astype(float)
    each = arc if network.periods else slice(None)
    _check_totals(total, network.min_flow[each], network.capacity[each], name)


def _check_shared(network: Network, flow: Flow) -> None:
    shared = network.shared
    carried, owner = flow.carried[:, shared.arc], shared.commodity[shared.limit]
    counted = np.where(
        owner == OVERALL, network.size @ carried, carried[owner, np.arange(len(owner))]
    )
    total = np.bincount(shared.limit, counted, len(shared)).astype(float)

    def name(limit: int) -> str:
        return (
            f"the group of {listing(map(network.arc_name, shared.arc[shared.limit == limit]), 3)}"
        )

    _check_totals(total, shared.min_flow, shared.capacity, name)


def _check_totals(total: Floats, least: Floats, most: Floats, name: Callable[[int], str]) -> None:
    outside = np.flatnonzero((total > most) | (total < least))
    total = total[outside]
    _refuse(
        _beyond(total - most[outside], total),
        lambda at: f"{name(outside[at])} is over its overall capacity",
    )
    _refuse(
        _beyond(least[outside] - total, total),
        lambda at: f"{name(outside[at])} is under its min_flow",
    )


def _check_stock(network: Network, stock: Floats) -> Floats:
    """Returns what each place gets from the period before."""
    is_last = np.arange(network.places) % network.span == network.span - 1
    _refuse(
        _beyond(stock * is_last, stock),
        lambda at: f"stock of {_place(network, at)} is kept past the last period",
    )
    _check_at_nodes(
        network, stock, network.storage_commodity_capacity, network.storage_capacity, "storage "
    )
    return np.roll(stock * ~is_last, 1, axis=1)


def _check_at_nodes(
    network: Network, amounts: Floats, own: Floats, overall: Floats, kind: str
) -> None:
    _refuse(
        _beyond(amounts - own, amounts),
        lambda at: f"{_place(network, at)} is over its {kind}capacity",
    )
    total = network.size @ amounts
    _refuse(
        _beyond(total - overall, total),
        lambda at: f"{network.place_name(at)} is over its overall {kind}capacity",
    )


def _check_supply(network: Network, spent: Floats, arriving: Floats) -> tuple[Floats, Floats]:
    """Returns the supply that is taken, and the surplus."""
    used, size, supply = spent - arriving, spent + arriving, network.total_supply()
    _refuse(_beyond(-used, size), lambda at: f"flow of {_place(network, at)} vanishes")
    _refuse(
        _beyond(used - supply, size),
        lambda at: f"more than the supply of {_place(network, at)} is used",
    )
    surplus = _beyond(np.where(np.isinf(supply), 0, supply - used), size)
    return np.where(used > _RELATIVE_TOLERANCE * size, used, 0.0), surplus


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
    commodity, place = divmod(cell, network.places)
    return f"{network.commodities[commodity]} at {network.place_name(place)}"
