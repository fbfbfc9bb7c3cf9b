"""HiGHS, given the matrices directly."""

import math

import highspy
import numpy as np

from msnf.formulations.program import LinearProgram
from msnf.network import Floats
from msnf.solution import Status
from msnf.solvers.interface import Outcome, ProgramSolver, Request, SolverError, Stopwatch

_ENDINGS = highspy.HighsModelStatus
_STATUS = {
    _ENDINGS.kOptimal: Status.OPTIMAL,
    _ENDINGS.kInfeasible: Status.INFEASIBLE,
    # Solvers only get programs whose cost is bounded below.
    _ENDINGS.kUnboundedOrInfeasible: Status.INFEASIBLE,
    _ENDINGS.kTimeLimit: Status.TIME_LIMIT,
    _ENDINGS.kMemoryLimit: Status.MEMORY_LIMIT,
}


class HighsSolver(ProgramSolver):
    def version(self) -> str:
        return f"HiGHS {highspy.Highs().version()}"

    def solve_program(self, program: LinearProgram, request: Request) -> Outcome:
        highs = load(program, whole=request.whole, gap=request.gap)
        with request.watch.solving():
            status = run(highs, request.watch)
        return outcome(highs, status)


def load(program: LinearProgram, *, whole: bool = False, gap: float = 0.0) -> highspy.Highs:
    highs = highspy.Highs()
    options = {"output_flag": False, "threads": 1, "mip_rel_gap": float(gap), "mip_abs_gap": 0.0}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    matrix = program.matrix
    accepted = highs.passModel(
        *(matrix.shape[1], matrix.shape[0], matrix.nnz),
        *(highspy.MatrixFormat.kColwise, highspy.ObjSense.kMinimize, 0.0),
        *(program.cost, program.lower, program.upper, program.row_lower, program.row_upper),
        *(matrix.indptr, matrix.indices, matrix.data),
        (program.integer & whole).astype(np.int32),
    )
    if accepted == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the model: a number is out of its range")
    return highs


def run(highs: highspy.Highs, watch: Stopwatch) -> Status:
    """Solve within the time left. A solve that fails is tried again once, cold."""
    for _ in range(2):
        # HiGHS compares its limit with a clock that adds up over all calls.
        highs.setOptionValue("time_limit", highs.getRunTime() + watch.remaining())
        highs.run()
        _count(highs, watch)
        ending = highs.getModelStatus()
        if ending in _STATUS:
            return _STATUS[ending]
        highs.clearSolver()
        # Another user of HiGHS in this process may have fixed another thread count.
        highspy.Highs.resetGlobalScheduler(True)
    raise SolverError(f"HiGHS ended with: {highs.modelStatusToString(ending)}")


def _count(highs: highspy.Highs, watch: Stopwatch) -> None:
    info = highs.getInfo()
    kinds = ("simplex", "ipm", "crossover", "pdlp")
    iterations = sum(max(getattr(info, f"{kind}_iteration_count"), 0) for kind in kinds)
    watch.count(iterations=iterations, branch_nodes=max(info.mip_node_count, 0))
    watch.note_model(highs.getNumRow(), highs.getNumCol(), highs.getNumNz())


def outcome(highs: highspy.Highs, status: Status) -> Outcome:
    if status not in (Status.OPTIMAL, Status.TIME_LIMIT):
        return Outcome(status)
    info = highs.getInfo()
    found = status is Status.OPTIMAL or (
        info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    )
    has_bound = info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound)
    return Outcome(
        status, values(highs) if found else None, info.mip_dual_bound if has_bound else None
    )


def values(highs: highspy.Highs) -> Floats:
    return np.array(highs.getSolution().col_value)
