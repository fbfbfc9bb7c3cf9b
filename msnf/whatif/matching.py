"""Which parts of two networks are the same part. Names decide, and the order of rows does not."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from functools import cached_property

import numpy as np
from scipy.optimize import linear_sum_assignment

from msnf.arrays import Floats, Ints
from msnf.network import Network, same_text
from msnf.solution import Flow

NEW = -1  # In place of an index in the base.


def positions(keys: Iterable[Hashable], among: Iterable[Hashable]) -> Ints:
    index = {key: at for at, key in enumerate(among)}
    return np.array([index.get(key, NEW) for key in keys], dtype=np.intp)


def taken(values: Floats, *indices: Ints, default: float = 0) -> Floats:
    """`values` in another order along each axis, with `default` for what is new."""
    padded = np.pad(values, [(0, 1)] * values.ndim, constant_values=default)
    return padded[np.ix_(*indices)]


class Match:
    """Each array runs over the parts of `other`, and holds their indices in `base`."""

    def __init__(self, base: Network, other: Network) -> None:
        self.base, self.other = base, other
        self.node = positions(map(same_text, other.nodes), map(same_text, base.nodes))
        self.commodity = positions(
            map(same_text, other.commodities), map(same_text, base.commodities)
        )
        self.period = positions(other.periods or [None], base.periods or [None])
        is_new = (self.node[:, None] == NEW) | (self.period == NEW)
        self.place = np.where(is_new, NEW, self.node[:, None] * base.span + self.period).ravel()
        pairs = (self.commodity[list(pair[:2])].tolist() for pair in other.flow_types)
        self.flow_type = positions(map(tuple, pairs), (pair[:2] for pair in base.flow_types))

    def moved(self, flow: Flow) -> Flow:
        """What `other` can hold of a flow of `base`."""
        stock = np.zeros(self.base.supply.shape) if flow.stock is None else flow.stock
        return Flow(
            taken(flow.carried, self.commodity, self.leg),
            taken(flow.delivered, self.flow_type, self.place),
            taken(stock, self.commodity, self.place) if self.other.periods else None,
        )

    @cached_property
    def leg(self) -> Ints:
        ours, theirs = self.other.legs, self.base.legs
        arc, origin = self.arc[ours.arc], self.place[ours.origin]
        keys = np.where((arc == NEW) | (origin == NEW), NEW, arc * self.base.places + origin)
        return positions(keys.tolist(), (theirs.arc * self.base.places + theirs.origin).tolist())

    @cached_property
    def arc(self) -> Ints:
        """Among parallel arcs, equal ones are paired first, and then the most alike."""
        shared = np.flatnonzero(self.commodity != NEW)
        theirs, ours = _traits(self.base, self.commodity[shared]), _traits(self.other, shared)
        ends = _ends(self.base), _ends(self.other)
        found = np.full(len(ours), NEW)

        def groups(keys: Sequence[Sequence[Hashable]]) -> Iterable[tuple[list[int], list[int]]]:
            grouped: dict[Hashable, tuple[list[int], list[int]]] = defaultdict(lambda: ([], []))
            left = np.setdiff1d(np.arange(len(theirs)), found), np.flatnonzero(found == NEW)
            for side in (0, 1):
                for arc in left[side].tolist():
                    grouped[keys[side][arc]][side].append(arc)
            return (group for group in grouped.values() if all(group))

        either_way = [list(map(_either_way, each)) for each in ends]
        exact = [
            list(zip(keys, map(bytes, traits), strict=True))
            for keys, traits in zip(either_way, (theirs, ours), strict=True)
        ]
        for old, new in groups(exact):
            found[new[: len(old)]] = old[: len(new)]
        for keys in (either_way, [[key[:3] for key in each] for each in ends]):
            for old, new in groups(keys):
                pairs = _most_alike(theirs[old], ours[new]) if len(old + new) > 2 else ([0], [0])
                found[np.array(new)[pairs[1]]] = np.array(old)[pairs[0]]
        return found


_Ends = tuple[str, str, object, bool]  # Tail, head, period, and whether it is two-way.


def _ends(network: Network) -> list[_Ends]:
    names, periods = list(map(same_text, network.nodes)), (*network.periods, None)
    columns = (network.tail, network.head, network.leaves_in.astype(int), network.two_way > 0)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    return [(names[tail], names[head], periods[when], both) for tail, head, when, both in rows]


def _either_way(ends: _Ends) -> _Ends:
    tail, head, period, is_two_way = ends
    return (head, tail, period, True) if is_two_way and head < tail else ends


def _traits(network: Network, commodities: Ints) -> Floats:
    """[arc, trait]"""
    own = network.cost[commodities], network.commodity_capacity[commodities]
    overall = network.capacity, network.min_flow, network.duration
    return np.ascontiguousarray(np.vstack([*own, *overall]).T) + 0.0


def _most_alike(old: Floats, new: Floats) -> tuple[Ints, Ints]:
    old, new = (np.minimum(each, 1e16) for each in (old, new))
    distance = np.empty((len(old), len(new)))
    for at, traits in enumerate(old):
        gap = np.abs(new - traits) / np.maximum(np.abs(new) + np.abs(traits), 1e-300)
        distance[at] = ((gap > 0) + gap).sum(axis=1)
    return linear_sum_assignment(distance)
