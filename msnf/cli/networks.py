"""Solving one network for a person or a script."""

from contextlib import closing
from pathlib import Path
from typing import Any

import click

from msnf.cli.failures import NO_OPTIMUM
from msnf.cli.options import SETTINGS
from msnf.experiment.config import SolveSettings
from msnf.experiment.execution import solve_in
from msnf.experiment.plan import runs_of
from msnf.experiment.record import describe, record_of
from msnf.experiment.worker import Worker
from msnf.formats import instance, read
from msnf.solution import Status
from msnf.solvers import find_solver


def solve_network(path: Path, output: Path | None, given: dict[str, Any]) -> int:
    defaults = SolveSettings(solver=("sifting",), formulation=("compact",))
    settings = defaults.overridden({name: given[name] for name in SETTINGS})
    for solver in settings.solver:
        find_solver(solver)
    network = read(path)
    records = []
    with closing(Worker()) as worker:
        for run in runs_of([describe(network, path.stem, instance.digest(network))], settings):
            records.append(record := record_of(run, solve_in(worker, run, network)))
            text = f"{run.mode.upper()}: {record.status} {record.objective} {record.message or ''}"
            click.echo(record.model_dump_json() if given["as_json"] else text)
    return 0 if all(record.status is Status.OPTIMAL for record in records) else NO_OPTIMUM
