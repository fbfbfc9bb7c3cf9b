"""What a table's name or a column's header means."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Sequence

from msnf.errors import InputError, NoNetworkError, closest, listing, quoted, suggest, warn
from msnf.tables.cells import Column, Table
from msnf.tables.ignored import warn_of_ignored

_TABLE_NAMES = {
    "arcs": ("arc", "edges", "links"),
    "nodes": ("node",),
    "substitutions": ("substitution", "substitutes"),
}
_COLUMN_NAMES: dict[str, dict[str, tuple[str, ...]]] = {
    "arcs": {
        "from": ("source", "origin", "tail", "from node", "src"),
        "to": ("target", "destination", "head", "to node", "dest", "dst"),
        "cost": ("costs", "unit cost", "cost per unit"),
        "capacity": ("cap", "max flow", "upper bound", "overall capacity", "total capacity"),
        "min_flow": ("minimum flow", "lower bound"),
    },
    "nodes": {
        "node": ("node name", "location"),
        "commodity": ("product",),
        "supply": (),
        "demand": (),
        "shortage_cost": (),
    },
    "substitutions": {
        "supplied": ("from",),
        "demanded": ("to",),
        "cost": ("unit cost", "substitution cost"),
        "ratio": (),
    },
    "optima": {"file": ("instance", "name", "network"), "lp": (), "ip": ()},
}
TABLES = tuple(_TABLE_NAMES)
NEEDED_TABLES = ("arcs", "nodes")
REQUIRED = {
    "arcs": ("from", "to"),
    "nodes": ("node", "commodity"),
    "substitutions": ("supplied", "demanded"),
    "optima": ("file",),
}
_OWN_COLUMN = re.compile(r"\s*([^\W_]+)[_ ](.+)", re.DOTALL)
_WITH_UNIT = re.compile(r"(.+?)\s*[(\[](.*)[)\]]\s*")
_NEAR_MISS = 0.74  # Lets two swapped letters in "cost" count.

# A column's meaning: its standard name, and the commodity of a `cost_X` or `capacity_X`.
Meaning = tuple[str, str | None]


def folded(name: str) -> str:
    """A name without its case, spaces and other differences that are hard to see."""
    if name.isascii():
        return "".join(name.lower().split())
    return re.sub(r"[\s\u200b\ufeff]+", "", unicodedata.normalize("NFKC", name).casefold())


def _key(header: str) -> str:
    return re.sub(r"[_-]+", "", folded(header))


def _by_key(names: dict[str, tuple[str, ...]]) -> dict[str, str]:
    return {_key(word): name for name, others in names.items() for word in (name, *others)}


_TABLE_BY_KEY = _by_key(_TABLE_NAMES)
_COLUMN_BY_KEY = {table: _by_key(names) for table, names in _COLUMN_NAMES.items()}


def table_named(name: str) -> str | None:
    return _TABLE_BY_KEY.get(_key(name))


def table_nearly_named(name: str) -> str | None:
    return closest(name.strip(), TABLES, _NEAR_MISS)


def require_tables(source: object, present: Collection[str], names: Iterable[str]) -> None:
    """`names` are those of all the tables, files or keys that `source` has."""
    for kind in NEEDED_TABLES:
        if kind not in present:
            raise (InputError if present else NoNetworkError).at(
                source,
                None,
                f"there is no table {kind!r}. Found: {listing(map(quoted, names)) or 'nothing'}. "
                "A network has the tables arcs (from, to, cost) and nodes (node, commodity, "
                "supply, demand). For one to start from, run: msnf example containers",
            )


def column_named(kind: str, header: str) -> str | None:
    return _COLUMN_BY_KEY[kind].get(_key(header))


def interpret(kind: str, table: Table, commodities: Sequence[str] = ()) -> dict[Meaning, Column]:
    """The table's columns by meaning. A near miss is an error, a stranger a warning."""
    columns: dict[Meaning, Column] = {}
    unknown = {}
    for column in table.columns:
        meaning = _meaning(kind, table, column, commodities)
        if meaning is None:
            unknown[column.header] = column.distinct
        elif column.position in table.faults:
            raise table.faults[column.position]
        elif meaning in columns:
            twins = f"{quoted(columns[meaning].header)} and {quoted(column.header)}"
            raise table.error(None, column, f"{twins} mean the same column. Keep one.")
        else:
            columns[meaning] = column
    for name in REQUIRED[kind]:
        if (name, None) not in columns and table.columns:
            found = listing((quoted(column.header) for column in table.columns), 10)
            raise table.error(None, None, f"the column {name!r} is missing. There are: {found}")
    warn_of_ignored(table.source, f"columns of {kind}", unknown)
    return columns


def _meaning(kind: str, table: Table, column: Column, commodities: Sequence[str]) -> Meaning | None:
    header = column.header
    own = _OWN_COLUMN.fullmatch(header) if kind == "arcs" else None
    prefix = own[1].casefold() if own else ""
    if own and prefix in ("cost", "capacity") and (owner := _commodity(own[2], commodities)):
        return prefix, owner
    if name := column_named(kind, header):
        return name, None
    if (unit := _WITH_UNIT.fullmatch(header)) and (name := column_named(kind, unit[1])):
        owner = _commodity(unit[2], commodities) if name in ("cost", "capacity") else None
        if owner is None and any(sign.isalnum() for sign in unit[2]):
            warn(
                f"{table.source}: {quoted(header)} is read as plain {name!r}, without its brackets"
            )
        return name, owner
    if own and prefix in ("cost", "capacity"):
        cause = f"there is no commodity {quoted(own[2])}. {suggest(own[2], commodities)}"
        raise table.error(None, column, cause)

    meant = closest(header.strip(), _COLUMN_NAMES[kind], _NEAR_MISS)
    if meant in REQUIRED[kind] and any(
        column_named(kind, c.header) == meant for c in table.columns
    ):
        meant = None  # Such as "note" beside "node".
    if own and (near := closest(prefix, ("cost", "capacity", "cap"), _NEAR_MISS)):
        meant = f"{column_named(kind, near)}_{own[2]}"
    if meant:
        cause = f"there is no column {quoted(header)}. Did you mean {quoted(meant)}?"
        raise table.error(None, column, cause)
    return None


def _commodity(name: str, commodities: Sequence[str]) -> str | None:
    if name in commodities:
        return name
    alike = [commodity for commodity in commodities if folded(commodity) == folded(name)]
    return alike[0] if len(alike) == 1 else None
