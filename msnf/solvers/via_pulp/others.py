"""Any other solver that PuLP drives."""

import contextlib
import math
import shutil
import sys
from importlib import metadata
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pulp

from msnf.errors import InputError
from msnf.formulations.program import LinearProgram
from msnf.solution import Status
from msnf.solvers.interface import Outcome, ProgramSolver, Request, Solver, SolverError, Stopwatch
from msnf.solvers.via_pulp import versions
from msnf.solvers.via_pulp.cbc import CbcSolver
from msnf.solvers.via_pulp.problem import build_problem

_PACKAGES = {
    "CLARABEL": "clarabel",
    "COPT": "coptpy",
    "CPLEX_PY": "cplex",
    "CPSAT": "ortools",
    "CyLP": "cylp",
    "GLOP": "ortools",
    "GUROBI": "gurobipy",
    "MOSEK": "mosek",
    "PYGLPK": "swiglpk",
    "SCIP_PY": "pyscipopt",
    "XPRESS_PY": "xpress",
}


def known_names() -> list[str]:
    return list(pulp.listSolvers())


def find(name: str) -> Solver:
    """The solver that PuLP knows as `name`, or an `InputError` that says how to get it."""
    if name == "cbc":
        return _cbc(versions.packaged_cbc(), 'run: pip install --force-reinstall "pulp[cbc]"')
    if name == "COIN_CMD":
        # A user's own CBC. PuLP 4 would pass it over for the packaged one.
        return _cbc(
            shutil.which("cbc") or pulp.COIN_CMD().path,
            "put cbc on the PATH, or use the solver cbc",
        )
    with contextlib.redirect_stdout(sys.stderr):  # Some print a licence banner.
        available = pulp.getSolver(name, msg=False).available()
    if not available:
        remedy = "Install it from its maker, and put its program on the PATH."
        if name in _PACKAGES:
            remedy = f"To get it, run: pip install {_PACKAGES[name]}"
        raise InputError(f"the solver {name} is not installed. {remedy}")
    return PulpSolver(name)


def _cbc(path: str, remedy: str) -> CbcSolver:
    executable = shutil.which(path)
    if executable is None:
        raise InputError(f"the solver CBC is not installed. To get it, {remedy}")
    return CbcSolver(executable)


class PulpSolver(ProgramSolver):
    def __init__(self, name: str) -> None:
        self._name = name

    def version(self) -> str:
        release = "of unknown version"
        with contextlib.suppress(KeyError, metadata.PackageNotFoundError):
            release = metadata.version(_PACKAGES[self._name])
        return f"{self._name} {release}, PuLP {versions.PULP_VERSION}"

    def solve_program(self, program: LinearProgram, request: Request) -> Outcome:
        problem, variables = build_problem(program, request)
        left = request.watch.remaining()
        solver = self._configured(request, left)
        # Relative file names, since PuLP splits command lines at spaces.
        with TemporaryDirectory(prefix="msnf-") as folder, contextlib.chdir(folder):
            solver.tmpDir = ""
            try:
                with _timed(problem, solver, request.watch):
                    status, has_values = versions.solve(problem, solver)
            except MemoryError:
                raise
            except Exception as error:  # Each solver's package has error classes of its own.
                raise SolverError(f"{self._name} failed: {error}") from error
        timing = request.watch.timing()
        if timing.build_seconds + timing.solve_seconds >= request.watch.limit:
            status = Status.TIME_LIMIT  # No word of a solver that was cut short is a proof.
        if status is None:
            raise SolverError(f"{self._name} stopped without a proof")
        if not has_values:
            return Outcome(status)
        return Outcome(status, np.array([variable.varValue or 0.0 for variable in variables]))

    def _configured(self, request: Request, left: float) -> Any:
        required = {"mip": request.whole, "msg": False}
        if math.isfinite(left):
            required["timeLimit"] = math.ceil(left)  # type: ignore[assignment]
        # Not every solver has a thread count or a gap; those without are exact and serial.
        for optional in ({"gapRel": request.gap, "threads": 1}, {"gapRel": request.gap}):
            with contextlib.suppress(TypeError):
                return pulp.getSolver(self._name, **required, **optional)
        return pulp.getSolver(self._name, **required)


def _timed(problem: Any, solver: Any, watch: Stopwatch) -> contextlib.AbstractContextManager[None]:
    """Keep PuLP's handing over and reading back out of the solver's time."""
    if hasattr(solver, "callSolver"):
        solver.callSolver = watch.solving()(solver.callSolver)
        return contextlib.nullcontext()
    for owner, method in ((problem, "writeMPS"), (problem, "writeLP"), (solver, "readsol")):
        if hasattr(owner, method):
            setattr(owner, method, watch.solving(sign=-1)(getattr(owner, method)))
    return watch.solving()
