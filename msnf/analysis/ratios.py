"""Tests that suit the data better than the thesis's do.

A sample that pools 10 to 500 nodes varies mostly with size. But variants share a
network, so their log times can be compared in pairs, and size drops out.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import stats

from msnf.analysis.contrasts import Contrast
from msnf.analysis.runs import LIMITS, SHORTEST_MS, by_network
from msnf.analysis.thesis_tables import p_text
from msnf.analysis.ttest import NOISE, Sample, t_test, why_untestable
from msnf.network import Floats
from msnf.tables.display import TextTable

ALPHA = 0.05


@dataclass(frozen=True)
class Ratio:
    """A geometric mean ratio of times with its 95 % interval, by t-test and by ranks."""

    n: int
    ratio: float = math.nan
    low: float = math.nan
    high: float = math.nan
    p: float = math.nan
    p_ranks: float = math.nan

    def __str__(self) -> str:
        if math.isnan(self.p):
            return "not testable"
        return f"{ratio_text(self.ratio)} ({ratio_text(self.low)}–{ratio_text(self.high)})"


@dataclass(frozen=True)
class Effect:
    contrast: Contrast
    ratio: Ratio
    p_thesis: float  # Of the thesis's pooled test.
    p_holm: float = math.nan
    p_thesis_holm: float = math.nan

    @property
    def at_limit(self) -> int:
        return sum(int(side.runs["status"].isin(LIMITS).sum()) for side in self.contrast.sides)

    @property
    def finding(self) -> str | None:
        if math.isnan(self.p_holm):
            return None
        return (
            "no effect" if self.p_holm >= ALPHA else "slower" if self.ratio.ratio > 1 else "faster"
        )


def paired_ratio(treated: pd.Series, control: pd.Series) -> Ratio:
    """Pairs are the entries that both have. The rank test is Wilcoxon's."""
    treated, control = treated.align(control, join="inner")
    logs = _logs(treated) - _logs(control)
    if len(logs) < 2 or logs.std(ddof=1) <= NOISE * max(1, abs(logs.mean())):
        return Ratio(len(logs), math.exp(logs.mean()) if len(logs) else math.nan)
    test = stats.ttest_1samp(logs, 0)
    low, high = np.exp(test.confidence_interval())
    return Ratio(
        len(logs), math.exp(logs.mean()), low, high, test.pvalue, stats.wilcoxon(logs).pvalue
    )


def unpaired_ratio(treated: pd.Series, control: pd.Series) -> Ratio:
    """For networks of different sizes: Welch's test on log times, and Mann-Whitney."""
    a, b = _logs(treated), _logs(control)
    if why_untestable(Sample.of("", a.tolist()), Sample.of("", b.tolist())):
        return Ratio(min(len(a), len(b)))
    test = stats.ttest_ind(a, b, equal_var=False)
    low, high = np.exp(test.confidence_interval())
    p_ranks = stats.mannwhitneyu(a, b).pvalue
    return Ratio(
        min(len(a), len(b)), math.exp(a.mean() - b.mean()), low, high, test.pvalue, p_ranks
    )


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction. A NaN is no test, and stays NaN."""
    p = np.array(p_values, dtype=float)
    order = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    p[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(order), 0, -1)), 1)
    return p.tolist()


def effects(contrasts: Sequence[Contrast]) -> list[Effect]:
    """One for each of a method's tables. Together they are the family that Holm corrects."""
    found = []
    for contrast in contrasts:
        sides = contrast.treated, contrast.control
        compare = unpaired_ratio if contrast.number == 7 else paired_ratio
        samples = (Sample.of("", side.observations().tolist()) for side in sides)
        ratio = compare(*(by_network(side.runs)["ms"] for side in sides))
        found.append(Effect(contrast, ratio, t_test(*samples, pooled=True).p))
    corrected = zip(
        holm([e.ratio.p for e in found]), holm([e.p_thesis for e in found]), strict=True
    )
    return [
        replace(effect, p_holm=p, p_thesis_holm=p_thesis)
        for effect, (p, p_thesis) in zip(found, corrected, strict=True)
    ]


def effects_table(method: str, found: Sequence[Effect]) -> TextTable:
    header = [
        "table",
        "times of",
        "n",
        "ratio (95 %)",
        "p",
        "Holm",
        "ranks",
        "thesis p",
        "Holm",
        "limit",
    ]
    rows = [
        [
            effect.contrast.table,
            f"{effect.contrast.treated.name} / {effect.contrast.control.name}",
            str(effect.ratio.n),
            str(effect.ratio),
            *map(p_text, (effect.ratio.p, effect.p_holm, effect.ratio.p_ranks)),
            *map(p_text, (effect.p_thesis, effect.p_thesis_holm)),
            str(effect.at_limit),
        ]
        for effect in found
    ]
    notes = (
        "p: t-test on log times, paired by network. Ranks: Wilcoxon's test.",
        "Sizes (x.7) cannot be paired, and use Welch's and Mann-Whitney's tests.",
        "Thesis p: its pooled test on these runs. Holm: the p before it, corrected for all rows.",
        "Limit: runs stopped at a limit. They are left out, which makes their side look faster.",
    )
    return TextTable(f"Ratios of times: {method}", header, rows, notes, text_columns=2)


def dropped_networks_table(contrasts: Sequence[Contrast]) -> TextTable | None:
    """The thesis's test as it stands, and again on only the networks that both samples have."""
    rows = []
    for contrast in contrasts:
        own = contrast.treated.observations(), contrast.control.observations()
        shared = own[0].align(own[1], join="inner")
        dropped = len(own[0]) + len(own[1]) - 2 * len(shared[0])
        if contrast.number == 7 or not dropped:
            continue
        rows.append([contrast.method, contrast.table, str(dropped)])
        for pair in (own, shared):
            a, b = (Sample.of("", times.tolist()) for times in pair)
            ratio = ratio_text(a.mean / b.mean) if a.n and b.mean > 0 else "none"
            rows[-1] += [ratio, p_text(t_test(a, b, pooled=True).p)]
    header = ["method", "table", "dropped", "ratio of means", "p", "ratio, shared only", "p"]
    title = "What dropping networks from one sample does to the thesis's test"
    return TextTable(title, header, rows, text_columns=2) if rows else None


def ratio_text(ratio: float) -> str:
    return f"{ratio:.2f}" if ratio < 10 else f"{ratio:.1f}"


def _logs(times: pd.Series) -> Floats:
    return np.log(np.maximum(times.to_numpy(dtype=float), SHORTEST_MS))
