"""Saving a plan as CSV, a workbook or JSON."""

import math
from collections.abc import Mapping
from pathlib import Path

from msnf.errors import InputError
from msnf.files import write_files
from msnf.formats import document, holds_network
from msnf.solution import Solution
from msnf.tables import csv_files
from msnf.tables.output import Rows, Value

VERSION = 1
ENDINGS = (".csv", ".xlsx", ".json")


def check_target(path: Path, *, force: bool = False) -> None:
    """Find what is wrong with `path` before the solving, not after."""
    if path.suffix.lower() not in ("", *ENDINGS) and not path.is_dir():
        cause = "a plan is saved as .csv, .xlsx or .json, or with no ending as a folder"
        raise InputError.at(path, None, cause)
    if not force and holds_network(path):
        cause = "this holds a network. Choose another name for the plan, or pass --force."
        raise InputError.at(path, None, cause)


def save(path: Path, solution: Solution, tables: Mapping[str, Rows]) -> None:
    if solution.flow is None:
        raise InputError.at(
            path, None, f"not written. With the status {solution.status} there is no plan."
        )
    warnings = Rows(("warning",), [(warning,) for warning in solution.warnings])
    tables = {"summary": _summary(solution), "warnings": warnings} | {
        name: _finite(table) for name, table in tables.items()
    }
    match "" if path.is_dir() else path.suffix.lower():
        case ".json":
            lists = {name: table.records() for name, table in tables.items()}
            write_files(
                {path: document.json_text(lists | {"warnings": solution.warnings}, VERSION)}
            )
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


def _summary(solution: Solution) -> Rows:
    """With the warnings, for someone who reads nothing else."""
    facts: dict[str, Value] = {
        "version": VERSION,
        "mode": solution.mode,
        "status": str(solution.status),
        "objective": solution.objective,
        "bound": solution.bound,
        "message": solution.message,
        "warnings": "\n".join(solution.warnings) or None,
    }
    return Rows(tuple(facts), [tuple(facts.values())])


def _finite(table: Rows) -> Rows:
    """Neither JSON nor a spreadsheet has infinity."""
    rows = [tuple("inf" if value == math.inf else value for value in row) for row in table.rows]
    return Rows(table.header, rows)
