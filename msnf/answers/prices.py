"""Shadow prices: how the LP's cost changes with a little more of a capacity or a demand.

Flow problems are degenerate, so a dual value is often only one of many, and may be
the price of a unit *less*. The price of a unit more is the cheapest direction out of
the optimum, which is a small LP of its own for each capacity and demand.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from msnf.answers.capacities import Capacities
from msnf.answers.columns import stock_columns
from msnf.arrays import Floats, Ints
from msnf.formulations.compact import Compact, open_cells
from msnf.formulations.expansion import Expansion
from msnf.formulations.program import LinearProgram
from msnf.network import Network
from msnf.solution import TOLERANCE, Flow, Solution, Status
from msnf.solvers import flow_and_duals, highs
from msnf.solvers.interface import OutOfTimeError, SolverError, Stopwatch
from msnf.solvers.scaling import helpful_scale, scale_costs
from msnf.tables.output import Rows, cells

MOST_WORK = 20_000_000  # Prices times columns: a few seconds.
NO_PRICES = "The shadow prices could not be worked out within the limits."
_DUAL_VALUES = (
    "In a network this large these are dual values. Where plans tie, more capacity may save "
    "less than shown, and more demand may cost more."
)


@dataclass(frozen=True)
class Prices:
    tables: dict[str, Rows]
    note: str | None = None

    @classmethod
    def none(cls, expansion: Expansion, note: str | None = None) -> "Prices":
        nothing = np.zeros(0, dtype=np.intp)
        no_capacities = Capacities(expansion, nothing, nothing, nothing)
        return cls(_tables(no_capacities, (nothing, nothing), np.zeros(0)), note)


def prices_of(solution: Solution, watch: Stopwatch) -> Prices:
    expansion = Expansion(solution.network)
    if solution.flow is None:
        return Prices.none(expansion)
    try:
        watch.remaining()
        return _shadow_prices(expansion, solution, solution.flow, watch)
    except (OutOfTimeError, SolverError):
        return Prices.none(expansion, NO_PRICES)


def _shadow_prices(
    expansion: Expansion, solution: Solution, plan: Flow, watch: Stopwatch
) -> Prices:
    plain, scale = expansion.plain, helpful_scale(expansion.plain)
    commodity, place = np.nonzero(plain.demand)
    demands = commodity, place
    if (duals := solution.duals) and len(place) * plain.cost.size > MOST_WORK:
        full = Capacities.used_up(expansion, expansion.spread(plan), duals)
    else:
        scaled = scale_costs(plain, scale)
        flow, duals = flow_and_duals(scaled, watch)
        full = Capacities.used_up(expansion, flow)
        if (len(full) + len(place)) * plain.cost.size <= MOST_WORK:
            found = _one_sided(scaled, flow, full, watch)
            return Prices(_tables(full, demands, np.round(found, 9) / scale + 0.0))
    own = duals.commodity_capacity[full.commodity, full.arc]
    found = np.concatenate([duals.limits[full.limit], own, duals.demand[commodity, place]])
    return Prices(_tables(full, demands, np.round(found, 9) / scale + 0.0), _DUAL_VALUES)


def _tables(full: Capacities, demands: tuple[Ints, Ints], prices: Floats) -> dict[str, Rows]:
    """`prices` has those of the capacities, and then those of the demands."""
    network = full.expansion.network
    of_arcs, of_nodes = full.tables(prices)
    numbers = {"demand": cells(network.demand[demands]), "price": cells(prices[len(full) :])}
    of_demands = Rows.of(stock_columns(network, *demands) | numbers)
    return {"capacity_prices": of_arcs, "node_prices": of_nodes, "demand_prices": of_demands}


def _one_sided(network: Network, flow: Flow, full: Capacities, watch: Stopwatch) -> Floats:
    compact, every_cell = Compact(network), open_cells(network)
    first, limited = compact.node_columns, compact.limits.bounded()
    directions = _directions(compact.program(every_cell, limited), compact.values(flow, every_cell))
    if not len(directions.cost):
        return np.zeros(len(full))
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
    total_rows = compact.node_rows + np.searchsorted(limited, full.limit)
    own_columns = first + np.searchsorted(every_cell, full.commodity * len(network.tail) + full.arc)
    prices = [price(solver.changeRowBounds, row, rows, 0, 1) for row in total_rows]
    prices += [price(solver.changeColBounds, column, columns, 0, 1) for column in own_columns]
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
