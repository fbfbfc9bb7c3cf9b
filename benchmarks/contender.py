"""Times one contender on one instance: `python -m benchmarks.contender FILE CONTENDER MODE`."""

import statistics
import sys
import time
from collections.abc import Callable

import numpy as np

import msnf
from benchmarks.processes import report

MOST_REPEATS = 5
AFFORDABLE_SECONDS = 10

Timed = tuple[float, str, float | None]  # Seconds, status and objective.


def with_msnf(contender: str, mode: str) -> Callable[[msnf.Network], Timed]:
    solver, _, formulation = contender.partition("/")

    def timed(network: msnf.Network) -> Timed:
        solution = msnf.solve(
            network, mode=mode, solver=solver, formulation=formulation or "compact"
        )
        seconds = solution.timing.build_seconds + solution.timing.solve_seconds
        return seconds, solution.status, solution.objective

    return timed


def with_ortools(network: msnf.Network) -> Timed:
    """A copy of the network for each commodity, and a node for each demand.

    Only for balanced networks without overall capacities. OR-Tools is imported
    here alone, because it can clash with highspy in one process.
    """
    from ortools.graph.python import min_cost_flow

    started = time.perf_counter()
    commodities, nodes, _ = network.shape
    ample, flow = int(network.supply.sum()), min_cost_flow.SimpleMinCostFlow()
    for commodity in range(commodities):
        flow.add_arcs_with_capacity_and_unit_cost(
            (network.tail + commodity * nodes).astype(np.int32),
            (network.head + commodity * nodes).astype(np.int32),
            np.minimum(network.commodity_capacity[commodity], ample).astype(np.int64),
            network.cost[commodity].astype(np.int64),
        )
    for pair in network.flow_types:
        node = np.flatnonzero(network.demand[pair.demanded]).astype(np.int32)
        flow.add_arcs_with_capacity_and_unit_cost(
            node + pair.supplied * nodes,
            node + (commodities + pair.demanded) * nodes,
            np.full(len(node), ample),
            np.full(len(node), int(pair.cost)),
        )
    balance = np.append(network.supply, -network.demand).astype(np.int64)
    flow.set_nodes_supplies(np.arange(len(balance), dtype=np.int32), balance)
    status = flow.solve()
    return time.perf_counter() - started, status.name.lower(), flow.optimal_cost()


def main(path: str, contender: str, mode: str) -> None:
    network = msnf.read(path)
    timed = with_ortools if contender == "ortools" else with_msnf(contender, mode)
    runs = [timed(network)]
    while (
        len(runs) < MOST_REPEATS and sum(run[0] for run in runs) + runs[0][0] < AFFORDABLE_SECONDS
    ):
        runs.append(timed(network))
    _, status, objective = runs[0]
    seconds = statistics.median(run[0] for run in runs)
    report(seconds=seconds, status=status, objective=objective, repeats=len(runs))


if __name__ == "__main__":
    main(*sys.argv[1:])
