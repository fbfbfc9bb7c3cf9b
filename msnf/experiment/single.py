"""One network, solved and explained in a worker, so that limits hold and Ctrl-C need not wait."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from msnf.answers import Answer
from msnf.experiment.config import SolveSettings
from msnf.experiment.engines import Engine
from msnf.experiment.execution import lost_solution, solve_in
from msnf.experiment.own_files import name_of
from msnf.experiment.record import Instance, Run, describe
from msnf.experiment.schedule import runs_of
from msnf.formats import instance
from msnf.network import Network
from msnf.solution import Solution
from msnf.tables.limits import read_bytes
from msnf.tables.output import Rows
from msnf.workers.pool import Pool
from msnf.workers.worker import Worker, WorkerDiedError

DEFAULTS = SolveSettings.model_validate({"solver": "sifting", "formulation": "compact"})


class Explanation(NamedTuple):
    text: str
    tables: dict[str, Rows]


def described(path: Path, network: Network) -> Instance:
    is_generated = path.suffix.lower() == ".npz"
    place = instance.decode_label(read_bytes(path), path) if is_generated else None
    return describe(network, name_of(path), instance.digest(network), place)


def solutions(
    pool: Pool,
    facts: Instance,
    network: Network,
    settings: SolveSettings,
    engines: dict[str, Engine],
) -> Iterator[tuple[Run, Solution]]:
    """`pool` must make one run at a time, so that they end in order."""
    runs = runs_of([facts], settings, engines)
    ended = pool.results(
        solve_in, [(run, engines[run.solver], network) for run in runs], lost_solution
    )
    return zip(runs, ended, strict=True)


def explained(pool: Pool, solution: Solution, time_limit: float | None) -> Explanation:
    (explanation,) = pool.results(_explain_in, [(solution, time_limit)], _unexplained)
    return explanation


def _explain_in(worker: Worker, solution: Solution, time_limit: float | None) -> Explanation:
    try:
        return worker.call(_explanation, solution, time_limit)
    except WorkerDiedError:
        return _unexplained(solution, time_limit)


def _unexplained(solution: Solution, time_limit: float | None) -> Explanation:
    """With no time for prices or reasons, the plan itself still stands."""
    return _explanation(solution, 0)


def _explanation(solution: Solution, time_limit: float | None) -> Explanation:
    answer = Answer(solution, time_limit)
    return Explanation(answer.details(), answer.tables())
