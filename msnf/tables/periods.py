"""Periods as people write them: whole numbers, dates, months or weekdays."""

import calendar
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from msnf.errors import quoted
from msnf.tables.cells import Cell
from msnf.tables.limits import MOST_PERIODS

_MONTHS = (
    *("January", "February", "March", "April", "May", "June", "July", "August"),
    *("September", "October", "November", "December"),
)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_WHOLE = re.compile(r"([^\W\d_]*)[\s_.#]*(-?[0-9]{1,15})(?:[.,]0+)?")  # Such as 3, W3 or week 3.
_TIME = re.compile(r"[T ]\s*([0-9]{1,2}:[0-9:.]+)\s*(?:[AP]M|Z|[+-][0-9:]+)?$", re.IGNORECASE)
_WEEK = re.compile(r"([0-9]{4})-?W([0-9]{1,2})", re.IGNORECASE)
_PART = re.compile(r"[0-9]+|[^\W\d_]+")
_ADVICE = "Write a whole number, or a date such as 2031-03-01."


class PeriodError(ValueError):
    def __init__(self, cell: Cell, cause: str) -> None:
        super().__init__(f"{quoted(cell)} {cause}")
        self.cell = cell


@dataclass(frozen=True)
class Horizon:
    """Every period from the first to the last, and the index of each cell among them."""

    periods: tuple[int | str, ...]
    index: dict[Cell, int]
    doubt: str | None = None  # What a reader should be told of how they were read.


def horizon(cells: Sequence[Cell]) -> Horizon:
    """Raises `PeriodError`. `cells` are distinct, and none is empty."""
    texts = {cell: str(cell).strip() for cell in cells}
    for cycle in (_MONTHS, _WEEKDAYS):
        if all(_position(text, cycle) is not None for text in texts.values()):
            return _in_cycle(texts, cycle)
    wholes = {cell: found for cell, text in texts.items() if (found := _WHOLE.fullmatch(text))}
    wholes = {cell: found for cell, found in wholes.items() if _position(found[1], _MONTHS) is None}
    if wholes and len(wholes) < len(cells):
        odd = next(cell for cell in cells if (cell in wholes) != (cells[0] in wholes))
        raise PeriodError(odd, f"is not written like the period {quoted(cells[0])}. {_ADVICE}")
    if not wholes or all(
        re.fullmatch(r"(19|2[01])[0-9]{6}", found[0]) for found in wholes.values()
    ):
        return _of_dates(texts)
    if len(words := {found[1].casefold(): cell for cell, found in wholes.items() if found[1]}) > 1:
        first, second, *_ = words.values()
        raise PeriodError(second, f"is not written like the period {quoted(first)}. {_ADVICE}")
    numbers = {cell: int(found[2]) for cell, found in wholes.items()}
    start, end = min(numbers.values()), max(numbers.values())
    if start > 190_000 and end < 220_000 and start // 100 != end // 100:
        cause = "may be a year with a week or a month. Write it as 2031-W05 or 2031-05."
        raise PeriodError(max(cells, key=numbers.__getitem__), cause)
    index = _within_limit({cell: number - start for cell, number in numbers.items()})
    return Horizon(tuple(range(start, end + 1)), index)


def _within_limit(index: dict[Cell, int]) -> dict[Cell, int]:
    first, last = min(index, key=index.__getitem__), max(index, key=index.__getitem__)
    if index[last] >= MOST_PERIODS:
        cause = (
            f"is {index[last]:,} periods after {quoted(first)}, past the limit of {MOST_PERIODS:,}"
        )
        raise PeriodError(last, cause)
    return index


def _position(word: str, cycle: Sequence[str]) -> int | None:
    start = word.casefold().rstrip(".")
    matches = (at for at, name in enumerate(cycle) if name.casefold().startswith(start))
    return next(matches, None) if len(start) >= 3 else None


def _in_cycle(texts: dict[Cell, str], cycle: Sequence[str]) -> Horizon:
    """Names without a year must form one run, or it is not clear where they start."""
    at = {cell: _position(text, cycle) or 0 for cell, text in texts.items()}
    used, first = set(at.values()), next(iter(at))
    starts = [each for each in used if (each - 1) % len(cycle) not in used] or [0]
    if len(starts) > 1 or (len(used) == len(cycle) and at[first]):
        raise PeriodError(first, f"may or may not come before the other periods. {_ADVICE}")
    periods = tuple(cycle[(starts[0] + step) % len(cycle)][:3] for step in range(len(used)))
    return Horizon(periods, {cell: (each - starts[0]) % len(cycle) for cell, each in at.items()})


