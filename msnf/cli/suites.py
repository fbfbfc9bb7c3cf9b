"""What the terminal shows while a suite is generated and solved."""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import click
from tqdm import tqdm

from msnf.cli.analyze import show_analysis
from msnf.cli.failures import NO_OPTIMUM, say
from msnf.cli.options import FILTERS, SETTINGS
from msnf.errors import counted
from msnf.experiment.campaign import Campaign, check_ready
from msnf.experiment.config import Config, SolveSettings
from msnf.experiment.record import Record
from msnf.experiment.results import Results, Standing
from msnf.experiment.suite import Suite, generate, holds_other_suite
from msnf.solution import Status
from msnf.tables.display import TextTable


def generate_suite(config: Config, output: Path | None) -> Suite:
    folder = output or _suite_folder(config)
    with _progress("generate", config.instance_count(), "instance") as bar:
        suite = generate(config, folder, bar.update)
    say(f"{folder} holds {counted(len(suite.entries), 'instance')}.")
    return suite


def solve_suite(suite: Suite, output: Path | None, given: dict[str, Any]) -> int:
    folder = _results_folder(suite.config, output)
    filters = {name: given[name] for name in FILTERS}
    settings = _settings(suite.config, given)
    campaign = Campaign(suite, settings, folder, filters, given["retry"], given["scheduler"])
    if given["dry_run"]:
        _list_runs(campaign.standing(Results(folder)), given["as_json"])
        return 0
    try:
        with campaign.opened() as (standing, jobs, new_records):
            say(_tally(standing) + (f", {jobs} at a time." if standing.left and jobs else "."))
            records = list(standing.done)
            with _progress("solve", len(standing.left), "run") as bar:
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
    check_ready(folder, settings, given["scheduler"])
    if given["dry_run"]:
        with TemporaryDirectory(prefix="msnf-") as scratch:
            # A dry run must not replace the suite of an earlier config.
            is_taken = holds_other_suite(_suite_folder(config), config)
            return solve_suite(
                generate_suite(config, Path(scratch) if is_taken else None), folder, given
            )
    code = solve_suite(generate_suite(config, None), folder, given)
    mode = None if settings.mode == "both" else settings.mode
    show_analysis([folder], folder, mode=mode, quiet=given["as_json"])
    return code


def _suite_folder(config: Config) -> Path:
    return Path("instances", config.name)


def _results_folder(config: Config, output: Path | None) -> Path:
    return output or Path("results", config.name)


def _settings(config: Config, given: dict[str, Any]) -> SolveSettings:
    return config.solve.overridden({name: given[name] for name in SETTINGS})


def _tally(standing: Standing) -> str:
    done, left = len(standing.done), len(standing.left)
    return f"{counted(done + left, 'run')}: {done:,} done, {left:,} left"


def _list_runs(standing: Standing, as_json: bool) -> None:
    if as_json:  # A run that is left has no status yet.
        for run in (*standing.done, *standing.left):
            click.echo(run.model_dump_json().encode())
        return
    done, left = (
        Counter((run.commodities, run.nodes, run.configuration or "") for run in runs)
        for runs in (standing.done, standing.left)
    )
    rows = [list(map(str, (*key, done[key], left[key]))) for key in sorted(done + left)]
    header = ["commodities", "nodes", "configuration", "done", "left"]
    click.echo(TextTable(_tally(standing), header, rows, text_columns=3).as_text())


def _summarize(records: list[Record], folder: Path) -> int:
    statuses = Counter(record.status for record in records)
    tally = ", ".join(f"{statuses[status]:,} {status}" for status in Status if statuses[status])
    say(f"{folder}: {tally}.")
    errors = Counter(record.message for record in records if record.status is Status.ERROR)
    for message, count in errors.most_common(3):
        say(f"{counted(count, 'run')} failed: {message}")
    if not all(status.is_proven for status in statuses):
        say("To try the runs without a proof again, add --retry.")
    return NO_OPTIMUM if errors else 0


def _progress(name: str, total: int, unit: str) -> Any:
    # Runs come in shuffled order, so the plain average is the best guess of the time left.
    interval = 0.2 if sys.stderr.isatty() else 10
    return tqdm(
        desc=name, total=total, unit=unit, smoothing=0, mininterval=interval, disable=not total
    )
