"""One run in a worker. Whatever the solver does, a status comes back."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from msnf.errors import InputError
from msnf.experiment.provenance import Environment, this_environment
from msnf.experiment.record import Record, Run, record_of
from msnf.formats import instance as instance_format
from msnf.network import Network
from msnf.solution import Solution, Status, Timing
from msnf.solvers import solve
from msnf.solvers.interface import SolverKilledError, grace
from msnf.workers.worker import (
    OverMemoryError,
    OverTimeError,
    Worker,
    WorkerClosedError,
    WorkerDiedError,
)

T = TypeVar("T")
Measured = tuple[Record, Environment | None]
_LOST = "every worker of the cluster that took this run died"
_IDLE = "megabytes when idle"
_START_SECONDS = 120
_SECONDS_PER_CELL = 2e-7  # For loading and verifying, which are outside the time limit.
_MOST_LEFTOVER_MEGABYTES = 40  # More would show in the next run's peak.
_FOLDERS = re.compile(r"(?:(?<![\w.])/|\b[A-Za-z]:\\)(?:[^/\\\n:'\"]+[/\\])+")


@dataclass(frozen=True)
class _Failure:
    status: Status
    message: str
    timing: Timing


def measure(worker: Worker, run: Run, content: bytes) -> Measured:
    """Time `run` on the instance file `content`."""
    result, environment = _guarded(worker, run, _solve_file, content)
    if isinstance(result, _Failure):
        facts: dict[str, Any] = {
            "status": result.status,
            "message": result.message,
            **vars(result.timing),
        }
        result = Record(**run.model_dump(), **facts)
    key = environment.key if environment else None
    facts = {"worker": key, "peak_megabytes": worker.peak_megabytes}
    return result.model_copy(update=facts), environment


def solve_in(worker: Worker, run: Run, network: Network) -> Solution:
    result, _ = _guarded(worker, run, _solve_network, network)
    if not isinstance(result, Solution):
        result = Solution(network=network, mode=run.mode, **vars(result))
    return replace(result, peak_megabytes=worker.peak_megabytes)


def lost_record(run: Run, content: bytes) -> Measured:
    return Record(**run.model_dump(), status=Status.ERROR, message=_LOST), None


def lost_solution(run: Run, network: Network) -> Solution:
    return Solution(network=network, mode=run.mode, status=Status.ERROR, message=_LOST)


def _guarded(
    worker: Worker, run: Run, job: Callable[..., T], data: object
) -> tuple[T | _Failure, Environment | None]:
    seconds = math.inf
    if run.time_limit is not None:
        seconds = run.time_limit + grace(run.time_limit)
        seconds += _SECONDS_PER_CELL * run.arcs * run.commodities
    environment = None
    for is_last_try in (False, True):
        started = time.perf_counter()
        try:
            environment = _prepared(worker, run)
            started = time.perf_counter()
            return worker.call(
                job, run, data, seconds=seconds, megabytes=run.memory_limit
            ), environment
        except WorkerClosedError:
            raise
        except Exception as error:
            status, message = _explained(error)
            # A kill may have had nothing to do with this run.
            if is_last_try or not _was_killed(error):
                break
    elapsed = round(time.perf_counter() - started, 6)
    timing = Timing(solve_seconds=elapsed, cpu_seconds=round(worker.cpu_seconds, 6))
    return _Failure(status, without_folders(message), timing), environment


def _prepared(worker: Worker, run: Run) -> Environment:
    """Have the worker's imports done, and its memory free of an earlier run's leavings."""
    if worker.megabytes() > worker.notes.get(_IDLE, math.inf) + _MOST_LEFTOVER_MEGABYTES:
        worker.restart()
    if run.solver not in worker.notes:
        environment = worker.call(_warm_up, run.solver, seconds=_START_SECONDS)
        worker.notes |= {run.solver: environment, _IDLE: worker.megabytes()}
        return environment
    return worker.notes[run.solver]


def _was_killed(error: Exception) -> bool:
    return isinstance(error, SolverKilledError) or (
        isinstance(error, WorkerDiedError) and error.was_killed
    )


def _explained(error: Exception) -> tuple[Status, str]:
    if isinstance(error, OverTimeError):
        return Status.TIME_LIMIT, "the solver overran its limit, and was ended"
    if isinstance(error, OverMemoryError | MemoryError):
        return Status.MEMORY_LIMIT, "the solver needed more memory than it may have"
    if _was_killed(error):
        return Status.MEMORY_LIMIT, "the solver was killed twice, as happens when memory runs out"
    if isinstance(error, WorkerDiedError):
        return Status.ERROR, f"the solver's process ended with {error}"
    return Status.ERROR, str(error) if isinstance(error, InputError) else repr(error)


def without_folders(message: str) -> str:
    """Results get published, so a message keeps only the last part of any path."""
    return _FOLDERS.sub("", message)[:500]


def _warm_up(solver: str) -> Environment:
    # Two commodities compete for one arc, which takes every solver through its main code.
    sample = Network(
        nodes=("p", "q"),
        commodities=("A", "B"),
        tail=np.array([0, 0]),
        head=np.array([1, 1]),
        cost=np.array([1.0, 2.0]),
        capacity=np.array([1.0, 2.0]),
        supply=np.array([1.0, 0.0]),
        demand=np.array([0.0, 1.0]),
    )
    environment = this_environment(solver)
    solve(sample, solver=solver, time_limit=1)
    return environment


def _solve_network(run: Run, network: Network) -> Solution:
    settings = run.model_dump(include={"mode", "solver", "formulation", "time_limit", "gap"})
    return solve(network, **settings)


def _solve_file(run: Run, content: bytes) -> Record:
    network = instance_format.decode(content, Path(run.instance))
    record = record_of(run, _solve_network(run, network))
    return record.model_copy(update={"message": record.message and without_folders(record.message)})
