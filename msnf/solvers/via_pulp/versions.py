"""All that differs between PuLP 3 (Python 3.11) and PuLP 4 (Python 3.12 and later)."""

from importlib.metadata import version
from pathlib import Path
from typing import Any

import pulp

from msnf.solution import Status

PULP_VERSION = version("pulp")
_IS_PULP_3 = PULP_VERSION.startswith("3.")


def packaged_cbc() -> str:
    """The CBC that was installed with PuLP, whatever else is on the PATH."""
    return pulp.PULP_CBC_CMD.pulp_cbc_path if _IS_PULP_3 else pulp.COIN_CMD().path


def expression(terms: list[tuple[Any, float]]) -> Any:
    if _IS_PULP_3:
        return pulp.LpAffineExpression(terms)
    return pulp.LpAffineExpression.from_list(terms)


def write_mps(problem: Any, path: Path) -> list[str]:
    """Write the problem, and return its variables' names in the file's order."""
    written = problem.writeMPS(str(path), rename=True)
    return [variable.name for variable in written[0]] if _IS_PULP_3 else list(written[3])


def solve(problem: Any, solver: Any) -> tuple[Status | None, bool]:
    """What the solver proved, if anything, and whether it left values to read."""
    result = problem.solve(solver)
    if _IS_PULP_3:
        # `status` says "Optimal" after a time limit too; `sol_status` knows better.
        optimal = problem.sol_status == pulp.LpSolutionOptimal
        infeasible = problem.status == pulp.LpStatusInfeasible
        has_values = optimal or problem.sol_status == pulp.LpSolutionIntegerFeasible
    else:
        optimal = result.status in (pulp.LpSolveStatus.Optimal, pulp.LpSolveStatus.GapLimit)
        infeasible = result.status == pulp.LpSolveStatus.Infeasible
        has_values = result.has_solution
    return Status.OPTIMAL if optimal else Status.INFEASIBLE if infeasible else None, has_values
