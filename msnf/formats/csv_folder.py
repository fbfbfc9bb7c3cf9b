"""A folder with arcs.csv, nodes.csv and substitutions.csv."""

import contextlib
import csv
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from msnf.errors import InputError
from msnf.formats.headers import table_named
from msnf.formats.limits import MOST_TITLE_ROWS, read_bytes
from msnf.formats.rows import Rows
from msnf.formats.spreadsheet import Line, header_score, pick_tables, tabulated
from msnf.formats.table import Column, Table
from msnf.formats.text import decode_together
from msnf.sheets import csv_text, without_guard

ENDINGS = (".csv", ".tsv", ".tab", ".txt")
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_SEP_LINE = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)


def read(folder: Path, encoding: str | None) -> dict[str, Table]:
    files = {
        path.name: path.name.partition(".")[0] if path.stem.lower().endswith(".csv") else path.stem
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in ENDINGS and not path.name.lower().startswith((".", "~", "readme"))
    }
    paths = {kind: folder / name for kind, name in pick_tables(folder, files).items()}
    for path in folder.iterdir():
        if table_named(path.stem) not in (None, *paths):
            raise InputError.at(path, None, "a table in a folder must be saved as CSV")
    texts = decode_together({path: read_bytes(path) for path in paths.values()}, encoding)
    return {kind: _table(path, kind, texts[path]) for kind, path in paths.items()}


def encode(tables: Mapping[Path, Rows]) -> dict[Path, bytes]:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    return {
        path: csv_text(table.header, table.rows).encode("utf-8-sig")
        for path, table in tables.items()
    }


def _table(path: Path, kind: str, text: str) -> Table:
    def place(line: int, column: Column | None) -> str:
        if column is None:
            return f"line {line}"
        return f"line {line}, column {column.header or column.position + 1}"

    if declared := _SEP_LINE.match(text):
        delimiter = declared[1]
        text = text[declared.end() :]
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _header_fit(path, kind, text, candidate))
    return tabulated(
        path,
        kind,
        _lines(path, text, delimiter),
        style=delimiter,
        place=place,
        clean=lambda cell: without_guard(cell.strip()),
    )


def _header_fit(path: Path, kind: str, text: str, delimiter: str) -> tuple[bool, int]:
    best = (False, 0)
    with contextlib.suppress(InputError):
        for _, cells in islice(_lines(path, text, delimiter), 2 * MOST_TITLE_ROWS):
            best = max(best, header_score(kind, cells[:1000]))
    return best


def _lines(path: Path, text: str, delimiter: str) -> Iterator[Line]:
    # Spaces after a closing quote are harmless. Any other break of the quoting
    # rules is refused, because an open quote swallows the rows after it.
    padding = re.compile(rf'(?<=[^"]") +(?={re.escape(delimiter)}|[\r\n]*$)')
    pieces = (found[0] for found in _LINE.finditer(text))
    if '" ' in text:
        pieces = (_unpadded(piece, padding) for piece in pieces)
    number = 1
    try:
        reader = csv.reader(pieces, delimiter=delimiter, skipinitialspace=True, strict=True)
        for cells in reader:
            yield number, cells
            number = reader.line_num + 1
    except (csv.Error, ValueError) as error:
        cause = f"not valid CSV: {error}. Is a quotation mark left open?"
        raise InputError.at(path, f"line {number}", cause) from None


def _unpadded(line: str, padding: re.Pattern[str]) -> str:
    return padding.sub(lambda found: found[0] * (line.count('"', 0, found.start()) % 2), line)
