"""What the headers of a table mean."""

import re
from collections.abc import Collection, Sequence

from msnf.errors import InputError, closest, listing, quoted, suggest, warn
from msnf.tables import vocabulary
from msnf.tables.cells import Column, Table
from msnf.tables.ignored import warn_of_ignored
from msnf.tables.vocabulary import NEAR_MISS, REQUIRED, column_named, folded, key

_OWN_COLUMN = re.compile(r"\s*([^\W_]+)[_ ](.+)", re.DOTALL)
# Any header that is near to one of these is taken for a slip. Short words are near to too much.
_OFTEN_MEANT = {"from", "to", "cost", "capacity", "min_flow", "node", "commodity", "supply"}
_OFTEN_MEANT |= {"demand", "shortage_cost", "supplied", "demanded", "ratio"}
_VERY_NEAR = 0.87

# A column's meaning: its standard name, and the commodity of a `cost_X` or `capacity_X`.
Meaning = tuple[str, str | None]


class MissingColumnError(InputError):
    """A table whose headers are not understood."""


def interpret(
    kind: str, table: Table, commodities: Sequence[str] = (), unread: Collection[str] = ()
) -> dict[Meaning, Column]:
    """The table's columns by meaning. A near miss is an error, and a stranger a warning.

    The columns in `unread` count as strangers.
    """
    _require_columns(kind, table)
    proper = {key(column.header) for column in table.columns}
    columns: dict[Meaning, Column] = {}
    unknown = {}
    for column in table.columns:
        if not column.header:
            warn(f"{table.where(None, column)}: ignoring a column with no header")
            continue
        meaning = _meaning(kind, table, column, commodities)
        name, word = meaning[0] if meaning else "", key(column.header)
        yields = word in vocabulary.LOOSE_WORDS and word != key(name) and key(name) in proper
        if meaning is None or name in unread or yields:
            unknown[column.header] = column.distinct
        elif meaning in columns:
            twins = f"{quoted(columns[meaning].header)} and {quoted(column.header)}"
            raise table.error(None, column, f"{twins} mean the same column. Keep one.")
        else:
            columns[meaning] = table.checked(column)
    warn_of_ignored(table.source, f"columns of {kind}", unknown)
    return columns


def _require_columns(kind: str, table: Table) -> None:
    named = {vocabulary.column_of(kind, column.header) for column in table.columns}
    for name in REQUIRED[kind] if table.columns else ():
        if name not in named:
            headers = [column.header for column in table.columns]
            meant = closest(name, headers, NEAR_MISS)
            hint = f" Did you mean {name!r} by {quoted(meant)}?" if meant else ""
            cause = (
                f"the column {name!r} is missing. There are: {listing(map(quoted, headers), 10)}."
            )
            raise MissingColumnError.at(table.source, table.place(None, None), cause + hint)


def _meaning(kind: str, table: Table, column: Column, commodities: Sequence[str]) -> Meaning | None:
    header = column.header
    own = _OWN_COLUMN.fullmatch(header) if kind == "arcs" else None
    prefix = own[1].casefold() if own else ""
    if own and prefix in ("cost", "capacity") and (owner := _commodity(own[2], commodities)):
        return prefix, owner
    if name := column_named(kind, header):
        return name, None
    if bracketed := vocabulary.with_brackets(kind, header):
        name, inside = bracketed
        owner = _commodity(inside, commodities) if name in ("cost", "capacity") else None
        if owner is None and any(sign.isalnum() for sign in inside):
            warn(
                f"{table.source}: {quoted(header)} is read as plain {name!r}, without its brackets"
            )
        return name, owner
    if own and prefix in ("cost", "capacity"):
        hint = suggest(own[2], commodities) if commodities else ""
        raise table.error(None, column, f"there is no commodity {quoted(own[2])}. {hint}")

    meant = _nearly(kind, header.strip())
    if meant in ("from", "to", "node", "commodity", "supplied", "demanded") and any(
        column_named(kind, c.header) == meant for c in table.columns
    ):
        meant = None  # Such as "note" beside "node".
    if own and (near := closest(prefix, ("cost", "capacity", "cap"), NEAR_MISS)):
        meant = f"{column_named(kind, near)}_{own[2]}"
    if meant:
        cause = f"there is no column {quoted(header)}. Did you mean {quoted(meant)}?"
        raise table.error(None, column, cause)
    return None


def _nearly(kind: str, header: str) -> str | None:
    names = vocabulary.COLUMNS[kind]
    if meant := closest(header, (name for name in names if len(name) > 5), _VERY_NEAR):
        return meant
    later = {
        ("arcs", "commodity"),
        ("nodes", "capacity"),
    }  # Files with their like were read before.
    usual = (name for name in names if name in _OFTEN_MEANT and (kind, name) not in later)
    return None if kind == "commodities" else closest(header, usual, NEAR_MISS)


def _commodity(name: str, commodities: Sequence[str]) -> str | None:
    if name in commodities:
        return name
    alike = [commodity for commodity in commodities if folded(commodity) == folded(name)]
    return alike[0] if len(alike) == 1 else None
