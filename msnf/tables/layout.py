"""What CSV files and workbooks share: named sheets of rows, with a header somewhere on top."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path

import numpy as np

from msnf.errors import InputError, listing, quoted, warn
from msnf.tables.cells import Cell, Column, ColumnBuilder, Table, check_table_size
from msnf.tables.headers import (
    NEEDED_TABLES,
    REQUIRED,
    TABLES,
    column_named,
    require_tables,
    table_named,
    table_nearly_named,
)
from msnf.tables.limits import MOST_TITLE_ROWS

Line = tuple[int, Sequence[Cell]]  # A line or row number, and its cells.
_BATCH_ROWS = 256  # So few rows are freed before the garbage collector comes to look at them.
_COPY_MARK = re.compile(r"^copy of |(\s*\(\d+\)|[\s_-]+copy|\s\d+)+$", re.IGNORECASE)
_NOTES = re.compile(r"read.?me|about|notes?\b|info|legend|help|licen[cs]e", re.IGNORECASE)


def pick_tables(source: Path, names: Mapping[str, str]) -> dict[str, str]:
    """Which file or sheet holds each table. `names` maps full names to bare ones."""
    picked: dict[str, str] = {}
    others = []
    for name, bare in names.items():
        kind = table_named(bare)
        if kind in picked:
            cause = f"both {quoted(picked[kind])} and {quoted(name)} could be the {kind}. Keep one."
            raise InputError.at(source, None, cause)
        if kind:
            picked[kind] = name
        else:
            others.append(name)
    for name in others:
        meant = table_named(_COPY_MARK.sub("", names[name]))
        if meant and meant not in picked:
            cause = f"{quoted(name)} is named like a copy. Rename it to "
            raise InputError.at(source, None, cause + quoted(name.replace(names[name], meant)))
        if (meant := table_nearly_named(names[name])) and meant not in picked:
            cause = f"there is no table {quoted(name)}. Did you mean {meant!r}?"
            raise InputError.at(source, None, cause)
    require_tables(source, picked, names)
    if ignored := [name for name in others if not _NOTES.match(name.strip())]:
        warn(
            f"{source}: ignoring unknown tables, which the cost leaves out: "
            f"{listing(map(quoted, ignored))}. The tables are {listing(TABLES)}."
        )
    return picked


def header_score(kind: str, cells: Sequence[Cell]) -> tuple[bool, int]:
    """Whether a row names every required column, and how many columns it names."""
    named = {column_named(kind, cell) for cell in cells if isinstance(cell, str)} - {None}
    return named.issuperset(REQUIRED[kind]), len(named)


def tabulated(
    source: Path,
    kind: str,
    lines: Iterable[Line],
    *,
    style: str,
    place: Callable[[int, Column | None], str],
    clean: Callable[[str], str] = str.strip,
) -> Table:
    """Skip titles and empty rows, and gather the rest under the header."""
    filled = (line for line in lines if not _is_blank(line[1]))
    header_line, headers, rows = _find_header(source, kind, filled, place)
    builders = [ColumnBuilder() for _ in headers]
    numbers = [np.zeros(0, dtype=np.int64)]
    count = 0
    while batch := list(islice(rows, _BATCH_ROWS)):
        count += len(batch)
        check_table_size(source, count, len(headers))
        for number, cells in batch:
            if len(cells) > len(headers) and not _is_blank(cells[len(headers) :]):
                _stray_cells(source, place(number, None), style)
        by_column = zip_longest(*[cells for _, cells in batch], fillvalue="")
        for builder, cells in zip_longest(builders, islice(by_column, len(headers))):
            builder.extend(cells or [""] * len(batch))
        numbers.append(np.array([number for number, _ in batch]))
    line_of_row = np.concatenate(numbers)

    columns = [
        builder.column(header, position, clean)
        for position, (header, builder) in enumerate(zip(headers, builders, strict=True))
    ]
    for column in columns:
        if not column.header and not _is_blank(column.distinct):
            warn(f"{source}, {place(header_line, column)}: ignoring a column with no header")
    return Table(
        source,
        [column for column in columns if column.header],
        count,
        lambda row, column: place(header_line if row is None else int(line_of_row[row]), column),
        style,
    )


def _find_header(
    source: Path, kind: str, lines: Iterator[Line], place: Callable[[int, Column | None], str]
) -> tuple[int, list[str], Iterator[Line]]:
    top: list[Line] = []
    for line in islice(lines, MOST_TITLE_ROWS + 1):
        check_table_size(source, 1, len(line[1]))
        top.append(line)
        if header_score(kind, line[1])[0]:
            break
    if not top:
        if kind in NEEDED_TABLES:
            wanted = " and ".join(map(repr, REQUIRED[kind]))
            cause = f"the table {kind!r} is blank. It needs a header with {wanted}, and its rows."
            raise InputError.at(source, None, cause)
        warn(f"{source}: the table {kind!r} is blank")
        return 1, list(REQUIRED[kind]), lines
    # Without a full match, the likeliest row goes on, to be told what it lacks.
    best = max(range(len(top)), key=lambda at: header_score(kind, top[at][1]))
    number, cells = top[best]
    if not header_score(kind, cells)[1]:
        wanted = " and ".join(map(repr, REQUIRED[kind]))
        cause = f"there is no header with the columns {wanted} in the first {MOST_TITLE_ROWS} rows"
        raise InputError.at(source, place(number, None), cause)
    return number, [str(cell).strip() for cell in cells], chain(top[best + 1 :], lines)


def _stray_cells(source: Path, place: str, style: str) -> None:
    if style == "sheet":
        warn(f"{source}: ignoring cells to the right of the header")
        return
    cause = (
        f"there are more cells than the header has. Put quotes round a value with {style!r} in it."
    )
    raise InputError.at(source, place, cause)


def _is_blank(cells: Sequence[Cell]) -> bool:
    if cells and str(cells[0]).strip():  # Settles nearly every row, and far more quickly.
        return False
    return not any(str(cell).strip() for cell in cells)
