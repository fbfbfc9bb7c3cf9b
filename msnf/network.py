"""The problem: commodities that share a network, and who may stand in for whom."""

import copy
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from msnf.errors import InputError

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Mask = NDArray[np.bool_]

LARGEST_NUMBER = 1e15  # Beyond this a double soon stops telling whole numbers apart.
LARGEST_RATIO = 1e4  # A ratio multiplies the solvers' rounding errors.
RATIO_RULE = f"the ratio must lie between {1 / LARGEST_RATIO:g} and {LARGEST_RATIO:g}"
MOST_CELLS = 200_000_000  # Commodities times arcs, or times nodes.


class FlowType(NamedTuple):
    """Commodity `supplied` serves demand for `demanded`; both are indices.

    One supplied unit costs `cost` and covers `ratio` units of the demand.
    """

    supplied: int
    demanded: int
    cost: float = 0.0
    ratio: float = 1.0


def _filled(value: float) -> Callable[[], Floats]:
    return lambda: np.array(value)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Network:
    """An instance of the problem. Most scripts get one from `msnf.read`.

    Numbers are broadcast to the shapes below and held read-only. An infinite
    capacity is no limit, and an infinite shortage cost means that the demand
    must be met. Raises `InputError` where the parts do not fit together.

    >>> Network(nodes=("p", "q"), commodities=("A",), tail=[0], head=[1], cost=3,
    ...         supply=[[5, 0]], demand=[[0, 4]])
    <Network: 2 nodes, 1 arcs, 1 commodities, 0 substitutions>
    """

    nodes: tuple[str, ...]
    commodities: tuple[str, ...]
    tail: Ints  # [arc]
    head: Ints  # [arc]
    cost: Floats  # [commodity, arc]
    commodity_capacity: Floats = field(default_factory=_filled(np.inf))  # [commodity, arc]
    capacity: Floats = field(default_factory=_filled(np.inf))  # [arc], on all commodities
    min_flow: Floats = field(default_factory=_filled(0.0))  # [arc], likewise
    supply: Floats = field(default_factory=_filled(0.0))  # [commodity, node], what is available
    demand: Floats = field(default_factory=_filled(0.0))  # [commodity, node]
    shortage_cost: Floats = field(default_factory=_filled(np.inf))  # [commodity, node]
    substitutions: tuple[FlowType, ...] = ()
    warnings: tuple[str, ...] = ()  # From reading it. They go into every answer.

    def __post_init__(self) -> None:
        fields = vars(self)
        for name in ("nodes", "commodities"):
            fields[name] = _checked_names(name, fields[name])
        for name in ("tail", "head"):
            fields[name] = _checked_ends(name, fields[name], len(self.nodes))
        if self.tail.shape != self.head.shape:
            raise InputError("tail and head differ in length")
        check_size(*self.shape)
        for name, shape in self.array_shapes().items():
            fields[name] = _checked_numbers(name, fields[name], shape)
        if (self.min_flow > self.capacity).any():
            raise InputError("an arc's min_flow is above its capacity")
        fields["substitutions"] = tuple(FlowType(*pair) for pair in self.substitutions)
        _check_substitutions(self.substitutions, len(self.commodities))

    def __repr__(self) -> str:
        commodities, nodes, arcs = self.shape
        return (
            f"<Network: {nodes} nodes, {arcs} arcs, {commodities} commodities, "
            f"{len(self.substitutions)} substitutions>"
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of commodities, nodes and arcs."""
        return len(self.commodities), len(self.nodes), len(self.tail)

    def array_shapes(self) -> dict[str, tuple[int, ...]]:
        """The name and shape of each array of numbers."""
        commodities, nodes, arcs = self.shape
        return {
            **dict.fromkeys(("cost", "commodity_capacity"), (commodities, arcs)),
            **dict.fromkeys(("capacity", "min_flow"), (arcs,)),
            **dict.fromkeys(("supply", "demand", "shortage_cost"), (commodities, nodes)),
        }

    @cached_property
    def flow_types(self) -> tuple[FlowType, ...]:
        """Each commodity serving itself, in order, and then the substitutions."""
        own = (FlowType(index, index) for index in range(len(self.commodities)))
        return (*own, *self.substitutions)

    @cached_property
    def may_exceed_demand(self) -> Mask:
        """Per commodity: whether a ratio other than 1 makes its demand an "at least"."""
        uneven = [pair.demanded for pair in self.substitutions if pair.ratio != 1]
        return np.isin(np.arange(len(self.commodities)), uneven)

    def with_warnings(self, warnings: Iterable[str]) -> "Network":
        """The same network, without the cost of checking it again."""
        twin = copy.copy(self)
        vars(twin)["warnings"] = tuple(warnings)
        return twin

    def arc_name(self, arc: int) -> str:
        return f"{self.nodes[self.tail[arc]]} -> {self.nodes[self.head[arc]]}"


def check_size(commodities: int, nodes: int, arcs: int) -> None:
    if commodities * max(nodes, arcs) > MOST_CELLS:
        raise InputError(
            f"{commodities:,} commodities on {nodes:,} nodes and {arcs:,} arcs are past the limit "
            f"of {MOST_CELLS:,} for commodities times arcs or nodes"
        )


def same_text(name: str) -> str:
    """One spelling for names that no reader could tell apart."""
    return name if name.isascii() else unicodedata.normalize("NFC", name).replace("\u00a0", " ")


def unrepeated(array: Floats) -> Floats:
    """A view of a broadcast array with each repeated axis cut to length one."""
    return array[tuple(slice(None) if step else slice(1) for step in array.strides)]


def is_whole(array: Floats) -> bool:
    """Whether every entry is a whole number or infinite."""
    distinct = unrepeated(array)
    return bool((np.floor(distinct) == distinct).all())


def snapped(amounts: Floats, noise: float) -> Floats:
    """Round, in place, the amounts that are whole but for noise."""
    used = (amounts != 0) & (amounts != np.inf)
    values = amounts[used]
    nearest = np.rint(values) + 0.0
    amounts[used] = np.where(np.abs(values - nearest) <= noise + 1e-15 * nearest, nearest, values)
    return amounts


def _checked_names(kind: str, names: tuple[str, ...]) -> tuple[str, ...]:
    if not len(names) or not all(isinstance(name, str) and name for name in names):
        raise InputError(f"{kind} must be one or more names, each a text that is not empty")
    if len(set(map(same_text, names))) < len(names):
        raise InputError(f"two {kind} have the same name")
    return tuple(names)


def _checked_ends(name: str, ends: ArrayLike, nodes: int) -> Ints:
    given = np.asarray(ends)
    if given.ndim != 1 or (
        given.size and (given.dtype.kind not in "iu" or given.min() < 0 or given.max() >= nodes)
    ):
        raise InputError(f"{name} must list node indices from 0 to {nodes - 1}")
    return np.broadcast_to(given.astype(np.intp), given.shape)


def _checked_numbers(name: str, numbers: ArrayLike, shape: tuple[int, ...]) -> Floats:
    try:
        # Copied, so that a caller's later changes cannot reach a checked network.
        distinct = np.array(unrepeated(np.asarray(numbers)), dtype=np.float64, order="C")
        array = np.broadcast_to(distinct, shape)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be numbers of shape {shape}") from None
    least = -LARGEST_NUMBER if name == "cost" else 0
    valid = (distinct >= least) & (distinct <= LARGEST_NUMBER)
    if name in ("capacity", "commodity_capacity", "shortage_cost"):
        valid |= distinct == np.inf
    if not valid.all():
        raise InputError(f"{name} must lie between {least:g} and {LARGEST_NUMBER:g}")
    return array


def _check_substitutions(substitutions: tuple[FlowType, ...], commodities: int) -> None:
    for supplied, demanded, cost, ratio in substitutions:
        if supplied == demanded or not {supplied, demanded} <= set(range(commodities)):
            raise InputError("a substitution must join the indices of two different commodities")
        if not (abs(cost) <= LARGEST_NUMBER and 1 / LARGEST_RATIO <= ratio <= LARGEST_RATIO):
            raise InputError(f"a substitution needs a finite cost, and {RATIO_RULE}")
    if len({pair[:2] for pair in substitutions}) < len(substitutions):
        raise InputError("a substitution is listed twice")
