"""Shadow prices: how the LP's cost changes with a little more of a capacity or a demand.

Flow problems are degenerate, so a dual value is often only one of many, and may be
the price of a unit *less*. The price of a unit more is the cheapest direction out of
the optimum, which is a small LP of its own for each capacity and demand.
"""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from msnf.answers.plan import OVERALL, capacity_columns, full_capacities, node_columns
from msnf.formulations.compact import Compact, open_cells
from msnf.formulations.program import LinearProgram, limited_arcs
from msnf.network import Floats, Ints, Network
from msnf.solution import TOLERANCE, Flow, Status
from msnf.solvers import flow_and_duals, highs
from msnf.solvers.interface import OutOfTimeError, SolverError, Stopwatch
from msnf.solvers.scaling import helpful_scale, scale_costs
from msnf.tables.output import Rows, cells

MOST_WORK = 20_000_000  # Prices times columns: a few seconds.
_DUAL_VALUES = (
    "In a network this large these are dual values. Where plans tie, more capacity may save "
    "less than shown, and more demand may cost more."
)


@dataclass(frozen=True)
class Prices:
    capacity: Rows = field(
        default_factory=lambda: Rows(("from", "to", "arc", "commodity", "capacity", "price"), [])
    )
    demand: Rows = field(default_factory=lambda: Rows(("node", "commodity", "demand", "price"), []))
    note: str | None = None


def shadow_prices(network: Network, watch: Stopwatch) -> Prices:
    scale = helpful_scale(network)
    scaled = scale_costs(network, scale)
    flow, duals = flow_and_duals(scaled, watch)
    commodity, arc = full_capacities(network, flow)
    demands = np.nonzero(network.demand)
    is_exact = (len(arc) + len(demands[0])) * network.cost.size <= MOST_WORK
    if is_exact:
        found = _one_sided(scaled, flow, commodity, arc, watch)
    else:
        own = duals.commodity_capacity[commodity, arc]
        found = np.append(
            np.where(commodity == OVERALL, duals.capacity[arc], own), duals.demand[demands]
        )
    prices = np.round(found, 9) / scale + 0.0
    capacity = capacity_columns(network, commodity, arc) | {"price": cells(prices[: len(arc)])}
    demand = node_columns(network, *demands) | {
        "demand": cells(network.demand[demands]),
        "price": cells(prices[len(arc) :]),
    }
    return Prices(Rows.of(capacity), Rows.of(demand), None if is_exact else _DUAL_VALUES)


def _one_sided(
    network: Network, flow: Flow, commodity: Ints, arc: Ints, watch: Stopwatch
) -> Floats:
    compact, every_cell, limited = Compact(network), open_cells(network), limited_arcs(network)
    first = compact.node_columns
    directions = _directions(compact.program(every_cell, limited), compact.values(flow, every_cell))
    if not len(directions.cost):
        return np.zeros(len(arc))
    solver = highs.load(directions)
    solver.setOptionValue("presolve", "off")  # Each solve starts from the last one's basis.

    def price(
        change: Callable[..., object], index: int, bounds: tuple[Floats, Floats], *moves: int
    ) -> float:
        usual = [side[index] for side in bounds]
        change(index, usual[0] + moves[0], usual[1] + moves[1])
        status = highs.run(solver, watch)
        cost = solver.getObjectiveValue() if status is Status.OPTIMAL else np.inf
        if status not in (Status.OPTIMAL, Status.INFEASIBLE):
            raise OutOfTimeError if status is Status.TIME_LIMIT else SolverError(status)
        change(index, *usual)
        return cost

    rows, columns = (
        (directions.row_lower, directions.row_upper),
        (directions.lower, directions.upper),
    )
    total_row = compact.node_rows + np.searchsorted(limited, arc)
    own_column = first + np.searchsorted(every_cell, commodity * len(network.tail) + arc)
    prices = [
        price(solver.changeRowBounds, row, rows, 0, 1)
        if owner == OVERALL
        else price(solver.changeColBounds, column, columns, 0, 1)
        for owner, row, column in zip(commodity, total_row, own_column, strict=True)
    ]
    for row in range(compact.balance_rows, compact.node_rows):  # Demand rows are negated.
        prices.append(price(solver.changeRowBounds, row, rows, -1, -1))
    return np.array(prices)


def _directions(program: LinearProgram, optimum: Floats) -> LinearProgram:
    """The ways out of `optimum`: a bound that it touches becomes 0, and any other goes."""

    def kept(values: Floats, bounds: Floats, otherwise: float) -> Floats:
        return np.where(np.abs(values - bounds) <= TOLERANCE + 1e-13 * np.abs(values), 0, otherwise)

    activity = program.matrix @ optimum
    return replace(
        program,
        lower=kept(optimum, program.lower, -np.inf),
        upper=kept(optimum, program.upper, np.inf),
        row_lower=kept(activity, program.row_lower, -np.inf),
        row_upper=kept(activity, program.row_upper, np.inf),
    )
