"""Solving a suite into a results folder, from wherever an earlier call left off."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from msnf.experiment import plan
from msnf.experiment.config import SolveSettings
from msnf.experiment.local import run_locally
from msnf.experiment.locks import exclusive
from msnf.experiment.provenance import this_environment
from msnf.experiment.record import Record, Run
from msnf.experiment.results import Results, Standing, refuse_sealed
from msnf.experiment.suite import Suite
from msnf.solvers import find_solver


@dataclass(frozen=True)
class Campaign:
    suite: Suite
    settings: SolveSettings
    folder: Path
    filters: Mapping[str, Collection[object]] = field(default_factory=dict)
    retry: Collection[str] = ()

    def standing(self, results: Results) -> Standing:
        runs = plan.runs_of(plan.selected(self.suite.entries, self.filters), self.settings)
        ordered = plan.shuffled(runs, self.settings.order_seed)
        return results.standing(ordered, self.suite.entries, self.retry)

    @contextmanager
    def opened(self) -> Iterator[tuple[Standing, int, Iterator[Record]]]:
        """Yield what is done and left, the number of jobs, and the new records as they come.

        Each record is in the journal when it is handed out. Leaving the block ends all runs.
        """
        refuse_sealed(self.folder)
        plan.selected(self.suite.entries, self.filters)
        for solver in self.settings.solver:
            find_solver(solver)
        with exclusive(self.folder):
            results = Results(self.folder)
            standing = self.standing(results)
            jobs = self._jobs(standing.left)
            results.begin(standing, self.suite.config.model_copy(update={"solve": self.settings}))
            for solver in self.settings.solver:
                results.compare(this_environment(solver))
            with closing(run_locally(standing.left, self._content_of, jobs)) as measured:

                def records() -> Iterator[Record]:
                    for record, environment in measured:
                        results.add(record, environment)
                        yield record

                yield standing, jobs, records()

    def _jobs(self, runs: list[Run]) -> int:
        if not runs:
            return 1
        flow_types = {entry.instance: entry.flow_types for entry in self.suite.entries}
        largest = max(plan.megabytes_needed(run, flow_types[run.instance]) for run in runs)
        return min(len(runs), self.settings.jobs or plan.default_jobs(largest))

    def _content_of(self, run: Run) -> bytes:
        return self.suite.content(run.instance)
