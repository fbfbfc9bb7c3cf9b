"""From one flow a commodity back to the thesis's flow types, by path decomposition."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from msnf.arrays import Floats
from msnf.network import Network
from msnf.solution import Flow

_DUST = 1e-9


@dataclass(frozen=True)
class Route:
    """`amount` supplied units go from `origin` along `arcs` to a demand at `destination`."""

    flow_type: int
    origin: int
    destination: int
    arcs: tuple[int, ...]
    amount: float


def routes(network: Network, flow: Flow) -> Iterator[Route]:
    """Routes that make up every delivery. Flow that only circles is on none of them."""
    types_of = defaultdict(list)
    for index, pair in enumerate(network.flow_types):
        types_of[pair.supplied].append(index)
    for commodity, flow_types in types_of.items():
        tracer = _Tracer(network, flow.carried[commodity], flow.delivered[flow_types].sum(axis=0))
        for flow_type in flow_types:
            for node in np.flatnonzero(flow.delivered[flow_type] > _DUST).tolist():
                yield from tracer.trace(flow_type, node, float(flow.delivered[flow_type, node]))


class _Tracer:
    """Follows one commodity backwards from deliveries, using up the flow that it passes."""

    def __init__(self, network: Network, carried: Floats, consumed: Floats) -> None:
        arcs, nodes = np.flatnonzero(carried > _DUST), len(network.nodes)
        tail, head = network.tail[arcs], network.head[arcs]
        net_out = np.bincount(tail, carried[arcs], nodes) - np.bincount(head, carried[arcs], nodes)
        self._supplied = (net_out + consumed).tolist()
        self._left = dict(zip(arcs.tolist(), carried[arcs].tolist(), strict=True))
        self._into: dict[int, list[tuple[int, int]]] = defaultdict(list)
        for arc, start, end in zip(arcs.tolist(), tail.tolist(), head.tolist(), strict=True):
            self._into[end].append((arc, start))

    def trace(self, flow_type: int, destination: int, amount: float) -> Iterator[Route]:
        while amount > _DUST and (found := self._way_back(destination)):
            origin, arcs = found
            sent = self._take(arcs, min(amount, self._supplied[origin]))
            self._supplied[origin] -= sent
            amount -= sent
            yield Route(flow_type, origin, destination, tuple(reversed(arcs)), sent)

    def _way_back(self, node: int) -> tuple[int, list[int]] | None:
        """A supply and the arcs back to it; None if only rounding noise is left."""
        arcs: list[int] = []
        depth = {node: 0}
        while self._supplied[node] <= _DUST:
            incoming = self._into[node]
            while incoming and self._left[incoming[-1][0]] <= _DUST:
                incoming.pop()
            if not incoming:
                return None
            arc, node = incoming[-1]
            arcs.append(arc)
            if node in depth:  # A cycle: cancel it, and go on from where it began.
                self._take(arcs[depth[node] :], np.inf)
                del arcs[depth[node] :]
                depth = {seen: at for seen, at in depth.items() if at <= len(arcs)}
            depth[node] = len(arcs)
        return node, arcs

    def _take(self, arcs: list[int], most: float) -> float:
        amount = min([most, *(self._left[arc] for arc in arcs)])
        for arc in arcs:
            self._left[arc] -= amount
        return amount
