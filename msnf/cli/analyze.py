"""The command analyze."""

from collections.abc import Sequence
from pathlib import Path

import click

from msnf.cli import options
from msnf.cli.failures import say


@click.command()
@click.argument("results", nargs=-1, type=options.PATH)
@options.output("Where the files go. Default: the first RESULTS.")
@click.option("--published", is_flag=True, help="Use the thesis's own sample summaries.")
@click.option("--mode", type=options.choice("lp", "ip"), help="Whose times to test. Default: ip.")
@click.option(
    "--clock",
    type=options.choice("cpu", "wall", "total"),
    default="cpu",
    help="The solver's CPU time (default), its wall time, or that plus building.",
)
@options.strict
def analyze(
    results: tuple[Path, ...], output: Path | None, published: bool, mode: str | None, clock: str
) -> None:
    """Print the thesis's 14 tables and sounder tests, and write them with a report.

    Several RESULTS are compared on the instances that they share.
    """
    if published == bool(results):
        raise click.UsageError("Give either RESULTS folders or --published.")
    if published:
        _show_published(output)
    else:
        show_analysis(results, output, mode=mode, clock=clock)


def show_analysis(
    results: Sequence[Path],
    output: Path | None,
    *,
    mode: str | None,
    clock: str = "cpu",
    quiet: bool = False,
) -> None:
    from msnf.analysis.findings import study
    from msnf.analysis.runs import load_runs, results_folder
    from msnf.experiment.results import refuse_sealed
    from msnf.report.saving import write_study

    folder = output or results_folder(results[0])
    if any(results_folder(path).resolve() != folder.resolve() for path in results):
        refuse_sealed(folder)
    found = study(load_runs(results, mode, clock))
    write_study(folder, found)
    if not quiet:
        text_tables = [
            *(table.shown() for table in found.tables),
            *found.further,
            found.verdict_table(),
        ]
        click.echo("\n\n".join(text_table.as_text() for text_table in text_tables))
    if found.disagreements:
        say(f"\n{found.disagreements.as_text()}\n")
    say(f"Wrote {folder / 'report.html'}, with its tables and plots beside it.")


def _show_published(output: Path | None) -> None:
    from msnf.analysis.thesis_tables import published_tables
    from msnf.experiment.results import refuse_sealed
    from msnf.report.saving import write_tables

    tables = published_tables()
    click.echo("\n\n".join(table.shown().as_text() for table in tables))
    if output:
        refuse_sealed(output)
        write_tables(output, tables)
        say(f"Wrote tables.csv, tables.md and tables.tex to {output}.")
