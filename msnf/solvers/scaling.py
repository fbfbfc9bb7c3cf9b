"""Multiplying all costs by one factor, which changes no optimal flow."""

import math
from dataclasses import replace

import numpy as np

from msnf.arrays import Floats, unrepeated
from msnf.network import Network

_DECIMAL_SCALES = (1, 10, 100, 1000, 10_000)


def all_costs(network: Network) -> list[Floats]:
    """The costs of arcs, of shortages and of flow types."""
    return [
        unrepeated(network.cost),
        network.shortage_cost[np.isfinite(network.shortage_cost)],
        np.array([pair.cost for pair in network.flow_types], dtype=float),
    ]


def has_gains(network: Network) -> bool:
    """Whether any cost is negative."""
    return any(part.min(initial=0) < 0 for part in all_costs(network))


def helpful_scale(network: Network) -> float:
    """A power of two that lifts tiny costs clear of the solvers' absolute tolerances."""
    least, most = _cost_range(network)
    if least >= 1e-3:
        return 1.0
    wanted = min(-math.log2(least), math.log2(1e9) - math.log2(most), 1000)
    return 2.0 ** max(0, math.floor(wanted))


def precision_warning(scaled: Network) -> str | None:
    """What to tell the user where huge costs kept tiny ones from being lifted."""
    least, most = _cost_range(scaled)
    if least >= 1e-5:
        return None
    return f"costs differ {most / least:.0e}-fold, so the solver may have taken the least for 0"


def _cost_range(network: Network) -> tuple[float, float]:
    """The least size of a cost that is not 0, up to 1, and the greatest."""
    sizes = [np.abs(part) for part in all_costs(network)]
    least = min(part.min(initial=1, where=part > 0) for part in sizes)
    return least, max(part.max(initial=0) for part in sizes)


def whole_scale(network: Network) -> int | None:
    """The least power of ten, up to 10,000, that makes every cost whole."""
    costs = all_costs(network)
    for scale in _DECIMAL_SCALES:
        if all(np.array_equal(np.rint(part * scale) / scale, part) for part in costs):
            return scale
    return None


def scale_costs(network: Network, factor: float) -> Network:
    if factor == 1:
        return network
    shortage_cost = network.shortage_cost.copy()
    shortage_cost[np.isfinite(shortage_cost)] *= factor
    pairs = tuple(pair._replace(cost=pair.cost * factor) for pair in network.substitutions)
    cost = unrepeated(network.cost) * factor
    return replace(network, cost=cost, shortage_cost=shortage_cost, substitutions=pairs)