def _of_dates(texts: dict[Cell, str]) -> Horizon:
    bare = {cell: _TIME.sub("", text) for cell, text in texts.items()}
    is_day_first = _is_day_first(bare)
    dates = {cell: _date(cell, text, is_day_first) for cell, text in bare.items()}
    days = sorted(set(dates.values()))
    start, gaps = days[0], [(later - day).days for day, later in pairwise(days)]
    is_month_end = all(day.day == calendar.monthrange(day.year, day.month)[1] for day in days)
    is_by_month = all(len(_PART.findall(text)) == 2 for text in bare.values())
    if is_by_month or (gaps and (is_month_end or len({day.day for day in days}) == 1)):
        unit = "month"
        steps = {
            cell: 12 * (d.year - start.year) + d.month - start.month for cell, d in dates.items()
        }
    else:
        length = 7 if gaps and not any(gap % 7 for gap in gaps) else 1
        unit, steps = (
            "week" if length == 7 else "day",
            {c: (d - start).days // length for c, d in dates.items()},
        )
    index = _within_limit(steps)

    def label(step: int) -> str:
        if unit != "month":
            return str(start + timedelta(step * length))
        year, month = divmod(12 * start.year + start.month - 1 + step, 12)
        last = calendar.monthrange(year, month + 1)[1]
        day = date(year, month + 1, last if is_month_end else min(start.day, last))
        return str(day)[:7] if is_by_month else str(day)

    used, doubt = sorted(set(index.values())), None
    if unit != "day" and not is_by_month and min(b - a for a, b in pairwise(used)) > 1:
        doubt = f"a period is taken to be a {unit}, though no two dates are just that far apart"
    elif any((found := _TIME.search(text)) and found[1].strip("0:.") for text in texts.values()):
        doubt = f"the time of day is left out, as a period is a {unit}"
    return Horizon(tuple(map(label, range(used[-1] + 1))), index, doubt)


def _is_day_first(texts: dict[Cell, str]) -> bool:
    """01.03.2031 is always so. 01/03/2031 is settled by another date, such as 25/03/2031."""
    found = {
        c: f for c, text in texts.items() if (f := re.match(r"(\d\d?)[/-](\d\d?)[/-]\d", text))
    }
    day_first = [cell for cell, parts in found.items() if int(parts[1]) > 12]
    month_first = [cell for cell, parts in found.items() if int(parts[2]) > 12]
    if day_first and month_first:
        raise PeriodError(
            month_first[0], f"has its month first, but {quoted(day_first[0])} its day"
        )
    unclear = [cell for cell, parts in found.items() if int(parts[1]) != int(parts[2])]
    if unclear and not (day_first or month_first):
        raise PeriodError(unclear[0], f"is ambiguous: its day may be first or second. {_ADVICE}")
    return not month_first


def _date(cell: Cell, text: str, is_day_first: bool) -> date:
    parts = _PART.findall(text)
    try:
        if week := _WEEK.fullmatch(text):
            return date.fromisocalendar(int(week[1]), int(week[2]), 1)
        if len(parts) == 1 or re.fullmatch(r"[0-9-]{10}/[0-9-]{10}", text):  # pandas's weeks.
            return date.fromisoformat(text[:10])
        named = [found + 1 for part in parts if (found := _position(part, _MONTHS)) is not None]
        numbers = [part for part in parts if _position(part, _MONTHS) is None]
        is_year_first = len(numbers[0]) == 4
        year = numbers.pop(0 if is_year_first else -1)
        if named:
            month, day = named[0], int(numbers.pop()) if numbers else 1
        elif len(numbers) == 1:
            month, day = int(numbers.pop()), 1
        else:
            day, month = int(numbers.pop()), int(numbers.pop())
            if not is_year_first and (is_day_first or "." in text):
                day, month = month, day
        if numbers or (len(year) != 4 and not (len(year) == 2 and len(parts) == 3)):
            raise ValueError
        return date(int(year) + 2000 * (len(year) == 2), month, day)
    except (ValueError, IndexError, OverflowError):
        raise PeriodError(cell, f"is not a period. {_ADVICE}") from None
