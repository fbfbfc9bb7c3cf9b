"""The three tables, from whichever source, checked and made into a `Network`."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from msnf.errors import InputError, listing, quoted, warn
from msnf.network import (
    LARGEST_NUMBER,
    LARGEST_RATIO,
    RATIO_RULE,
    Floats,
    FlowType,
    Ints,
    Mask,
    Network,
    check_size,
    same_text,
)
from msnf.tables.cells import Column, Table
from msnf.tables.headers import REQUIRED, folded, interpret
from msnf.tables.numbers import (
    COMMA,
    POINT,
    as_cell,
    currencies,
    marks_shown,
    parse_number,
)

_MAY_BE_UNLIMITED = ("capacity", "shortage_cost")


class _Names(list[str]):
    """Names in order of appearance, each as it was first spelled."""

    def __init__(self) -> None:
        self._position: dict[str, int] = {}

    def position(self, name: str) -> int:
        position = self._position.setdefault(same_text(name), len(self))
        if position == len(self):
            self.append(name)
        return position


class _Reader:
    """Reads one table's columns as names or as numbers."""

    def __init__(self, kind: str, table: Table, commodities: Iterable[str] = ()) -> None:
        self.table = table
        self.columns = interpret(kind, table, list(commodities))
        self.mark: str | None = None
        cells = [
            cell
            for (name, _), column in self.columns.items()
            if name not in REQUIRED[kind]
            for cell in column.distinct
        ]
        self.marks, self.currencies = marks_shown(cells), currencies(cells)

    def names(self, name: str, index: _Names) -> Ints:
        """Each row's position in `index`, to which new names are added."""
        column = self.columns.get((name, None))
        if column is None:  # Only a table without rows may lack a column of names.
            return np.zeros(0, dtype=np.intp)
        if "" in column.distinct:
            row = column.first_row(column.distinct.index(""))
            cause = "a name is missing. If this row holds totals, units or notes, remove it."
            raise self.table.error(row, column, cause)
        texts = (cell if isinstance(cell, str) else _name_of(cell) for cell in column.distinct)
        positions = [index.position(text) for text in texts]
        return np.array(positions, dtype=np.intp)[column.codes]

    def numbers(self, name: str, default: float | Floats, commodity: str | None = None) -> Floats:
        column = self.columns.get((name, commodity))
        if column is None:
            return np.broadcast_to(default, self.table.rows)
        parsed = [self._number(name, column, code) for code in range(len(column.distinct))]
        given = np.array(parsed, dtype=float)[column.codes]
        return np.where(np.isnan(given), default, given)

    def _number(self, name: str, column: Column, code: int) -> float | None:
        cell, table = column.distinct[code], self.table
        usual = table.style == COMMA and COMMA not in self.marks
        # In JSON and YAML 1.234 is a fraction, whatever a quoted "1,5" nearby suggests.
        mark = POINT if table.style == "code" and COMMA not in str(cell) else self.mark
        try:
            number = parse_number(cell, mark, point_is_usual=usual)
        except ValueError as error:
            raise table.error(column.first_row(code), column, str(error)) from None
        if number is None or (number == math.inf and name in _MAY_BE_UNLIMITED):
            return number
        if not abs(number) <= LARGEST_NUMBER:
            cause = f"{quoted(cell)} is past the limit of {LARGEST_NUMBER:g}"
        elif number < 0 and name != "cost":
            cause = f"{quoted(cell)} is negative, which {name} may not be"
        else:
            return number
        hint = ". For no limit, leave it empty." if name == "capacity" else ""
        raise table.error(column.first_row(code), column, cause + hint)

    def refuse(self, faulty: Mask, name: str, cause: str) -> None:
        if faulty.any():
            raise self.table.error(int(faulty.argmax()), self.columns.get((name, None)), cause)

    def refuse_repeats(self, rows: Ints, keys: Ints, what: str) -> None:
        _, first, inverse = np.unique(keys[rows], return_index=True, return_inverse=True)
        repeats = np.flatnonzero(first[inverse] != np.arange(len(rows)))
        if len(repeats):
            earlier = self.table.place(int(rows[first[inverse[repeats[0]]]]), None)
            cause = f"{what} is already given at {earlier}. Keep one row."
            raise self.table.error(int(rows[repeats[0]]), None, cause)


