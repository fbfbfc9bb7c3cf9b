"""A table as CSV, with whichever delimiter."""

import contextlib
import csv
import re
from collections.abc import Iterator, Mapping
from itertools import islice
from pathlib import Path

from msnf.errors import InputError
from msnf.tables.cells import Column, Table
from msnf.tables.display import csv_text, without_guard
from msnf.tables.layout import Layout, Line, tabulated
from msnf.tables.limits import MOST_TITLE_ROWS
from msnf.tables.output import Rows

ENDINGS = (".csv", ".tsv", ".tab", ".txt")
_DELIMITERS = ",;\t|"
_LINE = re.compile(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+")
_FENCE = re.compile(r"^```\w*(?=\s*$)", re.MULTILINE)
_SEP_LINE = re.compile(r'"?sep=([^\r\n])"?[,;\t ]*(?=[\r\n])', re.IGNORECASE)


def encode(tables: Mapping[Path, Rows]) -> dict[Path, bytes]:
    """With a byte-order mark, without which Excel misreads UTF-8."""
    return {
        path: csv_text(table.header, table.rows).encode("utf-8-sig")
        for path, table in tables.items()
    }


def table_in(path: Path, text: str, layout: Layout) -> Table:
    def place(line: int, column: Column | None) -> str:
        if column is None:
            return f"line {line}"
        return f"line {line}, column {column.header or column.position + 1}"

    if "```" in text:  # As when a table is pasted from a chat or a README.
        text = _FENCE.sub("", text)
    if declared := _SEP_LINE.match(text):
        delimiter = declared[1]
        # A spreadsheet does not show that line, so a range does not count it.
        lines = islice(_lines(path, text[declared.end() :], delimiter), 1, None)
    else:
        delimiter = max(_DELIMITERS, key=lambda candidate: _fit(path, text, layout, candidate))
        lines = islice(_lines(path, text, delimiter), None)
    return tabulated(
        path,
        layout,
        lines,
        style=delimiter,
        place=place,
        clean=lambda cell: without_guard(cell.strip()),
    )


def _fit(path: Path, text: str, layout: Layout, delimiter: str) -> tuple[object, ...]:
    """By the header that it gives or, failing that, by the rows that it splits."""
    best, split = (False, 0), 0
    with contextlib.suppress(InputError):
        for _, cells in islice(layout.lines(_lines(path, text, delimiter)), MOST_TITLE_ROWS + 1):
            if len(cells) > 1:
                best, split = max(best, layout.score(cells)), split + 1
            if best[0]:
                return best, 0
    # Commas also stand in numbers and in text, so another delimiter wins a tie.
    return max(best, (False, 1)), split + 0.5 * (split > 0 and delimiter != ",")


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
