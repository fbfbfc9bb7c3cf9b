"""The tables in an Excel workbook."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO
from xml.parsers import expat

import openpyxl
from openpyxl.utils import get_column_letter, range_boundaries

from msnf.errors import InputError, InputWarning, NoNetworkError, warn
from msnf.tables.cells import Cell, Column, Table
from msnf.tables.layout import Layout, Line, tabulated
from msnf.tables.limits import MOST_SHEET_ROWS, MOST_WORKBOOK_BYTES, check_archive, read_bytes
from msnf.tables.vocabulary import table_named

_LOCKED = b"\xd0\xcf\x11\xe0"  # How a workbook with a password starts.
_UNSAVED = "the formula has no saved value. Open the workbook in a spreadsheet program and save it."


class Book:
    def __init__(self, path: Path) -> None:
        self._path, self._content = path, read_bytes(path, MOST_WORKBOOK_BYTES)
        self._opened = cache(self._open)
        with self._explained():
            with zipfile.ZipFile(io.BytesIO(self._content)) as archive:
                check_archive(path, archive, MOST_WORKBOOK_BYTES)
            sheets = self._opened(True).worksheets
            self.titles = [s.title for s in sheets if table_named(s.title) or not _is_empty(s)]

    def table(self, title: str, layout: Layout) -> Table:
        with self._explained():
            values, with_formulas = self._opened(True)[title], lambda: self._opened(False)[title]
            return _SheetReader(self._path, values, with_formulas).table(layout)

    def _open(self, saved_values: bool) -> Any:
        return openpyxl.load_workbook(
            io.BytesIO(self._content), read_only=True, data_only=saved_values
        )

    def _explained(self) -> AbstractContextManager[None]:
        return _failures_explained(self._path, is_locked=self._content.startswith(_LOCKED))


@contextmanager
def _failures_explained(path: Path, is_locked: bool) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, InputWarning, MemoryError):
        raise
    except Exception as error:  # openpyxl lets all kinds out of a damaged file.
        is_foreign = isinstance(error, zipfile.BadZipFile)
        cause = (
            "not an .xlsx workbook, or damaged or locked" if is_foreign else "a damaged workbook"
        )
        kind = NoNetworkError if is_foreign and not is_locked else InputError
        raise kind.at(path, None, f"{cause}. Save it again as .xlsx.") from None


def _scanned(xml: BinaryIO) -> tuple[list[str], bool]:
    """A sheet's merged ranges, and whether it has a formula."""
    spans, tags = [], set()

    def start(tag: str, attributes: dict[str, str]) -> None:
        tags.add(tag)
        if tag.endswith("mergeCell"):
            spans.append(attributes["ref"])

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    parser.ParseFile(xml)
    return spans, any(tag.rpartition(":")[2] == "f" for tag in tags)


def _is_empty(sheet: Any) -> bool:
    sheet.reset_dimensions()
    return not any(cell is not None for row in sheet.iter_rows(values_only=True) for cell in row)


class _SheetReader:
    """openpyxl gives either saved values or formulas, so a sheet with formulas is read twice."""

    def __init__(self, path: Path, sheet: Any, with_formulas: Any) -> None:
        self._path, self._sheet = path, sheet
        self._faults: dict[int, InputError] = {}
        # The read-only mode has no public way to learn of merged cells.
        with sheet._get_source() as source:
            spans, has_formulas = _scanned(source)
        self._merged: dict[int, list[tuple[int, ...]]] = {}  # By first row.
        for span in map(range_boundaries, spans):
            self._merged.setdefault(span[1], []).append(span)
        self._formulas: set[tuple[int, int]] = set()
        if has_formulas:
            cells = (cell for _, row in self._rows(with_formulas()) for cell in row)
            self._formulas = {(cell.row, cell.column) for cell in cells if cell.data_type == "f"}

    def table(self, layout: Layout) -> Table:
        table = tabulated(self._path, layout, self._lines(), style="sheet", place=self._place)
        for column in table.columns:
            if column.header == "?" and column.position in self._faults:
                raise self._faults[column.position]
        # A bad cell matters only under a header that is read, and not in a title.
        faults = {
            column.position: self._faults[column.position]
            for column in table.columns
            if column.position in self._faults and "?" in column.distinct
        }
        return replace(table, faults=faults, sheet=self._sheet.title)

    def _place(self, row: int, column: Column | None) -> str:
        if column is None:
            return f"sheet {self._sheet.title}, row {row}"
        return f"sheet {self._sheet.title}, cell {get_column_letter(column.position + 1)}{row}"

    def _rows(self, sheet: Any) -> Iterator[tuple[int, Any]]:
        sheet.reset_dimensions()  # Some programs record the wrong size.
        for number, row in enumerate(sheet.iter_rows(), start=1):
            if number > MOST_SHEET_ROWS:
                raise InputError.at(self._path, sheet.title, f"past {MOST_SHEET_ROWS:,} rows")
            yield number, row

    def _lines(self) -> Iterator[Line]:
        spanning: list[tuple[range, int, Cell]] = []  # Columns, last row and value.
        for number, row in self._rows(self._sheet):
            cells = [self._cell(number, position, cell) for position, cell in enumerate(row)]
            spanning = [span for span in spanning if span[1] >= number]
            # A lone merged cell is a title, and not a row of data.
            is_data = sum(cell != "" for cell in cells) > (not spanning)
            for left, _, right, bottom in self._merged.get(number, ()):
                if left <= len(cells):
                    spanning.append((range(left - 1, right), bottom, cells[left - 1]))
            for positions, _, value in spanning if is_data else ():
                cells += [""] * (positions.stop - len(cells))
                cells[positions.start : positions.stop] = [value] * len(positions)
                warn(
                    f"{self._path}: a merged cell is read as its value in each cell that it covers"
                )
            yield number, cells

    def _cell(self, row: int, position: int, cell: Any) -> Cell:
        value, cause = cell.value, None
        if cell.data_type == "e":
            cause = f"the cell holds the error {value}"
        elif value is None and cell.data_type != "str" and (row, position + 1) in self._formulas:
            cause = _UNSAVED
        if cause:
            place = f"sheet {self._sheet.title}, cell {cell.coordinate}"
            self._faults[position] = InputError.at(self._path, place, cause)
            return "?"
        if value is None:
            return ""
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int) and re.fullmatch("00+", cell.number_format):
            return f"{value:0{len(cell.number_format)}d}"  # A name shown as 007.
        if isinstance(value, datetime.datetime):
            return value.isoformat(" ").removesuffix(" 00:00:00")
        return value if isinstance(value, int | float) else str(value)
