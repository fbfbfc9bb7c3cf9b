"""The files that an analysis leaves."""

from collections.abc import Sequence
from dataclasses import astuple
from pathlib import Path

import pandas as pd

from msnf.analysis.findings import Study
from msnf.analysis.thesis_tables import ThesisTable, as_frame
from msnf.files import write_files
from msnf.tables.display import TextTable, csv_text, latex_document


def write_tables(folder: Path, tables: Sequence[ThesisTable]) -> None:
    files = _in_both_forms(folder / "tables", [table.shown() for table in tables])
    write_files(files | {folder / "tables.csv": _csv(as_frame(tables))})


def write_study(folder: Path, study: Study) -> None:
    # matplotlib is slow to import, and the published tables do without it.
    from msnf.report.page import report_html
    from msnf.report.plots import FILE_NAME, plots

    write_tables(folder, study.tables)
    drawn = plots(study)
    for path in (folder / "plots").glob("*"):  # An earlier analysis may have had other runs.
        if FILE_NAME.fullmatch(path.name):
            path.unlink()
    write_files(
        {
            folder / "report.html": report_html(study, drawn),
            folder / "runs.csv": _csv(study.runs.frame.drop(columns=["ms", "method"])),
            folder / "ratios.csv": _csv(_ratios(study)),
            **_in_both_forms(folder / "analysis", study.other_tables),
            **{folder / "plots" / f"{plot.name}.png": plot.png for plot in drawn},
            **{folder / "plots" / f"{plot.name}.pdf": plot.pdf for plot in drawn},
        }
    )


def _in_both_forms(stem: Path, tables: Sequence[TextTable]) -> dict[Path, str]:
    return {
        stem.with_suffix(".md"): "\n\n".join(table.as_markdown() for table in tables) + "\n",
        stem.with_suffix(".tex"): latex_document(tables),
    }


def _ratios(study: Study) -> pd.DataFrame:
    columns = (
        "method table treated control n ratio low high p p_ranks p_holm p_thesis p_thesis_holm"
    )
    rows = [
        [
            *(method, e.contrast.table, e.contrast.treated.name, e.contrast.control.name),
            *(*astuple(e.ratio), e.p_holm, e.p_thesis, e.p_thesis_holm, e.at_limit),
        ]
        for method, effects in study.effects.items()
        for e in effects
    ]
    return pd.DataFrame(rows, columns=[*columns.split(), "at_limit"])


def _csv(frame: pd.DataFrame) -> str:
    cells = frame.astype(object).where(frame.notna(), None)
    return csv_text(list(frame.columns), cells.itertuples(index=False))
