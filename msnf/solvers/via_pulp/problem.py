"""A linear program as a PuLP problem."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from msnf.formulations.program import LinearProgram
from msnf.solvers.interface import Request, SolverError
from msnf.solvers.via_pulp import versions

_DIGITS_WRITTEN = 13


def build_problem(program: LinearProgram, request: Request) -> tuple[Any, list[Any]]:
    """The problem and its variables, named by index since PuLP mangles other names."""
    _check_digits(program)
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
    return problem, variables


def column_of(variable_name: str) -> int:
    return int(variable_name[1:])


def _check_digits(program: LinearProgram) -> None:
    numbers = np.concatenate([program.cost, program.upper, program.row_lower, program.row_upper])
    for number in np.unique(numbers[np.abs(numbers) >= 10**_DIGITS_WRITTEN]):
        if float(f"{number:.{_DIGITS_WRITTEN}g}") != number:
            raise SolverError(
                f"PuLP writes {_DIGITS_WRITTEN} significant digits, which would change "
                f"{abs(number):.0f}. Use the solver highs."
            )
