"""JSON and YAML: a mapping of three lists of rows."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from msnf.errors import InputError, NoNetworkError, check_version, listing, quoted, warn
from msnf.formats.assembly.reading import assemble
from msnf.formats.assembly.writing import network_rows
from msnf.formats.interface import Format, ReadOptions
from msnf.network import Network
from msnf.tables.cells import Column, Table, check_table_size, make_column
from msnf.tables.encodings import read_text
from msnf.tables.headers import require_tables, table_named, table_nearly_named
from msnf.tables.limits import MOST_YAML_BYTES, TOO_DEEP
from msnf.tables.yaml_tree import LinedDict, LinedList, odd_spaces_blamed, parse_yaml

VERSION = 1
_TABLE_KEY = re.compile(r"\b(arcs|nodes)\W{0,3}:", re.IGNORECASE)


class _JsonObject(dict[str, Any]):
    """Remembers a repeated key, which is reported once its row is known."""

    repeated: str | None = None


def _read_json(path: Path, options: ReadOptions) -> Network:
    text = read_text(path, options.encoding)
    try:
        # Numbers stay text, so that a node called 1.10 keeps its name.
        content = json.loads(
            text, parse_int=str, parse_float=str, parse_constant=str, object_pairs_hook=_object
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        kind = InputError if _TABLE_KEY.search(text) else NoNetworkError
        raise kind.at(path, place, f"not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError.at(path, None, TOO_DEEP) from None
    return assemble(path, _tables(path, content), options.decimal)


def _read_yaml(path: Path, options: ReadOptions) -> Network:
    text = read_text(path, options.encoding, MOST_YAML_BYTES)
    with odd_spaces_blamed(text, path):
        tables = _tables(path, parse_yaml(text, path))
    return assemble(path, tables, options.decimal)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    plain = dict(pairs)
    if len(plain) == len(pairs):
        return plain
    marked = _JsonObject(plain)
    marked.repeated = Counter(key for key, _ in pairs).most_common(1)[0][0]
    return marked


def _tables(path: Path, content: Any) -> dict[str, Table]:
    if not isinstance(content, dict):
        raise NoNetworkError.at(path, None, "expected a mapping with the lists 'arcs' and 'nodes'")
    if isinstance(content, _JsonObject):
        raise InputError.at(path, None, f"the key {quoted(content.repeated)} is given twice")
    if content.keys() & {"generate", "instances"} and "arcs" not in content:
        raise InputError.at(path, None, "this is a config, not a network. Use it with `msnf run`.")
    check_version(path, content.get("version", VERSION), VERSION)
    tables, unknown = {}, []
    for key, rows in content.items():
        place = f"line {content.lines[key]}" if isinstance(content, LinedDict) else None
        kind = table_named(key)
        if kind in tables:
            raise InputError.at(path, place, f"the table {kind!r} is given twice")
        if kind and (isinstance(rows, list) or rows in (None, "null")):
            tables[kind] = _table(path, kind, rows if isinstance(rows, list) else [])
        elif kind:
            raise InputError.at(path, place, f"{quoted(key)} must be a list of rows")
        elif (meant := table_nearly_named(key)) and meant not in map(table_named, content):
            raise InputError.at(path, place, f"unknown key {quoted(key)}. Did you mean {meant!r}?")
        elif key not in ("version", "name", "description"):
            unknown.append(key)
    require_tables(path, tables, content)
    if unknown:
        names = listing(map(quoted, unknown))
        warn(f"{path}: ignoring unknown keys, which the cost leaves out: {names}")
    return tables


def _table(path: Path, kind: str, rows: list[Any]) -> Table:
    def place(row: int | None, column: Column | None) -> str:
        key = column.header if column else None
        if row is None:
            row = next((at for at, cells in enumerate(rows) if key in cells), 0)
        if not isinstance(rows, LinedList):
            return f"{kind}, row {row + 1}" + (f", {key}" if key else "")
        if key is None:
            return f"line {rows.lines[row]}"
        return f"line {rows[row].lines.get(key, rows.lines[row])}, {key}"

    for at, row in enumerate(rows):
        if not isinstance(row, dict):
            raise InputError.at(path, place(at, None), "a row must map column names to values")
        if isinstance(row, _JsonObject):
            raise InputError.at(path, place(at, None), f"{quoted(row.repeated)} is given twice")
        for key, value in row.items():
            if value is None and (key[:1].isdecimal() or ":" in key):
                cause = (
                    f"{quoted(key)} has no value. Put a space after each colon, "
                    "and quotes round a number with a decimal comma or a thousands comma."
                )
                raise InputError.at(path, place(at, None), cause)
            if not (value is None or (isinstance(value, str) and _is_text(value))):
                cause = f"{quoted(key)} must be a single name or number"
                raise InputError.at(path, place(at, None), cause)
    keys = dict.fromkeys(key for row in rows for key in row)
    check_table_size(path, len(rows), len(keys))
    columns = [
        make_column(key, position, [row.get(key) or "" for row in rows])
        for position, key in enumerate(keys)
    ]
    return Table(path, columns, len(rows), place, "code")


def _is_text(value: str) -> bool:
    """JSON can escape half of a surrogate pair, which no output could hold."""
    return value.isascii() or not any("\ud800" <= letter <= "\udfff" for letter in value)


def json_text(lists: Mapping[str, Sequence[object]], version: int = VERSION) -> str:
    """A row a line, so that the file can be read, edited and compared."""
    parts = [f' "version": {version}']
    for name, items in lists.items():
        rows = ",".join(f"\n  {json.dumps(row, ensure_ascii=False)}" for row in items)
        parts.append(f' "{name}": [{rows}\n ]')
    return "{\n" + ",\n".join(parts) + "\n}\n"


def _lists(network: Network) -> dict[str, Any]:
    return {name: table.records() for name, table in network_rows(network).items()}


def _yaml_text(network: Network) -> str:
    content = {"version": VERSION} | _lists(network)
    dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
    style = {"sort_keys": False, "default_flow_style": None, "allow_unicode": True, "width": 10**6}
    return yaml.dump(content, Dumper=dumper, **style)


JSON = Format(
    name="json",
    endings=(".json",),
    read=_read_json,
    encode=lambda network, path, _: {path: json_text(_lists(network))},
    recognises=lambda text: text.lstrip().startswith("{"),
)
YAML = Format(
    name="yaml",
    endings=(".yaml", ".yml"),
    read=_read_yaml,
    encode=lambda network, path, _: {path: _yaml_text(network)},
)
