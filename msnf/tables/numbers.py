"""Numbers as people type them, without guessing where a guess could be wrong."""

import math
import re
from collections.abc import Iterable

from msnf.errors import quoted
from msnf.tables.cells import Cell

POINT, COMMA = ".", ","
_SIMPLE = re.compile(r"-?[0-9]{1,99}(?:([.,])[0-9]+)?")  # Nearly all numbers, for speed.
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUP_SPACE = re.compile(r"(?<=[0-9])[\s'’_](?=[0-9]{3}(?![0-9]))")
_CURRENCY = re.compile(r"\s*[$€£¥₺₹]\s*")
_TO_ASCII = str.maketrans("−０１２３４５６７８９．，－", "-0123456789.,-")
_EMPTY = ("", "null")
_YES = ("1", "yes", "y", "true", "x", "✓", "✔", "wahr", "vrai", "verdadero", "doğru")
_NO = ("0", "no", "n", "false", "-", "–", "✗", "✘", "falsch", "faux", "falso", "yanlış")
_UNLIMITED = ("inf", "+inf", ".inf", "+.inf", "infinity", "infinite", "unlimited", "∞")


def _spelled_with(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group}][0-9]{{2,3}})*[{group}][0-9]{{3}}"
    digits = rf"(?:{grouped}|[0-9]+)(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+"
    return re.compile(rf"[+-]?(?:{digits})(?:[eE][+-]?[0-9]+)?")


_SPELLINGS = {POINT: _spelled_with(POINT, COMMA), COMMA: _spelled_with(COMMA, POINT)}


def parse_number(cell: Cell, mark: str | None, point_is_usual: bool) -> float | None:
    """The cell's number, or None if it is empty. Raises `ValueError` with the cause.

    `mark` is the decimal mark where known. It decides only a text like 1,234
    or 1.234; without it, the second is still read if `point_is_usual`.
    """
    if not isinstance(cell, str):
        return float(cell) if abs(cell) < 1e300 or isinstance(cell, float) else math.nan
    if (simple := _SIMPLE.fullmatch(cell)) and (
        simple[1] in (None, mark) or not _EITHER_WAY.fullmatch(cell)
    ):
        return float(cell.replace(COMMA, POINT))
    text = _tidy(cell)
    if text.casefold() in _EMPTY:
        return None
    if text.casefold() in _UNLIMITED:
        return math.inf
    if _EITHER_WAY.fullmatch(text):
        mark = mark or (POINT if point_is_usual and POINT in text else None)
        if mark is None:
            thousands, fraction = re.sub("[.,]", "", text), float(text.replace(COMMA, POINT))
            raise ValueError(
                f"{quoted(cell)} is ambiguous: it may be {thousands} or {fraction}. "
                "Name the decimal mark with --decimal point or --decimal comma."
            )
    else:
        mark = _only_reading(text)
        if mark is None:
            raise ValueError(f"{quoted(cell)} is not a number. An empty cell means the default.")
    return _finite(text.replace(COMMA if mark == POINT else POINT, "").replace(COMMA, POINT))


def marks_shown(cells: Iterable[Cell]) -> set[str]:
    """The decimal marks that these cells prove to be in use."""
    marks: set[str | None] = set()
    for cell in cells:
        if not isinstance(cell, str) or not (POINT in cell or COMMA in cell):
            continue
        is_known = (simple := _SIMPLE.fullmatch(cell)) and simple[1] in marks
        if not is_known and not _EITHER_WAY.fullmatch(text := _tidy(cell)):
            marks.add(_only_reading(text))
    return {mark for mark in marks if mark}


def currencies(cells: Iterable[Cell]) -> set[str]:
    joined = "".join(cell for cell in cells if isinstance(cell, str))
    return {sign.strip() for sign in _CURRENCY.findall(joined)}


def as_cell(number: float) -> int | float:
    """A number as it should be written: 3, not 3.0."""
    return int(number) if float(number).is_integer() else float(number)


def _only_reading(text: str) -> str | None:
    return next((mark for mark, pattern in _SPELLINGS.items() if pattern.fullmatch(text)), None)


def _tidy(cell: str) -> str:
    text = cell.strip().translate(_TO_ASCII)
    if len(text) > 400:  # No double needs more, and the patterns stay quick.
        return "too long"
    bare = _GROUP_SPACE.sub("", _CURRENCY.sub("", text, count=1)) or text
    # Accountants put a negative amount in brackets.
    return f"-{bare[1:-1]}" if bare.startswith("(") and bare.endswith(")") else bare


def _finite(text: str) -> float:
    """Too large a number must not pass for "unlimited"."""
    number = float(text)
    return number if math.isfinite(number) else math.nan


def parse_flag(cell: Cell) -> bool | None:
    """None if the cell is empty. Raises `ValueError` with the cause."""
    text = re.sub(r"(?<=[01])([.,]0+)?(e[+-]?0+)?$", "", _tidy(str(cell)).casefold())
    if text in _EMPTY:
        return None
    if text not in _YES and text not in _NO:
        raise ValueError(f"{quoted(cell)} is neither yes nor no. Write one of those, or 1 or 0.")
    return text in _YES
