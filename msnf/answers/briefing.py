"""All that is known of a solution, worked out and ready for a terminal, a page or a file."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from msnf.answers import terminal
from msnf.answers.columns import arc_columns
from msnf.answers.prices import NO_PRICES, Prices
from msnf.answers.shortfall import Cause
from msnf.answers.substitution import Saving
from msnf.answers.terminal import number
from msnf.errors import counted
from msnf.solution import TOLERANCE, Solution, Status
from msnf.tables.output import Rows

Record = dict[str, Any]


class Headline(NamedTuple):
    title: str
    figure: str
    detail: str = ""


@dataclass(frozen=True, eq=False)
class Briefing:
    solution: Solution
    plan: dict[str, Rows]
    prices: Prices
    cause: Cause | None = None
    saving: Saving | None = None

    @property
    def name(self) -> str:
        return self.solution.network.name or "Network"

    @property
    def tables(self) -> dict[str, Rows]:
        return self.plan | self.prices.tables

    @property
    def shown(self) -> dict[str, Rows]:
        """Where there is no plan, the nearest thing to one."""
        return self.tables | (self.cause.tables if self.cause else {})

    def details(self) -> str:
        if self.solution.flow is None:
            return str(self.cause or "")
        shown = terminal.shown_tables(self.tables, self.prices.note)
        return "\n\n".join(table.as_text() for table in shown)

    @cached_property
    def bottlenecks(self) -> list[Record]:
        """The capacities that cost the most, the worst first; or those in the way of any plan."""
        if self.cause:
            return [*self.shown["full_arcs"].records(), *self.shown["full_nodes"].records()]
        rows: list[Record] = [
            *self.tables["capacity_prices"].records(),
            *self.tables["node_prices"].records(),
        ]
        return sorted((row for row in rows if row["price"] < 0), key=lambda row: row["price"])

    def headlines(self) -> list[Headline]:
        if self.solution.flow is None:
            return self._without_plan()
        return [cost_headline(self.solution), self._worst_bottleneck(), self._saved()]

    def _worst_bottleneck(self) -> Headline:
        title = "Worst bottleneck"
        if self.bottlenecks:
            worst, at_most = self.bottlenecks[0], "up to " * bool(self.prices.note)
            gain = f"Each unit more saves {at_most}{number(-worst['price'])}"
            gain += ", if units can be split" * (self.solution.mode == "ip")
            return Headline(title, self.place_of(worst), f"Its {limit_of(worst)} is full. {gain}.")
        full = len(self.plan["full_arcs"].rows) + len(self.plan["full_nodes"].rows)
        if self.prices.note == NO_PRICES:
            return Headline(title, "not known", f"Full capacities: {full:,}. {NO_PRICES}")
        if cramped := self._cramped():
            detail = "If units could be split, more of one capacity would save nothing"
            return Headline(title, "whole units", f"{cramped} has no room for another. {detail}.")
        if full:
            detail = f"Full capacities: {full:,}. More of just one saves nothing."
            return Headline(title, "none alone", detail)
        return Headline(title, "none", "No capacity is used up.")

    def _cramped(self) -> str | None:
        """An arc whose capacity is not used up, yet takes no further unit of some commodity."""
        network, flow = self.solution.network, self.solution.flow
        if flow is None or self.solution.mode != "ip":
            return None
        legs = network.legs
        load = np.bincount(legs.departure, network.size @ flow.carried, legs.departures)
        room = network.capacity[legs.arc[: legs.departures]] - load
        cramped = np.flatnonzero((room > TOLERANCE) & (room < network.size.max() - TOLERANCE))
        if not len(cramped):
            return None
        busiest = cramped[[load[cramped].argmax()]]
        return self.place_of(Rows.of(arc_columns(network, busiest)).records()[0])

    def _saved(self) -> Headline:
        title, amount = "Substitution saves", self.saving.amount if self.saving else None
        if not self.solution.network.substitutions:
            return Headline(title, "nothing", "This network allows no substitution.")
        if self.saving is None or amount is None:
            return Headline(title, "not known", "It could not be worked out within the limits.")
        if math.isinf(amount):
            detail = "Without substitution the demand cannot be met."
            return Headline(title, "the whole plan", detail)
        least = "" if self.saving.is_exact else "at least "
        without = amount + (self.solution.objective or 0)
        if least and without > 1000:
            without = math.floor(without)
        detail = f"The best plan without it costs {least}{number(without)}"
        if 0 < amount <= without:
            detail += f", so it saves {100 * amount / without:.3g}\u00a0%"
        return Headline(title, f"{least}{number(amount)}", f"{detail}.")

    def place_of(self, row: Record) -> str:
        is_two_way = "arc" in row and self.solution.network.two_way[row["arc"] - 1]
        place = row.get("node") or f"{row['from']} {'↔' if is_two_way else '→'} {row['to']}"
        if (period := row.get("period")) is None:
            return place
        return f"{place}, {period}" if isinstance(period, str) else f"{place}, period {period}"

    def _without_plan(self) -> list[Headline]:
        solution = self.solution
        if solution.status is not Status.INFEASIBLE or self.cause is None:
            return [Headline("No plan", solution.status.replace("_", " "), solution.message or "")]
        if not self.cause.tables:
            return [
                Headline("No plan", "infeasible", " ".join(map(str.strip, self.cause.lines[:3])))
            ]
        short: list[Record] = self.shown["shortages"].records()
        worst, total = (
            max(short, key=lambda row: row["amount"]),
            sum(row["amount"] for row in short),
        )
        first = self.bottlenecks[0] if self.bottlenecks else None
        others = len(self.bottlenecks) - 1
        return [
            Headline(
                "No plan", f"{number(total)} short", "Even the best flow leaves this much unmet."
            ),
            Headline(
                "Falls short",
                self.place_of(worst),
                f"{worst['commodity']}: {number(worst['amount'])} of {number(worst['demand'])}"
                + f", and {counted(len(short) - 1, 'other demand')}" * (len(short) > 1)
                + ".",
            ),
            Headline(
                "In the way",
                self.place_of(first),
                f"Its {limit_of(first)} is full" + f", as are {others:,} more" * (others > 0) + ".",
            )
            if first
            else Headline("In the way", "lack of supply", "No more supply can get to this demand."),
        ]


def cost_headline(solution: Solution) -> Headline:
    cost, bound = solution.objective or 0, solution.bound
    units = "in whole units" if solution.mode == "ip" else "in units that can be split"
    proof = "The cheapest plan"
    if bound is None:
        proof = "Not proven the cheapest plan"
    elif bound < cost:
        proof = f"At most {number(cost - bound)} above the cheapest plan"
    return Headline("Cost", number(cost), f"{proof} {units}. {solution.message or ''}".strip())


def limit_of(row: Record) -> str:
    kind = str(row.get("limit", "capacity")).replace("_", " ")
    whose = f" for {row['commodity']}" if "commodity" in row else ""
    return f"{kind} of {number(row['capacity'])}{whose}"
