"""Rows of plain values, ready to be written in any format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from msnf.arrays import Floats
from msnf.tables.numbers import as_cell

Value = str | int | float | None


@dataclass(frozen=True)
class Rows:
    header: tuple[str, ...]
    rows: list[tuple[Value, ...]]

    @classmethod
    def of(cls, columns: Mapping[str, list[Value]]) -> "Rows":
        return cls(tuple(columns), list(zip(*columns.values(), strict=True)))

    def records(self) -> list[dict[str, Value]]:
        """A mapping a row, without its empty cells."""
        pairs = (zip(self.header, row, strict=True) for row in self.rows)
        return [{key: value for key, value in row if value is not None} for row in pairs]


def names_at(names: Sequence[Value], indices: object) -> list[Value]:
    return np.array(names, dtype=object)[np.asarray(indices, dtype=np.intp)].tolist()


def cells(numbers: Floats, default: float = math.nan) -> list[Value]:
    return [None if number == default else as_cell(number) for number in numbers.tolist()]
