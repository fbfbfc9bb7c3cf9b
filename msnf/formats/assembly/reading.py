"""The three tables, from whichever source, checked and made into a `Network`."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from msnf.errors import InputError, listing, quoted, warn
from msnf.formats.assembly import sense
from msnf.formats.assembly.columns import Names, TableReader
from msnf.formats.assembly.near_names import Speller
from msnf.network import (
    LARGEST_RATIO,
    RATIO_RULE,
    Floats,
    FlowType,
    Ints,
    Mask,
    Network,
    check_size,
)
from msnf.tables.cells import Table
from msnf.tables.headers import require_tables


def assemble(source: object, tables: Mapping[str, Table], decimal: str | None = None) -> Network:
    """`decimal` is "." or ",", where the user has named the decimal mark."""
    require_tables(source, tables, tables)
    if not tables["nodes"].rows:
        raise InputError.at(tables["nodes"].source, None, "the table 'nodes' has no rows")
    if not tables["arcs"].rows:
        warn(f"{tables['arcs'].source}: the table 'arcs' has no rows")
    commodities, nodes = Names(), Names()

    stocks = TableReader("nodes", tables["nodes"])
    commodity = stocks.names("commodity", commodities)
    no_table = Table(source, [], 0, lambda row, column: "", "code")
    pairs = TableReader("substitutions", tables.get("substitutions", no_table))
    supplied, demanded = pairs.names("supplied", commodities), pairs.names("demanded", commodities)
    arcs = TableReader("arcs", tables["arcs"], commodities)
    node = stocks.names("node", nodes)
    tail, head = arcs.names("from", nodes), arcs.names("to", nodes)
    try:
        check_size(len(commodities), len(nodes), len(tail))
    except InputError as error:
        raise InputError.at(source, None, str(error)) from None
    _agree_on_spelling(source, [stocks, pairs, arcs], decimal)

    network = Network(
        nodes=tuple(nodes),
        commodities=tuple(commodities),
        tail=tail,
        head=head,
        substitutions=_substitutions(pairs, supplied, demanded),
        **_arc_numbers(arcs, commodities),
        **_node_numbers(stocks, (commodity, node), (len(commodities), len(nodes))),
    )
    sense.check(network, sense.Sources(source, nodes, commodities, stocks.table, (commodity, node)))
    return network


def _agree_on_spelling(source: object, readers: list[TableReader], decimal: str | None) -> None:
    """Give each table the decimal mark that it shows, or that tables saved like it show."""
    for reader in readers:
        alike = (other.marks for other in readers if other.table.style == reader.table.style)
        shown = reader.marks or set().union(*alike)
        reader.mark = decimal or (next(iter(shown)) if len(shown) == 1 else None)
    signs = set().union(*(reader.currencies for reader in readers))
    if len(signs) > 1:
        raise InputError.at(source, None, f"amounts mix the currencies {listing(sorted(signs))}")


def _arc_numbers(arcs: TableReader, commodities: Names) -> dict[str, Any]:
    def by_commodity(name: str, default: Floats) -> Floats:
        if all(owner is None for kind, owner in arcs.columns if kind == name):
            return default[None, :]
        return np.array([arcs.numbers(name, default, owner) for owner in commodities])

    capacity, min_flow = arcs.numbers("capacity", np.inf), arcs.numbers("min_flow", 0)
    arcs.refuse(min_flow > capacity, "min_flow", "min_flow is above the capacity")
    own_capacity = by_commodity("capacity", np.broadcast_to(np.inf, arcs.table.rows))
    cost = by_commodity("cost", arcs.numbers("cost", np.nan))
    if np.isnan(cost).any():
        missing = np.isnan(cost) & (own_capacity > 0)  # A closed arc needs no cost.
        first = missing[:, missing.any(axis=0).argmax()]
        _refuse_stranger(arcs, commodities, first)
        whose = "" if first.all() else f" for {quoted(commodities[first.argmax()])}"
        arcs.refuse(missing.sum(axis=0) > 0, "cost", f"the arc has no cost{whose}")
        cost = np.nan_to_num(cost)
    return {
        "cost": cost,
        "commodity_capacity": own_capacity,
        "capacity": capacity,
        "min_flow": min_flow,
    }


def _refuse_stranger(arcs: TableReader, commodities: Names, lacks_cost: Mask) -> None:
    """Where others have a column of costs and one commodity has none, the fault is its name."""
    priced = [owner for name, owner in arcs.columns if name == "cost" and owner]
    for position in np.flatnonzero(lacks_cost).tolist() if priced else ():
        name = commodities[position]
        if name not in priced and ("cost", None) not in arcs.columns:
            raise InputError(
                f"{commodities.first_use(position)}: {quoted(name)} has no cost on the arcs, "
                f"which have no column {quoted(f'cost_{name}')}.{Speller(priced).hint(name)}"
            )


def _node_numbers(
    stocks: TableReader, where: tuple[Ints, Ints], shape: tuple[int, int]
) -> dict[str, Any]:
    if not {("supply", None), ("demand", None)} & stocks.columns.keys():
        warn(f"{stocks.table.source}: nodes has neither a supply nor a demand column")
    cells, arrays = np.ravel_multi_index(where, shape), {}
    for name, default in (("supply", 0), ("demand", 0), ("shortage_cost", np.inf)):
        numbers = stocks.numbers(name, default)
        rows = np.flatnonzero(numbers != default)
        stocks.refuse_repeats(rows, cells, f"the {name} of this node and commodity")
        arrays[name] = np.full(shape, float(default))
        arrays[name].flat[cells[rows]] = numbers[rows]
    return arrays


def _substitutions(pairs: TableReader, supplied: Ints, demanded: Ints) -> tuple[FlowType, ...]:
    cost, ratio = pairs.numbers("cost", 0), pairs.numbers("ratio", 1)
    pairs.refuse((ratio < 1 / LARGEST_RATIO) | (ratio > LARGEST_RATIO), "ratio", RATIO_RULE)
    # A full compatibility table lists each commodity against itself too.
    own = supplied == demanded
    cause = "a commodity always serves its own demand, at cost 0 and ratio 1"
    pairs.refuse(own & ((cost != 0) | (ratio != 1)), "demanded", cause)
    rows = np.flatnonzero(~own)
    pairs.refuse_repeats(rows, supplied * (demanded.max(initial=0) + 1) + demanded, "this pair")
    parts = (part[rows].tolist() for part in (supplied, demanded, cost, ratio))
    return tuple(map(FlowType, *parts))
