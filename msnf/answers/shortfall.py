"""Why a network has no feasible flow."""

from dataclasses import replace

import numpy as np

from msnf import reach
from msnf.answers.terminal import number
from msnf.errors import listing
from msnf.formulations import compact
from msnf.formulations.program import forced_arcs, with_artificials
from msnf.network import Floats, Mask, Network
from msnf.solution import TOLERANCE, Flow, Status
from msnf.solvers import highs, solve
from msnf.solvers.interface import SolverError, Stopwatch
from msnf.solvers.scaling import scale_costs
from msnf.tables.display import printable
from msnf.verify import verify

_MOST_LINES = 12


def why_infeasible(network: Network, mode: str, watch: Stopwatch) -> str:
    # With a price of 1 on each unit that must be met, and no other cost,
    # the optimum is the least shortfall there can be.
    required = np.isinf(network.shortage_cost)
    lenient = replace(scale_costs(network, 0), shortage_cost=required.astype(float))
    best = solve(lenient, mode="lp", time_limit=watch.remaining())
    if best.status is Status.INFEASIBLE:
        lines = _unmet_least_flows(lenient, watch)
    elif best.status is not Status.OPTIMAL or best.flow is None:
        raise SolverError(best.status)
    elif (shortage := verify(lenient, best.flow).shortage * required).any():
        lines = _unmet_demands(network, best.flow, shortage)
    elif mode == "lp":
        lines = [
            f"Demand falls short by less than {TOLERANCE:g}. Round the amounts, or add supply."
        ]
    else:
        lines = _only_in_fractions(network, required)
    return "\n".join(map(printable, lines))


def _only_in_fractions(network: Network, required: Mask) -> list[str]:
    fractional = required & (network.demand % 1 > 0) & ~network.may_exceed_demand[:, None]
    lines = ["There is a feasible flow in fractions, but none in whole units."]
    if fractional.any():
        lines += _section(
            "These demands are not whole:", _at_nodes(network, network.demand * fractional)
        )
    return [*lines, "If units can be split, use --mode lp."]


def _unmet_least_flows(lenient: Network, watch: Stopwatch) -> list[str]:
    program = compact.formulate(lenient).program
    elastic = with_artificials(program)
    solver = highs.load(elastic)
    if highs.run(solver, watch) is not Status.OPTIMAL:
        raise SolverError("phase one did not end")
    forced = forced_arcs(lenient)
    missing = highs.values(solver)[: len(elastic.cost) - len(program.cost)][-len(forced) :]
    return _section(
        "Some arcs cannot get their min_flow, for lack of supply before them or demand after them:",
        [
            f"{lenient.arc_name(arc)} (arc {arc + 1}): short by {number(amount)} "
            f"of {number(lenient.min_flow[arc])}"
            for arc, amount in zip(forced.tolist(), missing, strict=True)
            if amount > TOLERANCE
        ],
    )


def _unmet_demands(network: Network, flow: Flow, shortage: Floats) -> list[str]:
    supplied = reach.supplied_places(network)
    servable = reach.servable_demands(network, supplied)
    short = []
    for commodity, node in zip(*np.nonzero(shortage), strict=True):
        short.append(
            f"{network.commodities[commodity]} at {network.nodes[node]}: short by "
            f"{number(shortage[commodity, node])} of {number(network.demand[commodity, node])}"
            + ("" if servable[commodity, node] else "; no supply that may serve it can get there")
        )

    # The places from which one more unit could get to a demand that is short.
    room = np.minimum(
        network.commodity_capacity - flow.carried, network.capacity - flow.carried.sum(axis=0)
    )
    helpful = _helpful(network, flow, shortage > 0, room > TOLERANCE)
    blocked = helpful[:, network.head] & ~helpful[:, network.tail] & supplied[:, network.tail]
    drains = helpful[:, network.tail] & ~helpful[:, network.head] & (flow.carried > TOLERANCE)
    forced = [
        f"{network.arc_name(arc)} (arc {arc + 1}): {number(network.min_flow[arc])}"
        for arc in np.flatnonzero(drains.any(axis=0) & _is_forced(network, flow)).tolist()
    ]
    heading = f"At best, demand falls short by {number(shortage.sum())} in all. For example:"
    return [
        *_section(heading, short),
        *_section("These full arcs are in the way:", _full_arcs(network, flow, blocked)),
        *_section("The min_flow of these arcs takes units away:", forced),
        *_section("This supply is used up:", _at_nodes(network, network.supply * helpful)),
        *_section("Supply is missing altogether:", _missing_supply(network, shortage)),
    ]


def _helpful(network: Network, flow: Flow, short: Mask, has_room: Mask) -> Mask:
    """Search the residual network backwards. Demands are places too, after all others."""
    nodes, demands_start = len(network.nodes), network.supply.size
    may_shrink = (flow.carried > TOLERANCE) & ~_is_forced(network, flow)
    steps = [reach.steps(network, has_room)[::-1], reach.steps(network, may_shrink)]
    for pair, delivered in zip(network.flow_types, flow.delivered, strict=True):
        node = np.flatnonzero(network.demand[pair.demanded])
        stock, demand = pair.supplied * nodes + node, demands_start + pair.demanded * nodes + node
        served = delivered[node] > TOLERANCE
        steps += [(demand, stock), (stock[served], demand[served])]
    starts = np.vstack([np.zeros_like(short), short])
    tails, heads = (np.concatenate(ends) for ends in zip(*steps, strict=True))
    return reach.reached(starts, (tails, heads))[: len(short)]


def _is_forced(network: Network, flow: Flow) -> Mask:
    return (network.min_flow > 0) & (flow.carried.sum(axis=0) <= network.min_flow + TOLERANCE)


def _full_arcs(network: Network, flow: Flow, blocked: Mask) -> list[str]:
    lines = []
    for arc in np.flatnonzero(blocked.any(axis=0)).tolist():
        limits = [
            f"{number(network.commodity_capacity[commodity, arc])} for {name}"
            for commodity, name in enumerate(network.commodities)
            if blocked[commodity, arc]
            and flow.carried[commodity, arc]
            >= network.commodity_capacity[commodity, arc] - TOLERANCE
        ]
        if flow.carried[:, arc].sum() >= network.capacity[arc] - TOLERANCE:
            limits.insert(0, f"{number(network.capacity[arc])} overall")
        lines.append(f"{network.arc_name(arc)} (arc {arc + 1}): capacity {listing(limits)}")
    return lines


def _missing_supply(network: Network, shortage: Floats) -> list[str]:
    available = np.zeros(len(network.commodities))
    for pair in network.flow_types:
        available[pair.demanded] += pair.ratio * network.supply[pair.supplied].sum()
    needed = (network.demand * np.isinf(network.shortage_cost)).sum(axis=1)
    return [
        f"{network.commodities[commodity]}: {number(needed[commodity])} must be met, and all "
        f"supply that may serve it covers {number(available[commodity])}"
        for commodity in np.flatnonzero(shortage.any(axis=1) & (available < needed - TOLERANCE))
    ]


def _at_nodes(network: Network, amounts: Floats) -> list[str]:
    return [
        f"{network.commodities[commodity]} at {network.nodes[node]}: "
        + number(amounts[commodity, node])
        for commodity, node in zip(*np.nonzero(amounts), strict=True)
    ]


def _section(heading: str, lines: list[str]) -> list[str]:
    more = [f"and {len(lines) - _MOST_LINES:,} more"] if len(lines) > _MOST_LINES else []
    return [heading, *(f"  {line}" for line in lines[:_MOST_LINES] + more)] if lines else []
