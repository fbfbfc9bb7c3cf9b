"""The whole analysis of a set of runs, worked out once for every kind of output."""

from dataclasses import dataclass

from msnf.analysis import comparison, factors
from msnf.analysis.contrasts import contrasts
from msnf.analysis.growth import growth_table
from msnf.analysis.integrality import integrality, integrality_table
from msnf.analysis.ratios import Effect, dropped_networks_table, effects, effects_table
from msnf.analysis.runs import Runs
from msnf.analysis.thesis_tables import ThesisTable, table_of
from msnf.analysis.verdicts import Verdict, verdicts
from msnf.tables.display import TextTable


@dataclass(frozen=True, eq=False)
class Study:
    runs: Runs
    tables: list[ThesisTable]
    effects: dict[str, list[Effect]]  # By method, as are the verdicts.
    verdicts: dict[str, list[Verdict]]
    comparison: comparison.Comparison | None
    disagreements: TextTable | None
    further: list[TextTable]
    left_out: list[TextTable]

    @property
    def other_tables(self) -> list[TextTable]:
        """Everything but the thesis's own tables."""
        return [
            *filter(None, [self.disagreements]),
            self.verdict_table(),
            *self.further,
            *self.left_out,
        ]

    def verdict_table(self) -> TextTable:
        rows = [
            [row[0].claim, *(verdict.verdict for verdict in row)]
            for row in zip(*self.verdicts.values(), strict=True)
        ]
        header = ["the thesis concludes", *self.verdicts]
        note = f"{self.runs.measure}. By the paired tests, Holm-corrected, at the 5 % level."
        return TextTable("Verdicts", header, rows, (note,), text_columns=len(header))


def study(runs: Runs) -> Study:
    every_contrast = list(contrasts(runs))
    found, judged = {}, {}
    further: list[list[TextTable | None]] = []
    for method, own in runs.frame.groupby("method"):
        timed = own[own["mode"] == runs.mode]
        found[method] = effects([c for c in every_contrast if c.method == method])
        judged[method] = verdicts(found[method], integrality(own))
        further.append(
            [
                effects_table(method, found[method]),
                growth_table(method, timed),
                integrality_table(method, own),
                factors.commodities_table(method, timed),
                factors.substitution_table(method, timed),
            ]
        )
    by_kind = [table for kind in zip(*further, strict=True) for table in kind]
    compared, clashing = comparison.compare(runs), comparison.disagreements(runs.frame)
    by_kind.append(compared and compared.shown(runs.measure))
    left_out = (
        factors.endings_table(runs.frame),
        dropped_networks_table(every_contrast),
        factors.unproven_table(runs.frame),
    )
    return Study(
        runs=runs,
        tables=[table_of(contrast, runs) for contrast in every_contrast],
        effects=found,
        verdicts=judged,
        comparison=compared,
        disagreements=None if clashing.empty else comparison.disagreement_table(clashing),
        further=[table for table in by_kind if table and table.rows],
        left_out=[table for table in left_out if table],
    )
