"""A titled table of text, and its forms for a terminal, Markdown, LaTeX and CSV.

Each form escapes what it must, so that users' names stay text.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from tabulate import SEPARATING_LINE, tabulate

_FORMULA = re.compile(r"'*[=+\-@\t\r]")
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_LATEX = {
    **{sign: rf"\{sign}" for sign in "&%$#_{}"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},  # These mean something after a line break.
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "≠": r"$\neq$",
    "×": r"$\times$",
    "±": r"$\pm$",
    "–": "--",
}
_LATEX_PAGE = r"""\documentclass{article}
\usepackage[margin=15mm]{geometry}
\usepackage{booktabs,longtable}
\begin{document}
\small
%s
\end{document}
"""


@dataclass(frozen=True)
class TextTable:
    """The first `text_columns` columns are aligned left, and the others right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()
    subheadings: Sequence[int] = ()  # Rows that start a new part.
    text_columns: int = 1

    def shortened(self, most: int, where: str) -> "TextTable":
        if len(self.rows) <= most:
            return self
        note = f"And {len(self.rows) - most:,} more, in {where}."
        return replace(self, rows=self.rows[:most], notes=(note, *self.notes))

    def as_text(self) -> str:
        rows: list[object] = []
        for index, row in enumerate(self.rows):
            cells = list(map(printable, row))
            rows += (
                [SEPARATING_LINE, cells, SEPARATING_LINE] if index in self.subheadings else [cells]
            )
        grid = self._tabulated(rows, list(map(printable, self.header)), "simple")
        return "\n".join([printable(self.title), grid, *map(printable, self.notes)])

    def as_markdown(self) -> str:
        rows = [
            [f"**{cell}**" if index in self.subheadings else cell for cell in map(_markdown, row)]
            for index, row in enumerate(self.rows)
        ]
        grid = self._tabulated(rows, list(map(_markdown, self.header)), "pipe")
        return "\n\n".join([f"### {_markdown(self.title)}", grid, *map(_markdown, self.notes)])

    def as_latex(self) -> str:
        def line(cells: Sequence[str]) -> str:
            return " & ".join(map(_latex, cells)) + r" \\"

        columns = "l" * self.text_columns + "r" * (len(self.header) - self.text_columns)
        body = [
            rf"\midrule {line(row)} \midrule" if index in self.subheadings else line(row)
            for index, row in enumerate(self.rows)
        ]
        # A table that fits on a page is kept together with its title.
        is_short = len(self.rows) <= 40
        box, grid = (r"\vbox{", "tabular") if is_short else ("{", "longtable")
        size = r"\scriptsize\setlength{\tabcolsep}{3pt}" if len(self.header) > 5 else ""
        return "\n".join(
            [
                rf"{box}{size}\subsubsection*{{{_latex(self.title)}}}",
                rf"\begin{{{grid}}}{{{columns}}}",
                rf"\toprule {line(self.header)} \midrule",
                *body,
                r"\bottomrule",
                rf"\end{{{grid}}}\par\smallskip",
                rf"\noindent {' '.join(map(_latex, self.notes))}\par}}\bigskip",
            ]
        )

    def _tabulated(self, rows: Sequence[object], header: list[str], form: str) -> str:
        sides = ["left" if at < self.text_columns else "right" for at in range(len(header))]
        return tabulate(rows, header, form, disable_numparse=True, colalign=sides if rows else None)


def latex_document(tables: Iterable[TextTable]) -> str:
    return _LATEX_PAGE % ("\n\n".join(table.as_latex() for table in tables) or "No tables.")


def csv_text(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Text that a spreadsheet would run as a formula gets an apostrophe in front."""
    text = io.StringIO()
    writer = csv.writer(text)
    for row in (header, *rows):
        writer.writerow(
            f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row
        )
    return text.getvalue()


def without_guard(cell: str) -> str:
    """Undo the apostrophe of `csv_text`."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def printable(text: str) -> str:
    """Control characters spelled out, so that a name cannot steer the terminal."""
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], text)


def _markdown(text: str) -> str:
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", printable(text))


def _latex(text: str) -> str:
    def letter(sign: str) -> str:
        # Plain pdfLaTeX has fonts for Western European letters only.
        known = sign.isascii() or ("À" <= sign <= "ÿ" and sign not in "ÐÞðþ") or sign in "İığĞşŞ"
        return _LATEX.get(sign, sign if known else f"(U+{ord(sign):04X})")

    return "".join(map(letter, printable(text)))
