"""Saving a plan as CSV, a workbook or JSON."""

import math
from collections.abc import Mapping
from pathlib import Path

from msnf.errors import InputError
from msnf.files import write_files
from msnf.formats import document, refuse_replacing
from msnf.solution import Solution
from msnf.tables import csv_files
from msnf.tables.output import Rows

VERSION = 1


def check_target(path: Path, network_path: Path) -> None:
    """Find what is wrong with `path` before the solving, not after."""
    if path.suffix.lower() not in ("", ".csv", ".xlsx", ".json") and not path.is_dir():
        cause = "a plan is saved as .csv, .xlsx or .json, or with no ending as a folder"
        raise InputError.at(path, None, cause)
    refuse_replacing(network_path, path)


def save(path: Path, solution: Solution, tables: Mapping[str, Rows]) -> None:
    facts = (VERSION, solution.mode, str(solution.status), solution.objective, solution.bound)
    summary = Rows(("version", "mode", "status", "objective", "bound"), [facts])
    tables = {"summary": summary} | {name: _finite(table) for name, table in tables.items()}
    match "" if path.is_dir() else path.suffix.lower():
        case ".json":
            write_files({path: document.json_text(tables, VERSION)})
        case ".xlsx":
            from msnf.tables import xlsx_writing

            write_files({path: xlsx_writing.encode(path, tables)})
        case ".csv":
            paths = {name: path.with_stem(f"{path.stem}-{name}") for name in tables} | {
                "flows": path
            }
            write_files(csv_files.encode({paths[name]: table for name, table in tables.items()}))
        case _:
            write_files(csv_files.encode({path / f"{name}.csv": tables[name] for name in tables}))


def _finite(table: Rows) -> Rows:
    """Neither JSON nor a spreadsheet has infinity."""
    rows = [tuple("inf" if value == math.inf else value for value in row) for row in table.rows]
    return Rows(table.header, rows)
