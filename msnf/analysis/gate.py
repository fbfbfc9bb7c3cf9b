"""A gate for CI: whether new results are surely slower than old ones, or answer otherwise."""

from dataclasses import dataclass, replace

import pandas as pd

from msnf.analysis.agreement import disagreements
from msnf.analysis.comparison import ratio_between, with_cases
from msnf.analysis.runs import FINISHED, LIMITS, Runs, spans_machines
from msnf.errors import InputError, counted
from msnf.tables.display import TextTable


@dataclass(frozen=True)
class Gate:
    table: TextTable
    is_passed: bool


def gate(runs: Runs, factor: float) -> Gate:
    if len(runs.sources) != 2:
        raise InputError("--fail-slower takes two results folders: the old one, and then the new")
    pairs, rows, faults = _pairs(runs), [], 0
    for name, (old, new) in pairs.items():
        # A new run that was stopped would have taken at least as long as it had.
        timed = new[new["status"].isin((*FINISHED, *LIMITS)) & new["value"].notna()]
        ratio = replace(ratio_between(timed, old), tests=len(pairs))
        failed = new.loc[new["status"] == "error", "case"].nunique()
        is_slower = ratio.is_known and ratio.interval[0] > factor
        if failed:
            said = f"FAILS: an error on {counted(failed, 'instance')}"
        elif is_slower:
            said = "FAILS: surely slower"
        else:
            said = (
                "passes"
                if ratio.is_known and ratio.interval[1] <= factor
                else "passes, but inconclusive"
            )
        faults += bool(failed or is_slower)
        machines = ", from different machines" * spans_machines(pd.concat([old, new]), ["case"])
        rows.append([name, said, f"{new['case'].nunique():,}", ratio.text(factor - 1) + machines])
    is_agreed = disagreements(runs.frame, runs.optima).empty
    title = f"Gate: {runs.sources[1].name} against {runs.sources[0].name}, at × {factor:g}"
    header = ["method", "result", "instances", "new / old (interval)"]
    notes = [f"{runs.basis}.", *["FAILS: the answers disagree."] * (not is_agreed)]
    return Gate(TextTable(title, header, rows, notes, text_columns=2), is_agreed and not faults)


def _pairs(runs: Runs) -> dict[str, tuple[pd.DataFrame, pd.DataFrame]]:
    """Each method's old runs that finished, and its new runs on the same instances."""
    timed = with_cases(runs.timed)
    old, new = (
        dict(list(own.groupby(own["solver"] + " on " + own["formulation"])))
        for own in (timed[timed["results"] == source.name] for source in runs.sources)
    )
    if len(old) == len(new) == 1:  # These are meant for each other, whatever their names.
        old = dict(zip(new, old.values(), strict=True))
    pairs = {}
    for name in sorted(old.keys() & new.keys()):
        before = old[name][old[name]["status"].isin(FINISHED)]
        after = new[name][new[name]["case"].isin(before["case"])]
        if len(after):
            pairs[name] = before, after
    if not pairs:
        raise InputError(
            "--fail-slower: no method has finished old runs and new ones on the same instances"
        )
    return pairs
