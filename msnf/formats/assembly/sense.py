"""Warnings of a network that is valid and makes no sense, as after a mistyped name.

Any spelling makes a new node or commodity, and a shortage cost or a detour then
hides the slip in an "optimal" cost. But the new name is always left hanging.
"""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass

import numpy as np

from msnf.errors import SlipWarning, listing, quoted, warn
from msnf.formats.assembly.columns import Names
from msnf.formats.assembly.near_names import Speller
from msnf.network import Ints, Mask, Network
from msnf.reach import servable_demands, supplied_places
from msnf.tables.cells import Table
from msnf.tables.headers import folded

_MOST_OF_A_KIND = 5
_MOST_COMPARISONS = 200_000  # Of names, for each kind: about 10 ms.
_NUMBER = re.compile(r"\d+")


@dataclass(frozen=True)
class Sources:
    """Where a network's names and amounts stand in its files."""

    whole: object
    nodes: Names
    commodities: Names
    amounts: Table
    cells: tuple[Ints, Ints]  # The commodity and the node of each row of `amounts`.


def check(network: Network, sources: Sources) -> None:
    _warn_of_lookalikes(sources.whole, "nodes", network.nodes)
    _warn_of_lookalikes(sources.whole, "commodities", network.commodities)
    odd_nodes = _check_nodes(network, sources.nodes)
    odd_commodities = _check_commodities(network, sources)
    # A demand that must be met and cannot be reached is explained with the infeasibility.
    absorbed = (network.demand > 0) & np.isfinite(network.shortage_cost)
    absorbed &= ~odd_commodities[:, None] & ~odd_nodes
    if absorbed.any():
        servable = servable_demands(network, supplied_places(network))
        _warn_of_unreached(network, sources, absorbed & ~servable)


def _check_nodes(network: Network, names: Names) -> Mask:
    """Returns the nodes that got a warning."""
    has_out, has_in = (
        np.bincount(ends, minlength=len(names)) > 0 for ends in (network.tail, network.head)
    )
    has_amount = (network.supply > 0).any(axis=0) | (network.demand > 0).any(axis=0)
    hanging = (has_in != has_out) & ~has_amount
    if hanging.any():
        hanging &= ~_ends_of_series(network, hanging)
    return _warn_of(
        "nodes",
        names,
        {
            "is on no arc": has_amount & ~has_in & ~has_out & has_in.any(),
            "is a dead end: it has no demand, and no arc leaves it": hanging & has_in,
            "is a dead end: it has no supply, and no arc leads to it": hanging & has_out,
        },
    )


def _ends_of_series(network: Network, suspects: Mask) -> Mask:
    """A network that is laid out over time has dead ends in its first and last periods.

    "Izmir week 4" is one if an arc joins it to another week of Izmir, and there is another week 4.
    """
    names, found = network.nodes, np.zeros_like(suspects)
    for ends, others in ((network.tail, network.head), (network.head, network.tail)):
        arcs = np.flatnonzero(suspects[ends])
        for node, other in zip(ends[arcs].tolist(), others[arcs].tolist(), strict=True):
            found[node] |= _NUMBER.split(names[node]) == _NUMBER.split(names[other])
    numbers = Counter(_NUMBER.findall(" ".join(names)) if found.any() else ())
    for node in np.flatnonzero(found).tolist():
        found[node] = all(numbers[number] > 1 for number in _NUMBER.findall(names[node]))
    return found


def _check_commodities(network: Network, sources: Sources) -> Mask:
    """Returns the commodities that got a warning."""
    count = len(network.commodities)
    serves, is_served = (
        np.isin(np.arange(count), [pair[side] for pair in network.substitutions]) for side in (0, 1)
    )
    has_supply, has_demand = network.supply.any(axis=1), network.demand.any(axis=1)
    rows = np.bincount(sources.cells[0], minlength=count)
    is_local = (rows == 1) & has_supply & has_demand & ~serves & ~is_served & (count > 1)
    return _warn_of(
        "commodities",
        sources.commodities,
        {
            "serves nothing: it has a supply, and no demand": has_supply & ~has_demand & ~serves,
            "is served by nothing: it has a demand, and no supply": (
                has_demand & ~has_supply & ~is_served
            ),
            # One that is on both sides is a link in a chain, and hardly a slip.
            "is in substitutions, but in no row of nodes": (rows == 0) & (serves != is_served),
            "is in this row alone": is_local,
        },
    )


def _warn_of(kind: str, names: Names, faults: dict[str, Mask]) -> Mask:
    speller = Speller(names)
    for fault, faulty in faults.items():
        suspects = np.flatnonzero(faulty).tolist()
        examined = suspects[: max(_MOST_COMPARISONS // len(names), _MOST_OF_A_KIND)]
        hints = {at: speller.hint(names[at]) for at in examined}
        shown = sorted(examined, key=lambda at: not hints[at])[:_MOST_OF_A_KIND]
        for at in shown:
            more = _more(len(suspects) - len(shown), kind) if at == shown[-1] else ""
            warn(
                f"{names.first_use(at)}: {quoted(names[at])} {fault}.{hints[at]}{more}", SlipWarning
            )
    return np.any(list(faults.values()), axis=0)


def _warn_of_unreached(network: Network, sources: Sources, unreached: Mask) -> None:
    commodity, node = sources.cells
    cells = np.ravel_multi_index(sources.cells, unreached.shape)
    rows = np.flatnonzero(unreached.flat[cells])
    rows = np.sort(rows[np.unique(cells[rows], return_index=True)[1]])
    shown = rows[:_MOST_OF_A_KIND].tolist()
    for row in shown:
        more = _more(len(rows) - len(shown), "demands") if row == shown[-1] else ""
        warn(
            f"{sources.amounts.where(row)}: no supply can reach the demand for "
            f"{quoted(network.commodities[commodity[row]])} at {quoted(network.nodes[node[row]])}, "
            f"so all of it pays the shortage cost.{more}",
            SlipWarning,
        )


def _more(count: int, kind: str) -> str:
    return f" Further such {kind}: {count:,}." if count else ""


def _warn_of_lookalikes(source: object, kind: str, names: tuple[str, ...]) -> None:
    keys = [folded(name) for name in names]
    if len(set(keys)) == len(keys):
        return
    alike = defaultdict(list)
    for key, name in zip(keys, names, strict=True):
        alike[key].append(name)
    groups = [" and ".join(map(quoted, group)) for group in alike.values() if len(group) > 1]
    if groups:
        cause = f"{kind} that differ only in case or spaces are kept apart: {listing(groups)}"
        warn(f"{source}: {cause}", SlipWarning)
