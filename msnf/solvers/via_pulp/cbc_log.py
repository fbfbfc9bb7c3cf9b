"""What CBC's log tells, in the words of either of its builds."""

import re
from decimal import Decimal

from msnf.solution import Work

_SIZE = re.compile(r"^Problem \S* has (\d+) rows, (\d+) columns and (\d+) elements", re.MULTILINE)
_LP_ITERATIONS = re.compile(r"^\w[\w ]* objective \S+ - (\d+) iterations", re.MULTILINE)
_SEARCH = re.compile(r"^Enumerated nodes: +(\d+)\s+Total iterations: +(\d+)", re.MULTILINE)
_CHANGED = re.compile(r"^(?:Option for )?(\w+) (?:was )?changed from", re.MULTILINE)
_BANNER = re.compile(r"Welcome to|Version:|Build Date:|Revision|command line|Total time")


def work(log: str) -> Work:
    """Of an IP, the log has the iterations of the search, and not those of its first LP."""
    size, lp, search = (pattern.search(log) for pattern in (_SIZE, _LP_ITERATIONS, _SEARCH))
    rows, columns, nonzeros = map(int, size.groups()) if size else (None, None, None)
    nodes = iterations = None
    if lp:
        nodes, iterations = 0, int(lp[1])
    elif search:
        nodes, iterations = map(int, search.groups())
    return Work(rows, columns, nonzeros, iterations, nodes)


def has_result(log: str) -> bool:
    """Whether the search for whole values came to an end of any kind."""
    return "\nResult - " in log


def bound(log: str) -> float | None:
    found = re.search(r"^Lower bound:\s+(-?\d+(?:\.\d+)?(e[+-]\d+)?)\s*$", log, re.MULTILINE)
    if not found:
        return None
    # The log rounds, so the bound is only sure to within its last digit. One build prints
    # three decimals, and the other six digits without their trailing zeros.
    shown = Decimal(found[1])
    last = shown.adjusted() - 5 if found[2] else int(shown.as_tuple().exponent)
    weakened = float(shown) - 10.0**last
    return weakened if abs(weakened) < 1e30 else None


def reply_to_option(log: str) -> tuple[str | None, str]:
    """The full name of the option that was changed, and whatever else CBC had to say."""
    changed = _CHANGED.search(log)
    lines = (line.strip() for line in log.splitlines())
    rest = [line for line in lines if line and not (_BANNER.match(line) or _CHANGED.match(line))]
    return changed and changed[1], " ".join(rest[:2])
