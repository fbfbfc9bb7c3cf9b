"""The files that an analysis leaves."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from msnf.analysis.thesis_tables import ThesisTable, as_frame
from msnf.files import write_files
from msnf.sheets import csv_text, latex_document


def write_tables(folder: Path, tables: Sequence[ThesisTable]) -> None:
    sheets = [table.sheet() for table in tables]
    write_files(
        {
            folder / "tables.csv": frame_csv(as_frame(tables)),
            folder / "tables.md": "\n\n".join(sheet.as_markdown() for sheet in sheets) + "\n",
            folder / "tables.tex": latex_document(sheets),
        }
    )


def frame_csv(frame: pd.DataFrame) -> str:
    cells = frame.astype(object).where(frame.notna(), None)
    return csv_text(list(frame.columns), cells.itertuples(index=False))
