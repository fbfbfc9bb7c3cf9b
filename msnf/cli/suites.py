"""What the terminal shows while a suite is generated and solved."""

import sys
from collections import Counter
from pathlib import Path
from typing import Any

import click
from tqdm import tqdm

from msnf.cli.analyze import show_analysis
from msnf.cli.failures import NO_OPTIMUM, say
from msnf.cli.options import SETTINGS
from msnf.errors import counted
from msnf.experiment.campaign import Campaign
from msnf.experiment.config import Config, SolveSettings
from msnf.experiment.record import Record
from msnf.experiment.results import refuse_sealed
from msnf.experiment.suite import Suite, generate
from msnf.solution import Status
from msnf.solvers import find_solver


def generate_suite(config: Config, output: Path | None) -> Suite:
    folder = output or Path("instances", config.name)
    with _progress("generate", config.instance_count(), "instance") as bar:
        suite = generate(config, folder, bar.update)
    say(f"{folder} holds {counted(len(suite.entries), 'instance')}.")
    return suite


def solve_suite(suite: Suite, output: Path | None, given: dict[str, Any]) -> int:
    folder = _results_folder(suite.config, output)
    campaign = Campaign(suite, _settings(suite.config, given), folder)
    try:
        with campaign.opened() as (standing, jobs, new_records):
            records, left = list(standing.done), len(standing.left)
            plan = f"{counted(len(records) + left, 'run')}: {len(records):,} done, {left:,} left"
            say(f"{plan}, {jobs} at a time." if left else f"{plan}.")
            with _progress("solve", left, "run") as bar:
                for record in new_records:
                    records.append(record)
                    bar.update()
                    if given["as_json"]:
                        click.echo(record.model_dump_json().encode())
    except (KeyboardInterrupt, OSError) as stop:
        stop.add_note(
            f"Finished runs are safe in {folder}. To resume, give the same command again."
        )
        raise
    return _summarize(records, folder)


def run_study(config: Config, output: Path | None, given: dict[str, Any]) -> int:
    folder, settings = _results_folder(config, output), _settings(config, given)
    # Generating can take a while, so what would stop the solving is found first.
    refuse_sealed(folder)
    for solver in settings.solver:
        find_solver(solver)
    code = solve_suite(generate_suite(config, None), folder, given)
    mode = None if settings.mode == "both" else settings.mode
    show_analysis([folder], folder, mode=mode, quiet=given["as_json"])
    return code


def _results_folder(config: Config, output: Path | None) -> Path:
    return output or Path("results", config.name)


def _settings(config: Config, given: dict[str, Any]) -> SolveSettings:
    return config.solve.overridden({name: given[name] for name in SETTINGS})


def _summarize(records: list[Record], folder: Path) -> int:
    statuses = Counter(record.status for record in records)
    tally = ", ".join(f"{statuses[status]:,} {status}" for status in Status if statuses[status])
    say(f"{folder}: {tally}.")
    errors = Counter(record.message for record in records if record.status is Status.ERROR)
    for message, count in errors.most_common(3):
        say(f"{counted(count, 'run')} failed: {message}")
    return NO_OPTIMUM if errors else 0


def _progress(name: str, total: int, unit: str) -> Any:
    # Runs come in shuffled order, so the plain average is the best guess of the time left.
    interval = 0.2 if sys.stderr.isatty() else 10
    return tqdm(
        desc=name, total=total, unit=unit, smoothing=0, mininterval=interval, disable=not total
    )
