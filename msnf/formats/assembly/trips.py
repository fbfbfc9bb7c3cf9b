"""The table `trips`: goods that must go from an origin to a destination.

The trips from one origin in one period become a commodity. Nothing substitutes for it,
and any flow of it splits into those trips, so that keeps the optimum.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from msnf.arrays import Ints
from msnf.formats.assembly.amounts import NodeRows, refuse_two_prices, summed
from msnf.formats.assembly.columns import Names


def add_commodities(
    origin: Ints, period: Ints, nodes: Names, periods: Sequence[object], commodities: Names
) -> Ints:
    """Returns the commodity of each trip."""
    span = len(periods) + 1
    keys, group = np.unique(origin * span + period + 1, return_inverse=True)
    first = len(commodities)
    for node, when in (divmod(key, span) for key in keys.tolist()):
        name = f"trips from {nodes[node]}" + (f", {periods[when - 1]}" if when else "")
        while commodities.position(name) < first:  # The user has a commodity of that name.
            name += "'"
    return first + group


def add_amounts(fields: dict[str, Any], trips: NodeRows, origin: Ints) -> None:
    """`trips` has the destinations as its nodes."""
    prices = trips.rows.numbers("shortage_cost", np.inf)
    refuse_two_prices(trips.rows, trips.demand, trips.keys, prices)
    fields["demand"] += summed(trips, "trip", trips.demand, trips.keys)
    commodity, place = trips.at
    np.add.at(
        fields["supply"], (commodity, place + (origin - trips.node) * trips.shape[2]), trips.demand
    )
    shortage_cost = np.array(np.broadcast_to(fields["shortage_cost"], fields["demand"].shape))
    shortage_cost[np.unique(commodity)] = np.inf
    wanted = trips.demand > 0
    shortage_cost[commodity[wanted], place[wanted]] = prices[wanted]
    fields["shortage_cost"] = shortage_cost
