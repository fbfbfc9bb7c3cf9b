"""One table's columns, read as names or as numbers."""

import math
from collections.abc import Iterable

import numpy as np

from msnf.errors import quoted
from msnf.network import LARGEST_NUMBER, Floats, Ints, Mask, same_text
from msnf.tables.cells import Column, Table
from msnf.tables.headers import REQUIRED, interpret
from msnf.tables.numbers import COMMA, POINT, as_cell, currencies, marks_shown, parse_number

_MAY_BE_UNLIMITED = ("capacity", "shortage_cost")


class Names(list[str]):
    """Names in order of appearance, each as it was first spelled."""

    def __init__(self) -> None:
        self._position: dict[str, int] = {}
        self._uses: list[tuple[Table, Column, Ints]] = []

    def position(self, name: str) -> int:
        position = self._position.setdefault(same_text(name), len(self))
        if position == len(self):
            self.append(name)
        return position

    def read(self, table: Table, column: Column) -> Ints:
        """Each row's position here. New names are added."""
        texts = (cell if isinstance(cell, str) else _name_of(cell) for cell in column.distinct)
        positions = np.array([self.position(text) for text in texts], dtype=np.intp)[column.codes]
        self._uses.append((table, column, positions))
        return positions

    def first_use(self, position: int) -> str:
        """The file and the place that brought a name in."""
        return next(
            table.where(int(found.argmax()), column)
            for table, column, positions in self._uses
            if (found := positions == position).any()
        )


class TableReader:
    """Reads one table's columns as names or as numbers."""

    def __init__(self, kind: str, table: Table, commodities: Iterable[str] = ()) -> None:
        self.table = table
        self.columns = interpret(kind, table, list(commodities))
        self.mark: str | None = None
        cells = [
            cell
            for (name, _), column in self.columns.items()
            if name not in REQUIRED[kind]
            for cell in column.distinct
        ]
        self.marks, self.currencies = marks_shown(cells), currencies(cells)

    def names(self, name: str, index: Names) -> Ints:
        column = self.columns.get((name, None))
        if column is None:  # Only a table without rows may lack a column of names.
            return np.zeros(0, dtype=np.intp)
        if "" in column.distinct:
            row = column.first_row(column.distinct.index(""))
            cause = "a name is missing. If this row holds totals, units or notes, remove it."
            if self.table.style == "code":
                raise self.table.error(row, None, f"this row lacks {quoted(column.header)}")
            raise self.table.error(row, column, cause)
        return index.read(self.table, column)

    def numbers(self, name: str, default: float | Floats, commodity: str | None = None) -> Floats:
        column = self.columns.get((name, commodity))
        if column is None:
            return np.broadcast_to(default, self.table.rows)
        parsed = [self._number(name, column, code) for code in range(len(column.distinct))]
        given = np.array(parsed, dtype=float)[column.codes]
        return np.where(np.isnan(given), default, given)

    def _number(self, name: str, column: Column, code: int) -> float | None:
        cell, table = column.distinct[code], self.table
        usual = table.style == COMMA and COMMA not in self.marks
        # In JSON and YAML 1.234 is a fraction, whatever a quoted "1,5" nearby suggests.
        mark = POINT if table.style == "code" and COMMA not in str(cell) else self.mark
        try:
            number = parse_number(cell, mark, point_is_usual=usual)
        except ValueError as error:
            raise table.error(column.first_row(code), column, str(error)) from None
        if number is None or (number == math.inf and name in _MAY_BE_UNLIMITED):
            return number
        if not abs(number) <= LARGEST_NUMBER:
            cause = f"{quoted(cell)} is past the limit of {LARGEST_NUMBER:g}"
        elif number < 0 and name != "cost":
            cause = f"{quoted(cell)} is negative, which {name} may not be"
        else:
            return number
        hint = ". For no limit, leave it empty." if name == "capacity" else ""
        raise table.error(column.first_row(code), column, cause + hint)

    def refuse(self, faulty: Mask, name: str, cause: str) -> None:
        if faulty.any():
            raise self.table.error(int(faulty.argmax()), self.columns.get((name, None)), cause)

    def refuse_repeats(self, rows: Ints, keys: Ints, what: str) -> None:
        _, first, inverse = np.unique(keys[rows], return_index=True, return_inverse=True)
        repeats = np.flatnonzero(first[inverse] != np.arange(len(rows)))
        if len(repeats):
            earlier = self.table.place(int(rows[first[inverse[repeats[0]]]]), None)
            cause = f"{what} is already given at {earlier}. Keep one row."
            raise self.table.error(int(rows[repeats[0]]), None, cause)


def _name_of(number: float) -> str:
    return str(number if isinstance(number, int) else as_cell(number))
