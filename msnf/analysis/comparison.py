"""Solvers, formulations or results folders against each other, on the instances that they share."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from msnf.analysis.ratios import ratio_text
from msnf.analysis.runs import PROVEN, SHORTEST_MS, Runs
from msnf.network import Floats
from msnf.tables.display import TextTable

SHIFT_MS = 10.0


@dataclass(frozen=True, eq=False)
class Comparison:
    """Both tables have a row an instance and a column a method."""

    ms: pd.DataFrame  # Where a run has no proof, at least its time limit.
    solved: pd.DataFrame
    apart: list[str]  # Methods that have no instance in common with all of these.

    def ratios_to_best(self) -> pd.DataFrame:
        """What a Dolan-Moré profile plots. An unsolved instance has an infinite ratio."""
        times = self.ms.clip(lower=SHORTEST_MS).where(self.solved, np.inf)
        return times.div(times.min(axis=1), axis=0).fillna(np.inf)

    def shown(self, measure: str) -> TextTable:
        means = {
            method: shifted_geometric_mean(times.to_numpy()) for method, times in self.ms.items()
        }
        fastest = (self.ratios_to_best() == 1).sum()
        best = max(min(means.values()), SHORTEST_MS)
        rows = [
            [
                method,
                *(f"{count[method].sum():,}" for count in (self.solved, ~self.solved, fastest)),
                f"{means[method]:,.1f}",
                ratio_text(means[method] / best),
            ]
            for method in sorted(means, key=means.__getitem__)
        ]
        notes = (
            f"{measure}. Geometric means shifted by {SHIFT_MS:g} ms.",
            "A run without a proof counts with its time limit, or else as the slowest run.",
            *(f"Left out, for lack of shared instances: {method}." for method in self.apart),
        )
        header = ["method", "proven", "unproven", "fastest on", "mean (ms)", "× best"]
        return TextTable(f"Methods on their {len(self.ms):,} shared instances", header, rows, notes)


def shifted_geometric_mean(times: Floats, shift: float = SHIFT_MS) -> float:
    return float(np.exp(np.log(times + shift).mean()) - shift)


def compare(runs: Runs) -> Comparison | None:
    """None unless there are several methods, with instances in common."""
    timed = runs.timed
    solved = timed["status"].isin(PROVEN)
    penalty = (1000 * timed["time_limit"]).fillna(timed["ms"].max())
    charged = timed.assign(
        solved=solved, ms=timed["ms"].where(solved, np.maximum(timed["ms"], penalty))
    )
    grouped = charged.groupby(["digest", "method"])
    ms, apart = grouped["ms"].mean().unstack(), []
    while ms.dropna().empty:  # Leave out the method that shares the least, until some is shared.
        apart.append(ms[ms.count(axis=1) > 1].count().idxmin())
        ms = ms.drop(columns=apart[-1])
    if ms.shape[1] < 2:
        return None
    ms = ms.dropna()
    proofs = grouped["solved"].all().unstack().loc[ms.index, ms.columns].astype(bool)
    return Comparison(ms, proofs, apart)


def shared_proofs(frame: pd.DataFrame) -> int:
    """How many pairs of instance and mode more than one method has proven."""
    proven = frame[frame["status"].isin(PROVEN)]
    return int((proven.groupby(["instance", "digest", "mode"])["method"].nunique() > 1).sum())


def disagreements(frame: pd.DataFrame) -> pd.DataFrame:
    """The runs on each instance where some answers cannot all be true."""
    status, inf = frame["status"], float("inf")
    # Each run confines the optimum to an interval, and these must have a point in common.
    low = frame["bound"].fillna(-inf).mask(status == "infeasible", inf)
    high = frame["objective"].fillna(inf).mask(status == "unbounded", -inf)
    # What bounds the LP bounds the IP too, and a whole flow is also a flow of the LP.
    is_ip, instance = frame["mode"] == "ip", frame["digest"]

    def clash(lows: pd.Series, highs: pd.Series) -> pd.Series:
        floor, ceiling = (
            lows.groupby(instance).transform("max"),
            highs.groupby(instance).transform("min"),
        )
        size = ceiling.abs().where(np.isfinite(ceiling), 0)
        return floor > ceiling + 1e-6 + 1e-9 * size

    return frame[clash(low.mask(is_ip, -inf), high) | clash(low, high.where(is_ip, inf))]


def disagreement_table(clashing: pd.DataFrame) -> TextTable:
    rows = [
        [
            run.instance,
            run.mode,
            run.method,
            run.status,
            "" if pd.isna(run.objective) else f"{run.objective:.12g}",
        ]
        for run in clashing.sort_values(["instance", "mode"]).itertuples()
    ]
    count = clashing["digest"].nunique()
    title = f"RUNS DISAGREE ON THE OPTIMUM OF {count:,} INSTANCE{'S' * (count > 1)}"
    return TextTable(
        title, ["instance", "mode", "method", "status", "objective"], rows, text_columns=4
    )
