"""How each of PuLP's solvers is set up, and how it ended.

PuLP drops settings and blurs endings: it ignores Gurobi's gap of 0, and reports
"Optimal" at a limit. So for the solvers that are tested, msnf asks the solver itself.
"""

import inspect
import math
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from msnf.errors import suggest
from msnf.solution import Status
from msnf.solvers.interface import Request, SolverError, refuse_reserved

_RESERVED = {
    **dict.fromkeys(
        ("timeLimit", "TimeLimit", "timelimit", "limits/time", "tmlim"), "--time-limit"
    ),
    **dict.fromkeys(("gapRel", "MIPGap", "mip.tolerances.mipgap", "limits/gap", "mipgap"), "--gap"),
    **dict.fromkeys(("mip", "nomip"), "--mode"),
}


@dataclass(frozen=True)
class Ending:
    status: Status | None  # None if the solver proved nothing.
    has_values: bool
    bound: float | None = None
    iterations: int | None = None
    branch_nodes: int | None = None


class Driver:
    """For a solver that no test has run. It gets only the settings that it names."""

    def arguments(self, solver_class: Any, request: Request, seconds: float) -> dict[str, Any]:
        wanted: dict[str, Any] = {"mip": request.whole, "msg": False, "threads": 1}
        wanted |= {"gapRel": request.gap} if request.whole else {}
        wanted |= {"timeLimit": self._limit(seconds)} if math.isfinite(seconds) else {}
        named = inspect.signature(solver_class).parameters
        settings = {name: value for name, value in wanted.items() if name in named}
        for name in request.options:
            refuse_reserved(name, _RESERVED)
        return settings | self._own_arguments(request, named)

    def _own_arguments(self, request: Request, named: Collection[str]) -> dict[str, Any]:
        """The user's options. Here they are arguments of PuLP's class."""
        for name in request.options:
            if name not in named:
                raise SolverError(f"there is no option {name!r}. {suggest(name, named)}")
        return dict(request.options)

    def ending(self, problem: Any, request: Request, by_pulp: Ending) -> Ending:
        return by_pulp

    def _limit(self, seconds: float) -> Any:
        return math.ceil(seconds)  # Several take only whole seconds.


class _ExactLimit(Driver):
    def _limit(self, seconds: float) -> Any:
        return seconds


class _Gurobi(_ExactLimit):
    def _own_arguments(self, request: Request, named: Collection[str]) -> dict[str, Any]:
        from gurobipy import GRB

        known = [name for name in dir(GRB.Param) if not name.startswith("_")]
        for name in request.options:  # Gurobi would pass over a name that it does not know.
            if name not in known:
                raise SolverError(f"there is no option {name!r}. {suggest(name, known)}")
        return {"MIPGap": request.gap, "Threads": 1, **request.options}

    def ending(self, problem: Any, request: Request, by_pulp: Ending) -> Ending:
        from gurobipy import GRB

        model = problem.solverModel
        proofs = {
            GRB.OPTIMAL: Status.OPTIMAL,
            **dict.fromkeys((GRB.INFEASIBLE, GRB.INF_OR_UNBD), Status.INFEASIBLE),
        }
        has_values = model.SolCount > 0
        bound = model.ObjBound if model.IsMIP and has_values else None
        iterations = int(model.IterCount + model.BarIterCount)
        nodes = int(model.NodeCount) if model.IsMIP else 0
        return Ending(proofs.get(model.Status), has_values, bound, iterations, nodes)


class _Scip(_ExactLimit):
    def _own_arguments(self, request: Request, named: Collection[str]) -> dict[str, Any]:
        return {"options": [part for option in request.options.items() for part in option]}

    def ending(self, problem: Any, request: Request, by_pulp: Ending) -> Ending:
        model = problem.solverModel
        proofs = {
            **dict.fromkeys(("optimal", "gaplimit"), Status.OPTIMAL),
            **dict.fromkeys(("infeasible", "inforunbd"), Status.INFEASIBLE),
        }
        bound = model.getDualbound()
        has_bound = request.whole and not model.isInfinity(abs(bound))
        return Ending(
            proofs.get(model.getStatus()),
            model.getNSols() > 0,
            bound if has_bound else None,
            model.getNLPIterations(),
            model.getNTotalNodes(),
        )


class _Cplex(_ExactLimit):
    def _own_arguments(self, request: Request, named: Collection[str]) -> dict[str, Any]:
        return dict(request.options)

    def ending(self, problem: Any, request: Request, by_pulp: Ending) -> Ending:
        solution = problem.solverModel.solution
        ends = solution.status
        infeasible = [ends.infeasible, ends.infeasible_or_unbounded]
        infeasible += [ends.MIP_infeasible, ends.MIP_infeasible_or_unbounded]
        proofs = {
            **dict.fromkeys(
                (ends.optimal, ends.MIP_optimal, ends.optimal_tolerance), Status.OPTIMAL
            ),
            **dict.fromkeys(infeasible, Status.INFEASIBLE),
        }
        has_values = bool(solution.is_primal_feasible())
        bound = solution.MIP.get_best_objective() if request.whole and has_values else None
        iterations = solution.progress.get_num_iterations()
        nodes = solution.progress.get_num_nodes_processed() if request.whole else 0
        return Ending(proofs.get(solution.get_status()), has_values, bound, iterations, nodes)


class _Glpk(Driver):
    """Its solution file says "undefined" where the presolver proves an LP infeasible."""

    _LOG = "glpk.log"
    _OPTIMAL = re.compile("^(INTEGER OPTIMAL|RELATIVE MIP GAP TOLERANCE REACHED)", re.MULTILINE)
    _INFEASIBLE = re.compile(r"^\w+ HAS NO (PRIMAL |INTEGER )?FEASIBLE SOLUTION", re.MULTILINE)

    def _own_arguments(self, request: Request, named: Collection[str]) -> dict[str, Any]:
        words = ["--log", self._LOG, "--mipgap", str(request.gap)]
        for name, value in request.options.items():
            words += [f"--{name}"] * value if isinstance(value, bool) else [f"--{name}", str(value)]
        return {"options": words}

    def ending(self, problem: Any, request: Request, by_pulp: Ending) -> Ending:
        log = Path(self._LOG).read_text(errors="replace")
        if self._INFEASIBLE.search(log):
            return Ending(Status.INFEASIBLE, has_values=False)
        is_optimal = (
            self._OPTIMAL.search(log) if problem.isMIP() else re.search("^OPTIMAL", log, re.M)
        )
        return Ending(Status.OPTIMAL if is_optimal else None, by_pulp.has_values)


class _WholeOnly(Driver):
    def arguments(self, solver_class: Any, request: Request, seconds: float) -> dict[str, Any]:
        if not request.whole:  # CP-SAT would give the IP's answer, and CyLP "infeasible".
            raise SolverError("through PuLP it cannot solve an LP")
        return super().arguments(solver_class, request, seconds)


TESTED = {"CPLEX_PY": _Cplex(), "GLPK_CMD": _Glpk(), "GUROBI": _Gurobi(), "SCIP_PY": _Scip()}


def driver_for(name: str) -> Driver:
    return TESTED.get(name) or (
        _WholeOnly() if name in ("CPSAT", "CHOCO_CMD", "CyLP") else Driver()
    )
