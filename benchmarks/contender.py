"""Times one contender on one instance: `python -m benchmarks.contender FILE CONTENDER MODE`."""

import statistics
import sys
import time
from collections.abc import Callable

import numpy as np

import msnf
from benchmarks.processes import report
from msnf.arrays import is_whole
from msnf.formulations.expansion import Expansion

MOST_REPEATS = 5
AFFORDABLE_SECONDS = 10

Timed = tuple[float, dict[str, object]]  # Seconds, and what to report.


def with_msnf(contender: str, mode: str) -> Callable[[msnf.Network], Timed]:
    """Such as `highs/thesis`, or with options `highs,solver=ipx` or `sifting,gap=0.01`."""
    method, *settings = contender.split(",")
    solver, _, formulation = method.partition("/")
    options = dict(setting.split("=") for setting in settings)
    how = {
        "solver": solver,
        "formulation": formulation or "compact",
        "gap": float(options.pop("gap", 0)),
    }

    def timed(network: msnf.Network) -> Timed:
        found = msnf.solve(network, mode=mode, options=options, **how)
        facts = {
            "status": found.status,
            "objective": found.objective,
            "algorithm": found.work.algorithm,
        }
        return found.timing.build_seconds + found.timing.solve_seconds, facts

    return timed


def with_ortools(network: msnf.Network) -> Timed:
    """A copy of the network for each commodity, and a node for each demand.

    Only for whole amounts, costs in hundredths and no overall capacities. OR-Tools is
    imported here alone, because it can clash with highspy in one process.
    """
    from ortools.graph.python import min_cost_flow

    started, network = time.perf_counter(), Expansion(network).plain
    commodities, nodes, _ = network.shape
    ample, flow = network.demand.sum() + network.supply.sum(), min_cost_flow.SimpleMinCostFlow()
    scale = 1 if is_whole(network.cost) else 100

    def add(tail: object, head: object, capacity: object, cost: object) -> None:
        parts = np.broadcast_arrays(tail, head, np.minimum(capacity, ample), np.rint(cost * scale))
        kinds = np.int32, np.int32, np.int64, np.int64
        flow.add_arcs_with_capacity_and_unit_cost(*map(np.ndarray.astype, parts, kinds))

    for at, (capacity, cost) in enumerate(
        zip(network.commodity_capacity, network.cost, strict=True)
    ):
        add(network.tail + at * nodes, network.head + at * nodes, capacity, cost)
    for pair in network.flow_types:
        node = np.flatnonzero(network.demand[pair.demanded])
        add(
            node + pair.supplied * nodes,
            node + (commodities + pair.demanded) * nodes,
            ample,
            pair.cost,
        )
    # One more node takes what is left over, and makes up what falls short.
    outside, may_fall_short = (
        2 * commodities * nodes,
        np.flatnonzero(np.isfinite(network.shortage_cost)),
    )
    add(np.flatnonzero(network.supply), outside, ample, 0)
    add(
        outside,
        commodities * nodes + may_fall_short,
        ample,
        network.shortage_cost.flat[may_fall_short],
    )
    balance = np.append(network.supply, -network.demand).astype(np.int64)
    flow.set_nodes_supplies(
        np.arange(outside + 1, dtype=np.int32), np.append(balance, -balance.sum())
    )
    facts = {"status": flow.solve().name.lower(), "objective": flow.optimal_cost() / scale}
    return time.perf_counter() - started, facts


def main(path: str, contender: str, mode: str) -> None:
    network = msnf.read(path)
    timed = with_ortools if contender == "ortools" else with_msnf(contender, mode)
    runs = [timed(network)]
    while (
        len(runs) < MOST_REPEATS and sum(run[0] for run in runs) + runs[0][0] < AFFORDABLE_SECONDS
    ):
        runs.append(timed(network))
    seconds = statistics.median(run[0] for run in runs)
    report(seconds=seconds, repeats=len(runs), **runs[0][1])


if __name__ == "__main__":
    main(*sys.argv[1:])
