"""A solution in terms that a planner can act on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from msnf.answers import plan, terminal
from msnf.answers.prices import Prices, shadow_prices
from msnf.answers.shortfall import Cause, why_infeasible
from msnf.arrays import is_whole
from msnf.errors import check_type
from msnf.formulations.expansion import Expansion
from msnf.solution import Solution, Status
from msnf.solvers.interface import OutOfTimeError, SolverError, Stopwatch
from msnf.tables.output import Rows

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Answer:
    """What `msnf.explain` returns. Parts are worked out when first asked for.

    `str(answer)` is the text that `msnf solve` prints. A table has no rows
    where the solution has no flow.
    """

    solution: Solution
    time_limit: float | None = None  # For the prices, and for the reason.

    def __post_init__(self) -> None:
        check_type("solution", self.solution, Solution, "what msnf.solve returns")

    @property
    def warnings(self) -> list[str]:
        """All that may keep this from being the answer to the problem that was meant."""
        return self.solution.warnings

    @property
    def costs(self) -> "pd.DataFrame":
        """The cost by part, and the total."""
        return _frame(self._plan["costs"])

    @property
    def flows(self) -> "pd.DataFrame":
        """The amount of each commodity on each arc that carries any."""
        return _frame(self._plan["flows"])

    @property
    def deliveries(self) -> "pd.DataFrame":
        """Who served whom: supplied units by origin, destination and pair of commodities."""
        return _frame(self._plan["deliveries"])

    @property
    def purchases(self) -> "pd.DataFrame":
        """What is taken of each supply that has a cost."""
        return _frame(self._plan["purchases"])

    @property
    def stock(self) -> "pd.DataFrame":
        """What is kept from each period to the next."""
        return _frame(self._plan["stock"])

    @property
    def surplus(self) -> "pd.DataFrame":
        return _frame(self._plan["surplus"])

    @property
    def shortages(self) -> "pd.DataFrame":
        return _frame(self._plan["shortages"])

    @property
    def full_arcs(self) -> "pd.DataFrame":
        """Each capacity that is used up. An overall one has no commodity."""
        return _frame(self._plan["full_arcs"])

    @property
    def full_nodes(self) -> "pd.DataFrame":
        """Likewise each capacity and storage capacity of a node."""
        return _frame(self._plan["full_nodes"])

    @property
    def node_prices(self) -> "pd.DataFrame":
        """As `capacity_prices`, for the capacities of nodes."""
        return _frame(self._prices.tables["node_prices"])

    @property
    def capacity_prices(self) -> "pd.DataFrame":
        """The change in the LP's cost for each extra unit of a capacity that is used up."""
        return _frame(self._prices.tables["capacity_prices"])

    @property
    def demand_prices(self) -> "pd.DataFrame":
        """The change in the LP's cost for each extra unit of a demand; inf if none can be met."""
        return _frame(self._prices.tables["demand_prices"])

    @property
    def reason(self) -> str | None:
        """Why there is no feasible flow, or None for any other status."""
        return None if self._cause is None else str(self._cause)

    def tables(self) -> dict[str, Rows]:
        """Every table by name, as plain rows."""
        return self._plan | self._prices.tables

    def __str__(self) -> str:
        return "\n\n".join(filter(None, [terminal.warning_lines(self.warnings), self.details()]))

    def details(self) -> str:
        """The reason or the tables, as text."""
        parts = [self.reason] if self.reason else []
        if self.solution.flow is not None:
            parts += [
                table.as_text() for table in terminal.shown_tables(self.tables(), self._prices.note)
            ]
        return "\n\n".join(parts)

    @cached_property
    def _expansion(self) -> Expansion:
        return Expansion(self.solution.network)

    @cached_property
    def _cause(self) -> Cause | None:
        if self.solution.status is not Status.INFEASIBLE:
            return None
        try:
            return why_infeasible(self._expansion, self.solution.mode, Stopwatch(self.time_limit))
        except (OutOfTimeError, SolverError):
            return Cause(["The cause could not be worked out within the limits."])

    @cached_property
    def _plan(self) -> dict[str, Rows]:
        return plan.tables(self._expansion, self.solution.flow)

    @cached_property
    def _prices(self) -> Prices:
        if self.solution.flow is None:
            return Prices.none(self._expansion)
        try:
            return shadow_prices(self._expansion, Stopwatch(self.time_limit))
        except (OutOfTimeError, SolverError):
            note = "The shadow prices could not be worked out within the limits."
            return Prices.none(self._expansion, note)


def explain(solution: Solution) -> Answer:
    """The plan, the shadow prices or the reason for infeasibility, as DataFrames and text."""
    return Answer(solution)


def chosen_plan(solutions: Iterable[Solution]) -> Solution:
    """The IP is the plan where it was asked for: half a container is no use.

    But amounts such as 8.5 show that units can be split. If they leave no whole plan,
    the LP's is the plan, with a message that says so.
    """
    ranked = sorted(
        solutions,
        key=lambda s: (
            s.mode != "ip",
            s.status is Status.ERROR,
            s.flow is None,
            not s.status.is_proven,
            s.objective or 0,
        ),
    )
    best, network = ranked[0], ranked[0].network
    relaxed = next((each for each in ranked if each.mode == "lp" and each.flow is not None), None)
    amounts = (network.demand, network.total_supply(), network.min_flow)
    if best.status is not Status.INFEASIBLE or relaxed is None or all(map(is_whole, amounts)):
        return best
    return replace(
        relaxed,
        message="No plan in whole units meets these fractional amounts, so this is the LP's plan.",
    )


def _frame(table: Rows) -> "pd.DataFrame":
    import pandas as pd  # Slow to import, and the command line does without it.

    return pd.DataFrame(table.rows, columns=list(table.header))
