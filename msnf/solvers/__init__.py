"""Solving a network with any solver, and checking what the solver says."""

from dataclasses import replace
from functools import cache
from numbers import Real
from os import PathLike

from msnf.errors import InputError, check_type, listing, suggest
from msnf.formats import read
from msnf.formulations import check_model
from msnf.network import Network, is_whole, snapped
from msnf.solution import TOLERANCE, Flow, Solution, Status, Work
from msnf.solvers.highs import HighsSolver
from msnf.solvers.interface import (
    Claim,
    DualValues,
    OutOfTimeError,
    Request,
    Solver,
    SolverError,
    Stopwatch,
)
from msnf.solvers.scaling import helpful_scale, precision_warning, scale_costs
from msnf.solvers.sifting import SiftingSolver
from msnf.solvers.unbounded import negative_cycle
from msnf.verify import BrokenFlowError, verify

OWN_SOLVERS = ("cbc", "highs", "sifting")


def solver_name(name: str) -> str:
    """The usual spelling of a solver's name. Raises `InputError` for an unknown one."""
    if name.lower() in OWN_SOLVERS:
        return name.lower()
    if name.upper() == "PULP_CBC_CMD":
        return "cbc"
    from msnf.solvers.via_pulp import others  # PuLP is slow to import, and often not needed.

    known = {other.lower(): other for other in (*others.known_names(), *OWN_SOLVERS)}
    if name.lower() not in known:
        raise InputError(f"there is no solver {name!r}. {suggest(name, known.values())}")
    return known[name.lower()]


@cache
def find_solver(name: str) -> Solver:
    """Raises `InputError` for a solver that is unknown or not installed."""
    name = solver_name(name)
    if name == "highs":
        return HighsSolver()
    if name == "sifting":
        return SiftingSolver()
    from msnf.solvers.via_pulp import others

    return others.find(name)


def solve(
    network: Network | str | PathLike[str],
    *,
    mode: str = "ip",
    solver: str = "sifting",
    formulation: str = "compact",
    time_limit: float | None = None,
    gap: float = 0.0,
) -> Solution:
    """Find the cheapest flow: in whole units for mode "ip", in any amounts for "lp".

    `network` may also be the path of one. `time_limit` is in seconds and covers
    building too. `gap` is the relative distance from the bound at which an IP counts
    as solved. Bad arguments raise `InputError`; a solver's failure comes back as the
    status "error".

    >>> network = Network(nodes=("p", "q"), commodities=("A",), tail=[0], head=[1], cost=3,
    ...                   supply=[[5, 0]], demand=[[0, 4]])
    >>> solve(network).objective
    12.0
    """
    _check_arguments(mode, formulation, time_limit, gap)
    check_type("solver", solver, str, "a name")
    check_type("network", network, Network | str | PathLike, "a Network or the path of one")
    engine = find_solver(solver)
    network = network if isinstance(network, Network) else read(network)
    request = Request(mode == "ip", Stopwatch(time_limit), formulation, gap)
    message = None
    caveats: tuple[str, ...] = ()
    try:
        claim, message = _ask(engine, network, request)
        if message and claim.status is not Status.UNBOUNDED:
            caveats = (message,)
    except OutOfTimeError:
        claim = Claim(Status.TIME_LIMIT)
    except MemoryError:
        claim = Claim(Status.MEMORY_LIMIT)
    except SolverError as error:
        claim, message = Claim(Status.ERROR), str(error)
    unchecked = Solution(
        network=network,
        mode=mode,
        status=Status.ERROR if claim.status is Status.OPTIMAL else claim.status,
        bound=claim.bound,
        timing=request.watch.timing(),
        work=request.watch.work,
        message=message,
        caveats=caveats,
    )
    return unchecked if claim.flow is None else _verified(unchecked, claim, claim.flow, request)


def flow_and_duals(network: Network, watch: Stopwatch) -> tuple[Flow, DualValues]:
    """An optimum of the LP, for a network that is known to have one."""
    claim = find_solver("sifting").solve(network, Request(False, watch, with_duals=True))
    if claim.flow is None or claim.duals is None:
        raise OutOfTimeError if claim.status is Status.TIME_LIMIT else SolverError(claim.status)
    return claim.flow, claim.duals


def _check_arguments(mode: str, formulation: str, time_limit: float | None, gap: float) -> None:
    check_model(formulation, mode)
    if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError("time_limit must be above 0 seconds")
    if not (isinstance(gap, Real) and 0 <= float(gap) < 1):
        raise InputError("gap must be at least 0 and below 1")


def _ask(engine: Solver, network: Network, request: Request) -> tuple[Claim, str | None]:
    scale = helpful_scale(network)
    scaled = scale_costs(network, scale)
    cycle = negative_cycle(scaled, request.watch)
    request.watch.work = Work()  # That search is none of the solver's work.
    if cycle is None:
        claim = engine.solve(scaled, request)
        if claim.status is Status.INFEASIBLE and _may_be_short_by_rounding(network, request):
            claim = engine.solve(replace(scaled, supply=network.supply * (1 + 1e-14)), request)
        bound = None if claim.bound is None else claim.bound / scale
        doubt = claim.doubt if claim.status is Status.INFEASIBLE else None
        return replace(claim, bound=bound), doubt or precision_warning(scaled)

    # With such a cycle the network is unbounded exactly if it has any flow at all.
    claim = engine.solve(scale_costs(network, 0), request)
    if claim.status is not Status.OPTIMAL:
        return Claim(claim.status), None
    commodity, arcs = cycle
    return Claim(Status.UNBOUNDED), (
        f"{network.commodities[commodity]} gains without end by circling on arcs that have no "
        f"capacity: {listing(map(network.arc_name, arcs), 10)}"
    )


def _may_be_short_by_rounding(network: Network, request: Request) -> bool:
    """Large decimals that balance on paper can miss by more than the solvers tolerate."""
    is_exact = request.whole or (is_whole(network.supply) and is_whole(network.demand))
    return not is_exact and network.demand.sum() > 1e7


def _verified(unchecked: Solution, claim: Claim, flow: Flow, request: Request) -> Solution:
    noise = 10 * TOLERANCE if request.whole else 1e-9
    flow = Flow(snapped(flow.carried, noise), snapped(flow.delivered, noise))
    try:
        objective = verify(unchecked.network, flow, whole=request.whole).total_cost
    except BrokenFlowError as fault:
        if claim.status is Status.TIME_LIMIT:  # Stopped solvers hand in half-done work.
            return unchecked
        message = claim.doubt or f"the solver's flow is wrong: {fault}"
        return replace(unchecked, bound=None, message=message)
    bound = None if claim.bound is None else min(claim.bound, objective)
    allowed = 2e-3 + (1e-7 + request.gap / (1 - request.gap)) * abs(objective)
    if claim.status is Status.OPTIMAL and bound is not None and objective - bound > allowed:
        message = "the solver's flow, in whole units, costs more than the solver proved"
        return replace(unchecked, flow=flow, objective=objective, message=message)
    if claim.status is Status.OPTIMAL and not (request.whole and request.gap):
        bound = objective
    return replace(unchecked, status=claim.status, flow=flow, objective=objective, bound=bound)
