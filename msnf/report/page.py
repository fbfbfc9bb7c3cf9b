"""report.html: one file, which needs no network and runs no script."""

import base64
import math
from collections import defaultdict
from collections.abc import Sequence

from jinja2 import Environment, PackageLoader, StrictUndefined

from msnf.analysis.comparison import shared_proofs
from msnf.analysis.findings import Study
from msnf.analysis.runs import Runs
from msnf.analysis.thesis_tables import ThesisTable, published_tables
from msnf.report.plots import Plot
from msnf.tables.display import TextTable
from msnf.version import __version__


def report_html(study: Study, plots: Sequence[Plot]) -> str:
    templates = Environment(
        loader=PackageLoader("msnf.report", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters["base64"] = lambda content: base64.b64encode(content).decode()
    return templates.get_template("report.html.jinja").render(
        study=study,
        runs=study.runs,
        shared_proofs=shared_proofs(study.runs.frame),
        side_by_side=_beside_published(study.tables),
        plots=plots,
        provenance=_provenance(study.runs),
        version=__version__,
    )


def _beside_published(tables: Sequence[ThesisTable]) -> list[list[TextTable]]:
    groups = defaultdict(list)
    for table in tables:
        groups[table.table].append(table.shown())
    for table in published_tables():
        if table.table in groups:
            groups[table.table].append(table.shown())
    return [groups[name] for name in sorted(groups)]


def _provenance(runs: Runs) -> list[TextTable]:
    machines = [
        [source.name, f"{each.cpu}; {each.system}", each.solver_version, each.python, each.msnf]
        for source in runs.sources
        for each in source.environments
    ]
    columns = ["method", "gap", "time_limit", "memory_limit"]
    counts = runs.frame.groupby(columns, dropna=False).size()
    settings = [
        [method, *("none" if math.isnan(value) else f"{value:g}" for value in values), f"{count:,}"]
        for (method, *values), count in counts.items()
    ]
    return [
        TextTable(
            "Machines", ["results", "machine", "solver", "Python", "msnf"], machines, text_columns=3
        ),
        TextTable(
            "Settings", ["method", "IP gap", "time limit (s)", "memory (MB)", "runs"], settings
        ),
    ]
