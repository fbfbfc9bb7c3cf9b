"""Where goods can get to, however few. A *spot* is commodity * nodes + node."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order

from msnf.arrays import Ints, Mask
from msnf.network import Network

Steps = tuple[Ints, Ints]


def steps(network: Network, usable: Mask) -> Steps:
    """The spots at the two ends of each usable [commodity, arc]."""
    commodity, arc = np.nonzero(usable)
    first = commodity * len(network.nodes)
    return first + network.tail[arc], first + network.head[arc]


def reached(starts: Mask, ways: Steps) -> Mask:
    """The spots that `ways` lead to from `starts`, in the same shape."""
    source, first = starts.size, np.flatnonzero(starts)
    ends = (
        np.append(end, extra).astype(np.int32)
        for end, extra in zip(ways, (np.full(len(first), source), first), strict=True)
    )
    ones = np.ones(len(ways[0]) + len(first))
    graph = sparse.csr_array((ones, tuple(ends)), shape=(source + 1, source + 1))
    found = np.zeros(source + 1, dtype=bool)
    found[breadth_first_order(graph, source, return_predecessors=False)] = True
    return found[:-1].reshape(starts.shape)


def supplied_spots(network: Network) -> Mask:
    """Per [commodity, node] of a plain network: whether some supply can get there."""
    return reached(network.supply > 0, steps(network, network.commodity_capacity > 0))


def servable_demands(network: Network, supplied: Mask) -> Mask:
    """Per [commodity, node]: whether anything that may serve it is among `supplied`."""
    servable = np.zeros_like(supplied)
    for pair in network.flow_types:
        servable[pair.demanded] |= supplied[pair.supplied]
    return servable
