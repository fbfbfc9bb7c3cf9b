"""The whole analysis of a set of runs, worked out once for every kind of output."""

from dataclasses import dataclass

from msnf.analysis import comparison, factors
from msnf.analysis.contrasts import contrasts
from msnf.analysis.growth import growth_sheet
from msnf.analysis.integrality import integrality, integrality_sheet
from msnf.analysis.runs import Runs
from msnf.analysis.sounder import Effect, dropped_networks_sheet, effects, effects_sheet
from msnf.analysis.thesis_tables import ThesisTable, table_of
from msnf.analysis.verdicts import Verdict, verdicts
from msnf.sheets import Sheet


@dataclass(frozen=True, eq=False)
class Study:
    runs: Runs
    tables: list[ThesisTable]
    effects: dict[str, list[Effect]]  # By method, as are the verdicts.
    verdicts: dict[str, list[Verdict]]
    comparison: comparison.Comparison | None
    disagreements: Sheet | None
    further: list[Sheet]
    left_out: list[Sheet]

    @property
    def sheets(self) -> list[Sheet]:
        """Everything but the thesis's own tables."""
        return [
            *filter(None, [self.disagreements]),
            self.verdict_sheet(),
            *self.further,
            *self.left_out,
        ]

    def verdict_sheet(self) -> Sheet:
        rows = [
            [row[0].claim, *(verdict.verdict for verdict in row)]
            for row in zip(*self.verdicts.values(), strict=True)
        ]
        header = ["the thesis concludes", *self.verdicts]
        note = f"{self.runs.measure}. By the paired tests, Holm-corrected, at the 5 % level."
        return Sheet("Verdicts", header, rows, (note,), text_columns=len(header))


def study(runs: Runs) -> Study:
    every_contrast = list(contrasts(runs))
    found, judged = {}, {}
    further: list[list[Sheet | None]] = []
    for method, own in runs.frame.groupby("method"):
        timed = own[own["mode"] == runs.mode]
        found[method] = effects([c for c in every_contrast if c.method == method])
        judged[method] = verdicts(found[method], integrality(own))
        further.append(
            [
                effects_sheet(method, found[method]),
                growth_sheet(method, timed),
                integrality_sheet(method, own),
                factors.commodities_sheet(method, timed),
                factors.substitution_sheet(method, timed),
            ]
        )
    by_kind = [sheet for kind in zip(*further, strict=True) for sheet in kind]
    compared, clashing = comparison.compare(runs), comparison.disagreements(runs.frame)
    by_kind.append(compared and compared.sheet(runs.measure))
    left_out = (
        factors.endings_sheet(runs.frame),
        dropped_networks_sheet(every_contrast),
        factors.unproven_sheet(runs.frame),
    )
    return Study(
        runs=runs,
        tables=[table_of(contrast, runs) for contrast in every_contrast],
        effects=found,
        verdicts=judged,
        comparison=compared,
        disagreements=None if clashing.empty else comparison.disagreement_sheet(clashing),
        further=[sheet for sheet in by_kind if sheet and sheet.rows],
        left_out=[sheet for sheet in left_out if sheet],
    )
