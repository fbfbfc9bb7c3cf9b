"""Solving one network for a person or a script."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from msnf.answers import Answer, saving
from msnf.answers.text import number
from msnf.cli.failures import NO_OPTIMUM, say
from msnf.cli.options import FILTERS, SETTINGS
from msnf.errors import InputError, counted
from msnf.experiment.config import SolveSettings
from msnf.experiment.execution import lost_solution, solve_in
from msnf.experiment.plan import runs_of
from msnf.experiment.pools import Pool, open_pool
from msnf.experiment.record import Instance, Run, describe, record_of
from msnf.experiment.worker import Worker, WorkerDiedError
from msnf.formats import instance, read
from msnf.formats.limits import read_bytes
from msnf.formats.rows import Rows
from msnf.network import Network
from msnf.sheets import printable
from msnf.solution import Solution, Status
from msnf.solvers import find_solver

Explained = tuple[str, dict[str, Rows]]
_DEFAULTS = SolveSettings(solver=("sifting",), formulation=("compact",))


def solve_network(path: Path, output: Path | None, given: dict[str, Any]) -> int:
    for name in (*FILTERS, "retry", "dry_run"):
        if given[name] and path.exists():
            cause = f"--{name.replace('_', '-')} is for a suite, and this is not one"
            raise InputError.at(path, None, cause)
    settings = _DEFAULTS.overridden({name: given[name] for name in SETTINGS})
    for solver in () if given["scheduler"] else settings.solver:
        find_solver(solver)
    network = read(path, encoding=given["encoding"], decimal=given["decimal"])
    if output:
        saving.check_target(output, path)
    facts, as_json = _described(path, network), given["as_json"]
    if not as_json:
        click.echo(_heading(facts, network))

    solutions, runs = [], runs_of([facts], settings)
    # One run at a time, so that each has the machine to itself and they end in order.
    with closing(open_pool(given["scheduler"], jobs=1)) as pool:
        ended = pool.results(solve_in, [(run, network) for run in runs], lost_solution)
        for run, solution in zip(runs, ended, strict=True):
            solutions.append(solution)
            if as_json:
                click.echo(record_of(run, solution).model_dump_json().encode())
            else:
                click.echo(_result_line(run, solution))
        # The IP is the plan where it was asked for: half a container is no use.
        shown = min(
            solutions, key=lambda s: (s.mode != "ip", s.flow is None, not s.status.is_proven)
        )
        if output or not as_json or shown.status is Status.INFEASIBLE:
            _present(pool, shown, settings.time_limit, output, as_json)
    return 0 if all(solution.status is Status.OPTIMAL for solution in solutions) else NO_OPTIMUM


def _present(
    pool: Pool, solution: Solution, limit: float | None, output: Path | None, as_json: bool
) -> None:
    ((text, tables),) = pool.results(_explain_in, [(solution, limit)], _unexplained)
    if text and (not as_json or solution.flow is None):
        click.echo(f"\n{text}", err=as_json)
    if output and solution.flow is None:
        say(f"There is no plan, so {output} was not written.")
    elif output:
        saving.save(output, solution, tables)
        say(f"Saved the {solution.mode.upper()}'s plan to {output}.")


def _explain_in(worker: Worker, solution: Solution, time_limit: float | None) -> Explained:
    """In a worker, so that Ctrl-C need not wait for HiGHS."""
    try:
        return worker.call(_explained, solution, time_limit)
    except WorkerDiedError:
        return _unexplained(solution, time_limit)


def _unexplained(solution: Solution, time_limit: float | None) -> Explained:
    """With no time for prices or reasons, the plan itself still stands."""
    return _explained(solution, 0)


def _explained(solution: Solution, time_limit: float | None) -> Explained:
    answer = Answer(solution, time_limit)
    return str(answer), answer.tables()


def _described(path: Path, network: Network) -> Instance:
    is_generated = path.suffix.lower() == ".npz"
    place = instance.decode_label(read_bytes(path), path) if is_generated else None
    name = path.resolve().name if path.is_dir() else path.stem
    return describe(
        network, name.encode(errors="replace").decode(), instance.digest(network), place
    )


def _heading(facts: Instance, network: Network) -> str:
    return (
        f"{printable(facts.instance)}: {counted(facts.nodes, 'node')}, "
        f"{counted(facts.arcs, 'arc')}, {counted(facts.commodities, 'commodity')}, "
        f"{counted(len(network.substitutions), 'substitution')}"
    )


def _result_line(run: Run, solution: Solution) -> str:
    parts = [str(solution.status)]
    if solution.objective is not None:
        parts.append(f"cost {number(solution.objective)}")
    if solution.bound not in (None, solution.objective):
        parts.append(f"lower bound {number(solution.bound or 0)}")
    seconds = solution.timing.build_seconds + solution.timing.solve_seconds
    line = f"{run.mode.upper()}: {', '.join(parts)} ({run.solver}, {seconds:.2f} s)"
    return f"{line}: {printable(solution.message)}" if solution.message else line
