"""The features of a network that the benchmark formats have no place for."""

from collections.abc import Callable

import numpy as np

from msnf.network import Network

_FEATURES: dict[str, Callable[[Network], object]] = {
    "more than one commodity": lambda n: len(n.commodities) > 1,
    "substitutions": lambda n: n.substitutions,
    "shortage costs": lambda n: np.isfinite(n.shortage_cost).any(),
    "least flows": lambda n: n.min_flow.any() or n.shared.min_flow.any(),
    "capacities that several arcs share": lambda n: n.shared,
    "periods": lambda n: n.periods,
    "sizes": lambda n: n.has("size"),
    "two-way arcs": lambda n: n.has("two_way"),
    "supply costs": lambda n: n.tiers,
    "limits and costs of nodes": lambda n: n.has(
        "node_capacity", "node_commodity_capacity", "handling_cost"
    ),
    "positions": lambda n: n.positions,
    "costs by commodity": lambda n: (n.cost != n.cost[0]).any(),
    "capacities by commodity": lambda n: np.isfinite(n.commodity_capacity).any(),
    "arcs without a capacity": lambda n: np.isinf(n.capacity).any(),
    "supply and demand at one node": lambda n: ((n.supply > 0) & (n.demand > 0)).any(),
    # These formats ship all supply, so a surplus would make the network infeasible.
    "supply that differs from demand": lambda n: not is_balanced(n),
}


def is_balanced(network: Network) -> bool:
    return np.allclose(
        network.total_supply().sum(axis=1), network.demand.sum(axis=1), rtol=1e-13, atol=0
    )


def present(network: Network, *features: str) -> list[str]:
    """Those of `features`, and of the ones that no such format holds, that the network has."""
    never = (
        *("substitutions", "shortage costs", "supply that differs from demand", "periods", "sizes"),
        *("two-way arcs", "supply costs", "limits and costs of nodes", "positions"),
    )
    return [feature for feature in (*features, *never) if _FEATURES[feature](network)]
