"""What the thesis did not vary, and how each run ended."""

import numpy as np
import pandas as pd

from msnf.analysis.ratios import paired_ratio
from msnf.analysis.runs import LIMITS, SHORTEST_MS
from msnf.solution import Status
from msnf.tables.display import TextTable

_VARIANT = ["nodes", "seed", "commodity_level", "overall_level"]


def geometric_mean(times: pd.Series) -> float:
    return float(np.exp(np.log(times.clip(lower=SHORTEST_MS)).mean()))


def commodities_table(method: str, runs: pd.DataFrame) -> TextTable | None:
    """Only for a study with more numbers of commodities than the thesis's two."""
    if runs["commodities"].nunique() <= 2:
        return None
    largest = runs[runs["nodes"] == runs["nodes"].max()]
    configurations = sorted(largest["configuration"].unique())

    def cell(part: pd.DataFrame) -> str:
        solved, stopped = part[part["status"] == "optimal"], part["status"].isin(LIMITS).sum()
        mean = f"{geometric_mean(solved['ms']):,.1f}" if len(solved) else "none"
        return f"{mean} (+{stopped} at a limit)" if stopped else mean

    rows = [
        [str(count), *(cell(part[part["configuration"] == name]) for name in configurations)]
        for count, part in largest.groupby("commodities")
    ]
    title = f"Geometric mean time (ms) by commodities, at {runs['nodes'].max()} nodes: {method}"
    return TextTable(title, ["commodities", *configurations], rows)


def substitution_table(method: str, runs: pd.DataFrame) -> TextTable | None:
    relations = sorted(runs["substitution"].unique(), key=lambda name: (name != "transitive", name))
    rows = []
    for (commodities, configuration), part in runs.groupby(["commodities", "configuration"]):
        solved = part[part["status"] == "optimal"].fillna(dict.fromkeys(_VARIANT, 0))
        means = {
            relation: solved[solved["substitution"] == relation]
            .groupby(_VARIANT)[["objective", "ms"]]
            .mean()
            for relation in relations
        }
        for relation in relations[1:]:
            ours, base = means[relation].align(means[relations[0]], join="inner")
            total = base["objective"].sum()
            cost = f"{100 * (ours['objective'].sum() / total - 1):+.1f} %" if total else "none"
            unsolved = ((part["substitution"] == relation) & (part["status"] != "optimal")).sum()
            facts = (commodities, configuration, relation, len(ours), unsolved, cost)
            rows.append([*map(str, facts), str(paired_ratio(ours["ms"], base["ms"]))])
    if not rows:
        return None
    header = [
        "commodities",
        "configuration",
        "relation",
        "pairs",
        "not optimal",
        "cost",
        "time (95 %)",
    ]
    return TextTable(
        f"Substitution, against {relations[0]}: {method}", header, rows, text_columns=3
    )


def endings_table(frame: pd.DataFrame) -> TextTable:
    counts = pd.crosstab([frame["method"], frame["mode"], frame["nodes"]], frame["status"])
    statuses = [status.value for status in Status if status in counts]
    rows = [
        [*map(str, key), *(f"{row[name]:,}" for name in statuses)] for key, row in counts.iterrows()
    ]
    return TextTable(
        "How the runs ended", ["method", "mode", "nodes", *statuses], rows, text_columns=2
    )


def unproven_table(frame: pd.DataFrame, most: int = 100) -> TextTable | None:
    stopped = frame[frame["status"].isin((*LIMITS, "error"))].sort_values(["instance", "method"])
    if stopped.empty:
        return None
    rows = [
        [
            *(run.instance, run.method, run.mode),
            run.status + (f": {run.message}" if isinstance(run.message, str) else ""),
            *("" if pd.isna(value) else f"{value:.9g}" for value in (run.objective, run.bound)),
        ]
        for run in stopped.head(most).itertuples()
    ]
    notes = [f"And {len(stopped) - most:,} more, in runs.csv."] if len(stopped) > most else []
    header = ["instance", "method", "mode", "status", "best cost", "bound"]
    return TextTable("Runs without a proof", header, rows, notes, text_columns=4)
