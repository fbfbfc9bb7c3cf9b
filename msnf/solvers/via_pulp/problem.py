"""A linear program as a PuLP problem."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from msnf.formulations.program import LinearProgram
from msnf.solution import TOLERANCE
from msnf.solvers.interface import Request, SolverError
from msnf.solvers.via_pulp import versions
from msnf.tables.numbers import as_cell

MPS_DIGITS, LP_DIGITS = 13, 12  # What PuLP writes in each kind of file.


def build_problem(program: LinearProgram, request: Request) -> tuple[Any, list[Any]]:
    """The problem and its variables, named by index since PuLP mangles other names."""
    problem = pulp.LpProblem("msnf", pulp.LpMinimize)
    columns = zip(
        program.lower.tolist(), program.upper.tolist(), program.integer.tolist(), strict=True
    )
    variables = [
        problem.add_variable(
            f"x{index:09d}",
            lower,
            upper if upper < math.inf else None,
            pulp.LpInteger if integer and request.whole else pulp.LpContinuous,
        )
        for index, (lower, upper, integer) in enumerate(columns)
    ]
    # Zero costs stay in, so that the objective is never empty and no variable is dropped.
    costs = list(zip(variables, program.cost.tolist(), strict=True))
    problem.setObjective(versions.expression(costs))

    rows = program.matrix.tocsr()
    members, factors = [variables[index] for index in rows.indices.tolist()], rows.data.tolist()
    bounds = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    for (start, end), (lower, upper) in zip(pairwise(rows.indptr.tolist()), bounds, strict=True):
        request.watch.remaining()
        if start == end:
            continue
        row = versions.expression(list(zip(members[start:end], factors[start:end], strict=True)))
        if lower == upper:
            problem.addConstraint(row == lower)
            continue
        if lower > -math.inf:
            problem.addConstraint(row >= lower)
        if upper < math.inf:
            problem.addConstraint(row <= upper)
    sides = np.isfinite(program.row_lower).astype(int) + np.isfinite(program.row_upper)
    sides[program.row_lower == program.row_upper] = 1
    lengths = np.diff(rows.indptr)
    request.watch.note_model(int(sides[lengths > 0].sum()), len(variables), int(sides @ lengths))
    return problem, variables


def column_of(variable_name: str) -> int:
    return int(variable_name[1:])


def lost_digits(program: LinearProgram, digits: int) -> str | None:
    """What a file with so many digits would change. Raises `SolverError` from a unit up."""
    numbers = np.concatenate([program.cost, program.upper, program.row_lower, program.row_upper])
    sizes = np.abs(numbers)
    # A smaller number changes by less than the verifier's tolerance.
    large = np.unique(sizes[np.isfinite(sizes) & (sizes >= 10.0**digits * TOLERANCE)])
    changed = (size for size in large[::-1].tolist() if float(f"{size:.{digits}g}") != size)
    if (size := next(changed, None)) is None:
        return None
    message = (
        f"PuLP writes {digits} significant digits, which would change {as_cell(size)}. "
        "Use the solver highs."
    )
    if size >= 10**digits:
        raise SolverError(message)
    return message
