"""Rows of plain values, ready to be written in any format."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np

from msnf.arrays import Floats
from msnf.tables.numbers import as_cell

if TYPE_CHECKING:
    import pandas as pd

Value = str | int | float | None


@dataclass(frozen=True)
class Rows:
    header: tuple[str, ...]
    rows: list[tuple[Value, ...]]

    @classmethod
    def of(cls, columns: Mapping[str, list[Value]]) -> "Rows":
        return cls(tuple(columns), list(zip(*columns.values(), strict=True)))

    def frame(self) -> "pd.DataFrame":
        import pandas as pd  # Slow to import, and the command line does without it.

        return pd.DataFrame(self.rows, columns=list(self.header))

    def column(self, name: str, default: Value = None) -> list[Any]:
        if name not in self.header:
            return [default] * len(self.rows)
        return list(map(itemgetter(self.header.index(name)), self.rows))

    def records(self) -> list[dict[str, Value]]:
        """A mapping a row, without its empty cells."""
        pairs = (zip(self.header, row, strict=True) for row in self.rows)
        return [{key: value for key, value in row if value is not None} for row in pairs]


def names_at(names: Sequence[Value], indices: object) -> list[Value]:
    return np.array(names, dtype=object)[np.asarray(indices, dtype=np.intp)].tolist()


def cells(numbers: Floats, default: float = math.nan) -> list[Value]:
    return [None if number == default else as_cell(number) for number in numbers.tolist()]
