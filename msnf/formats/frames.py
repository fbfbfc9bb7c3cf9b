"""Networks from pandas DataFrames and NetworkX graphs."""

import numbers
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from msnf.errors import InputError, check_type, closest, collecting_warnings, quoted
from msnf.formats.assembly.reading import assemble
from msnf.network import Network
from msnf.tables.cells import Cell, Column, Table, check_table_size, make_column
from msnf.tables.ignored import warn_of_ignored

if TYPE_CHECKING:
    import networkx as nx

_AMOUNTS = ("supply", "demand", "shortage_cost")


def from_frames(
    arcs: pd.DataFrame, nodes: pd.DataFrame, substitutions: pd.DataFrame | None = None
) -> Network:
    """A network from the three tables, with the same columns as in a file.

    A missing value means the default. Raises `InputError` with the row and the column.
    """
    frames = {"arcs": arcs, "nodes": nodes, "substitutions": substitutions}
    tables = {kind: _table(kind, frame) for kind, frame in frames.items() if frame is not None}
    with collecting_warnings() as noted:
        return assemble("DataFrames", tables).with_warnings(noted)


def from_networkx(
    graph: "nx.DiGraph", substitutions: pd.DataFrame | Iterable[tuple[Any, ...]] = ()
) -> Network:
    """A network from a directed graph or multigraph.

    Edge attributes are the columns of the table `arcs`; `weight` serves as `cost`.
    The node attributes `supply`, `demand` and `shortage_cost` map commodities to
    numbers. Bare numbers are of one commodity, "flow", and as in NetworkX a
    negative demand is a supply. `substitutions` holds tuples of (supplied,
    demanded), with an optional cost and ratio.
    """
    if not hasattr(graph, "is_directed"):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    if not graph.is_directed():
        raise InputError("the graph must be directed. For arcs both ways, use graph.to_directed().")
    name = {node: str(node) for node in graph}
    if len(set(name.values())) < len(name):
        raise InputError("two nodes of the graph are written the same, such as 1 and '1'")
    arcs = [
        {"cost" if key == "weight" and "cost" not in data else key: data[key] for key in data}
        | {"from": name[tail], "to": name[head]}
        for tail, head, data in graph.edges(data=True)
    ]
    stocks = [row for node, data in graph.nodes(data=True) for row in _stocks(name[node], data)]
    commodity = stocks[0]["commodity"] if stocks else "flow"
    stocks += [{"node": text, "commodity": commodity, "supply": 0} for text in name.values()]
    if not isinstance(substitutions, pd.DataFrame):
        keys = ("supplied", "demanded", "cost", "ratio")
        substitutions = pd.DataFrame(
            [dict(zip(keys, pair, strict=False)) for pair in substitutions]
        )
    labels = [f"{arc['from']} -> {arc['to']}" for arc in arcs]
    network = from_frames(
        pd.DataFrame(arcs, index=labels, dtype=object),
        pd.DataFrame(stocks, index=[row["node"] for row in stocks], dtype=object),
        substitutions,
    )
    with collecting_warnings() as noted:
        _warn_of_other_attributes(graph)
    return network.with_warnings([*noted, *network.warnings])


def _warn_of_other_attributes(graph: "nx.DiGraph") -> None:
    values = defaultdict(list)
    for _, data in graph.nodes(data=True):
        for key in data:
            if key not in _AMOUNTS:
                values[str(key)].append(data[key])
    warn_of_ignored("the graph", "attributes of nodes", values)
    own = {str(key): [value] for key, value in graph.graph.items() if key != "name"}
    warn_of_ignored("the graph", "attributes", own)


def _stocks(node: str, data: Mapping[str, Any]) -> Iterable[dict[str, Any]]:
    for key in data.keys() - _AMOUNTS:
        if meant := closest(str(key), _AMOUNTS, cutoff=0.8):
            raise InputError(f"node {quoted(node)} has {quoted(key)}. Did you mean {meant!r}?")
    for key in _AMOUNTS:
        given = data.get(key, {})
        for commodity, amount in (given if isinstance(given, Mapping) else {"flow": given}).items():
            if key == "demand" and isinstance(amount, numbers.Real) and float(amount) < 0:
                yield {"node": node, "commodity": commodity, "supply": -amount}
            else:
                yield {"node": node, "commodity": commodity, key: amount}


def _table(kind: str, frame: pd.DataFrame) -> Table:
    check_type(kind, frame, pd.DataFrame, "a DataFrame")
    check_table_size(kind, *frame.shape)
    labels = frame.index
    if any(labels.names):  # Such as after set_index(["from", "to"]).
        frame = frame.reset_index(allow_duplicates=True)

    def place(row: int | None, column: Column | None) -> str:
        parts = [] if row is None else [f"row {quoted(labels.tolist()[row])}"]
        return ", ".join(parts + ([f"column {column.header}"] if column else []))

    columns = []
    for position, (header, series) in enumerate(frame.items()):
        values = zip(series.tolist(), series.isna().tolist(), strict=True)
        cells = ["" if is_missing else _cell(value) for value, is_missing in values]
        columns.append(make_column(str(header), position, cells))
    return Table(f"the DataFrame {kind}", columns, len(frame), place, "code")


def _cell(value: object) -> Cell:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        return str(value)
    return int(value) if isinstance(value, numbers.Integral) else float(value)