def assemble(source: object, tables: Mapping[str, Table], decimal: str | None = None) -> Network:
    """`decimal` is "." or ",", where the user has named the decimal mark."""
    for kind in ("arcs", "nodes"):
        if kind not in tables:
            raise InputError.at(source, None, f"there is no table {kind!r}")
    if not tables["nodes"].rows:
        raise InputError.at(tables["nodes"].source, None, "the table 'nodes' has no rows")
    if not tables["arcs"].rows:
        warn(f"{tables['arcs'].source}: the table 'arcs' has no rows")
    commodities, nodes = _Names(), _Names()

    stocks = _Reader("nodes", tables["nodes"])
    commodity = stocks.names("commodity", commodities)
    stocked = len(commodities)
    no_table = Table(source, [], 0, lambda row, column: "", "code")
    pairs = _Reader("substitutions", tables.get("substitutions", no_table))
    supplied, demanded = pairs.names("supplied", commodities), pairs.names("demanded", commodities)
    arcs = _Reader("arcs", tables["arcs"], commodities)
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
        **_arc_numbers(arcs, list(commodities)),
        **_node_numbers(stocks, (commodity, node), (len(commodities), len(nodes))),
    )
    _warn_of_lookalikes(source, "nodes", nodes)
    _warn_of_lookalikes(source, "commodities", commodities)
    # One that is on both sides is a link in a chain, and hardly a typing error.
    one_sided = np.setxor1d(supplied, demanded)
    if strangers := [network.commodities[index] for index in one_sided[one_sided >= stocked]]:
        warn(
            f"{source}: in substitutions but in no row of nodes: {listing(map(quoted, strangers))}"
        )
    return network


def _name_of(number: float) -> str:
    return str(number if isinstance(number, int) else as_cell(number))


def _agree_on_spelling(source: object, readers: list[_Reader], decimal: str | None) -> None:
    """Give each table the decimal mark that it shows, or that tables saved like it show."""
    for reader in readers:
        alike = (other.marks for other in readers if other.table.style == reader.table.style)
        shown = reader.marks or set().union(*alike)
        reader.mark = decimal or (next(iter(shown)) if len(shown) == 1 else None)
    signs = set().union(*(reader.currencies for reader in readers))
    if len(signs) > 1:
        raise InputError.at(source, None, f"amounts mix the currencies {listing(sorted(signs))}")


def _arc_numbers(arcs: _Reader, commodities: list[str]) -> dict[str, Floats]:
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
        whose = "" if first.all() else f" for {quoted(commodities[first.argmax()])}"
        arcs.refuse(missing.sum(axis=0) > 0, "cost", f"the arc has no cost{whose}")
        cost = np.nan_to_num(cost)
    return {
        "cost": cost,
        "commodity_capacity": own_capacity,
        "capacity": capacity,
        "min_flow": min_flow,
    }


def _node_numbers(
    stocks: _Reader, where: tuple[Ints, Ints], shape: tuple[int, int]
) -> dict[str, Floats]:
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


def _substitutions(pairs: _Reader, supplied: Ints, demanded: Ints) -> tuple[FlowType, ...]:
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


def _warn_of_lookalikes(source: object, kind: str, names: Iterable[str]) -> None:
    alike = defaultdict(list)
    for name in names:
        alike[folded(name)].append(name)
    groups = [" and ".join(map(quoted, group)) for group in alike.values() if len(group) > 1]
    if groups:
        warn(
            f"{source}: {kind} that differ only in case or spaces are kept apart: {listing(groups)}"
        )
