"""Rows as an Excel workbook, a sheet a table."""

import io
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter

from msnf.errors import InputError
from msnf.tables.display import printable
from msnf.tables.limits import MOST_SHEET_ROWS
from msnf.tables.output import Rows, Value

VERSION = 1


def encode(path: Path, sheets: Mapping[str, Rows]) -> bytes:
    for title, table in sheets.items():
        if len(table.rows) >= MOST_SHEET_ROWS:
            cause = f"a sheet holds {MOST_SHEET_ROWS:,} rows, too few for {title}. Use CSV."
            raise InputError.at(path, None, cause)
    book = openpyxl.Workbook(write_only=True)
    book.properties.creator, book.properties.version = "msnf", str(VERSION)
    for title, table in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for position, column in enumerate(zip(table.header, *table.rows[:200], strict=True), 1):
            width = max(len(str(value)) for value in column)
            sheet.column_dimensions[get_column_letter(position)].width = min(width, 50) + 3
        header = [_written(sheet, name) for name in table.header]
        for cell in header:
            cell.font = Font(bold=True)
        sheet.append(header)
        for row in table.rows:
            sheet.append([_written(sheet, value) for value in row])
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _written(sheet: Any, value: Value) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(
            sheet, printable(value) if ILLEGAL_CHARACTERS_RE.search(value) else value
        )
        cell.data_type, cell.number_format = "s", "@"  # Text, even if it starts with "=".
    elif isinstance(value, float):
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop the 17th digit.
        cell.data_type = "n"
    else:
        return value
    return cell
