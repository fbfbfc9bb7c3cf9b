"""Solving a suite into a results folder, from wherever an earlier call left off."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from msnf.experiment import schedule
from msnf.experiment.config import SolveSettings
from msnf.experiment.execution import lost_record, measure
from msnf.experiment.locks import exclusive
from msnf.experiment.provenance import this_environment
from msnf.experiment.record import Record, Run
from msnf.experiment.results import Results, Standing, check_writable
from msnf.experiment.suite import Suite
from msnf.solvers import find_solver
from msnf.workers.opening import open_pool
from msnf.workers.pool import Pool


@dataclass(frozen=True)
class Campaign:
    suite: Suite
    settings: SolveSettings
    folder: Path
    filters: Mapping[str, Collection[object]] = field(default_factory=dict)
    retry: bool = False  # Whether runs that failed or hit a limit count as left.
    scheduler: str | None = None

    def standing(self, results: Results) -> Standing:
        runs = schedule.runs_of(schedule.selected(self.suite.entries, self.filters), self.settings)
        ordered = schedule.shuffled(runs, self.settings.order_seed)
        return results.standing(ordered, self.suite.entries, self.retry)

    @contextmanager
    def opened(self) -> Iterator[tuple[Standing, int | None, Iterator[Record]]]:
        """Yield what is done and left, the number of jobs, and the new records as they come.

        Each record is in the journal when it is handed out. Leaving the block ends all runs.
        """
        check_ready(self.folder, self.settings, self.scheduler)
        schedule.selected(self.suite.entries, self.filters)  # A bad filter must not leave a folder.
        with exclusive(self.folder):
            results = Results(self.folder)
            standing = self.standing(results)
            jobs = self.settings.jobs if self.scheduler else self._local_jobs(standing.left)
            with closing(open_pool(self.scheduler, jobs)) as pool:
                config = self.suite.config.model_copy(update={"solve": self.settings})
                results.begin(standing, config)
                for solver in () if self.scheduler else self.settings.solver:
                    results.compare(this_environment(solver))
                yield standing, jobs, self._records(pool, standing.left, results)

    def _records(self, pool: Pool, runs: list[Run], results: Results) -> Iterator[Record]:
        calls = ((run, self.suite.content(run.instance)) for run in runs)
        for record, environment in pool.results(measure, calls, if_lost=lost_record):
            results.add(record, environment)
            yield record

    def _local_jobs(self, runs: list[Run]) -> int:
        if not runs:
            return 1
        flow_types = {entry.instance: entry.flow_types for entry in self.suite.entries}
        largest = max(schedule.megabytes_needed(run, flow_types[run.instance]) for run in runs)
        return min(len(runs), self.settings.jobs or schedule.default_jobs(largest))


def check_ready(folder: Path, settings: SolveSettings, scheduler: str | None) -> None:
    """Raise what would stop a campaign at its start. A cluster has solvers of its own."""
    check_writable(folder)
    for solver in () if scheduler else settings.solver:
        find_solver(solver)
