"""Sifting: exact answers for the whole network from a small, growing part of it.

docs/sifting.md gives the method and why it is exact.
"""

from dataclasses import replace
from importlib import metadata
from typing import Any

import numpy as np

from msnf.arrays import is_whole, snapped, unrepeated
from msnf.formulations.compact import Compact
from msnf.formulations.program import BOUND_NOISE
from msnf.network import Network
from msnf.solution import Claim, Status
from msnf.solvers.highs import HighsSolver
from msnf.solvers.interface import Options, OutOfTimeError, Request
from msnf.solvers.sifting.integer import IntegerSearch
from msnf.solvers.sifting.linear import optimize
from msnf.solvers.sifting.options import SiftingOptions
from msnf.solvers.sifting.pricing import Pricer
from msnf.solvers.sifting.progress import Progress
from msnf.solvers.sifting.relaxation import relax
from msnf.solvers.sifting.start import first_lp, starting_cells
from msnf.version import __version__


class SiftingSolver:
    def version(self) -> str:
        engines = f"{HighsSolver().version()}, pylmcf {metadata.version('pylmcf')}"
        return f"sifting {__version__}, {engines}"

    def check_options(self, options: Options) -> None:
        SiftingOptions.of(options)

    def solve(self, network: Network, request: Request) -> Claim:
        # Building and solving alternate here, so all of it counts as solving.
        with request.watch.solving():
            tightened = _with_whole_bounds(network) if request.whole else network
            if tightened is None:
                return Claim(Status.INFEASIBLE)
            compact = Compact(tightened)
            progress = Progress(compact, request.whole)
            try:
                found = _sift(compact, progress, request)
            except OutOfTimeError:
                return progress.claim(Status.TIME_LIMIT)
            return progress.claim(Status.OPTIMAL if found else Status.INFEASIBLE)


def _sift(compact: Compact, progress: Progress, request: Request) -> bool:
    """Leave the optimum in `progress`. Returns False if the network is infeasible."""
    pricer = Pricer(compact.network)
    cells = starting_cells(pricer)
    may_relax = SiftingOptions.of(request.options).network_simplex
    relaxed = relax(compact, pricer, cells, progress, request.watch) if may_relax else None
    if relaxed is not None and relaxed.is_final and not request.with_duals:
        return relaxed.optimum.is_feasible
    lp = first_lp(compact, pricer, cells, relaxed)
    if not optimize(lp, progress, request.watch):
        return False
    if request.with_duals:
        progress.duals = lp.dual_values()
    return not len(progress.fractional(lp.values)) or IntegerSearch(lp, progress, request).run()


def _with_whole_bounds(network: Network) -> Network | None:
    """Round bounds inwards, which loses no whole flow. None if an arc is left with no room."""
    rounding = {
        "commodity_capacity": np.floor,
        "capacity": np.floor,
        "supply": np.floor,
        "min_flow": np.ceil,
    }
    if not is_whole(network.size):  # Then whole flows have fractional totals.
        del rounding["capacity"], rounding["min_flow"]
    changes: dict[str, Any] = {
        name: inwards(snapped(unrepeated(bounds).copy(), BOUND_NOISE))
        for name, inwards in rounding.items()
        if not is_whole(bounds := getattr(network, name))
    }
    if not changes:
        return network
    if (
        changes.get("min_flow", network.min_flow) > changes.get("capacity", network.capacity)
    ).any():
        return None
    return replace(network, **changes)
