"""What differs between two plans."""

import math
from collections import defaultdict

import numpy as np

from msnf.answers import plan
from msnf.answers.columns import place_columns
from msnf.formulations.expansion import Expansion
from msnf.formulations.program import flow_type_arrays
from msnf.solution import TOLERANCE, Solution
from msnf.tables.numbers import as_cell
from msnf.tables.output import Rows, Value, cells, names_at
from msnf.whatif.matching import NEW, Match

_KEYS = {
    "costs": ("part",),
    "flows": ("from", "to", "arc", "period", "commodity"),
    "served": ("node", "period", "supplied", "demanded"),
    "purchases": ("node", "period", "commodity"),
    "stock": ("node", "period", "commodity"),
    "shortages": ("node", "period", "commodity"),
}


def changed_plans(match: Match, base: Solution, other: Solution) -> dict[str, Rows]:
    """The largest changes come first. An arc has its number in `other`, or else "removed"."""
    has_plans = base.flow is not None and other.flow is not None
    old, new = _tables(base, has_plans), _tables(other, has_plans)
    numbers: dict[Value, int] = {
        arc + 1: at + 1 for at, arc in enumerate(match.arc.tolist()) if arc != NEW
    }
    at = old["flows"].header.index("arc")
    old["flows"] = Rows(
        old["flows"].header,
        [(*row[:at], numbers.get(row[at], "removed"), *row[at + 1 :]) for row in old["flows"].rows],
    )
    return {name: _changes(old[name], new[name], keys) for name, keys in _KEYS.items()}


def _tables(solution: Solution, with_rows: bool) -> dict[str, Rows]:
    """Who serves whom is one of many tracings of a flow, so only what arrives is compared."""
    network, flow = solution.network, solution.flow if with_rows else None
    delivered = flow.delivered if flow else np.zeros((0, 0))
    flow_type, place = np.nonzero(delivered)
    supplied, demanded = (part[flow_type] for part in flow_type_arrays(network)[:2])
    served = place_columns(network, place) | {
        "supplied": names_at(network.commodities, supplied),
        "demanded": names_at(network.commodities, demanded),
        "amount": cells(delivered[flow_type, place]),
    }
    return plan.tables(Expansion(network), flow) | {"served": Rows.of(served)}


def _changes(old: Rows, new: Rows, keys: tuple[str, ...]) -> Rows:
    keys = tuple(key for key in keys if key in old.header + new.header)
    is_costs = keys == _KEYS["costs"]
    sums: dict[tuple[Value, ...], list[float]] = defaultdict(lambda: [0, 0])
    for side, table in enumerate((old, new)):
        amounts = table.column("cost" if is_costs else "amount")
        for *key, amount in zip(*map(table.column, keys), amounts, strict=True):
            sums[tuple(key)][side] += amount
    changed = [
        item for item in sums.items() if is_costs or abs(item[1][1] - item[1][0]) > TOLERANCE
    ]
    changed.sort(
        key=lambda item: (
            (item[0] == ("total",)) if is_costs else -math.dist(item[1][:1], item[1][1:])
        )
    )
    rows = [(*key, *map(as_cell, (a, b, round(b - a, 9)))) for key, (a, b) in changed]
    return Rows((*keys, "base", "other", "change"), rows)
