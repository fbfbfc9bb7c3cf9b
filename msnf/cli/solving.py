"""The commands generate, solve and run."""

from pathlib import Path
from typing import Any

import click

from msnf.cli import options
from msnf.errors import InputError


@click.command()
@click.argument("config")
@options.output("The suite's folder. Default: instances/NAME.")
def generate(config: str, output: Path | None) -> None:
    """Write a suite of seeded instances.

    CONFIG is a YAML file, or the name of a shipped one, such as quick or thesis.
    """
    from msnf.cli.suites import generate_suite
    from msnf.experiment.config import load_config

    generate_suite(load_config(config), output)


@click.command()
@click.argument("path", metavar="SUITE|NETWORK", type=options.PATH)
@options.output("A suite's results folder (default: results/NAME), or a file for a network's plan.")
@options.solving
@options.selecting
@options.reading
@click.option("--force", is_flag=True, help="Let a plan replace another network.")
@options.strict
def solve(path: Path, output: Path | None, **given: Any) -> int:
    """Time every instance of a suite, or solve one network.

    A second call on a suite does only what is missing. Options override the suite's config.
    """
    from msnf.experiment.suite import is_suite, open_suite

    if is_suite(path):
        from msnf.cli.suites import solve_suite

        return solve_suite(open_suite(path), output, given)
    if path.is_dir() and any(path.glob("k*-s*.npz")):
        raise InputError.at(path, None, "this suite is unfinished. Run `msnf generate` again.")
    from msnf.cli.networks import solve_network

    return solve_network(path, output, given)


@click.command()
@click.argument("config")
@options.output("The results folder. Default: results/NAME.")
@options.solving
@options.selecting
@options.strict
def run(config: str, output: Path | None, **given: Any) -> int:
    """Generate, solve and analyze.

    CONFIG is a YAML file, or the name of a shipped one, such as quick or thesis.
    """
    from msnf.cli.suites import run_study
    from msnf.experiment.config import load_config

    return run_study(load_config(config), output, given)
