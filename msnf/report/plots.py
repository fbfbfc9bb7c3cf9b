"""The plots. Each is one small panel, so that it fits a phone or a paper's column."""

import io
import re
import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from msnf.analysis.comparison import Comparison
from msnf.analysis.contrasts import CONFIGURATIONS
from msnf.analysis.factors import geometric_mean
from msnf.analysis.findings import Study
from msnf.analysis.integrality import instance_gaps
from msnf.analysis.ratios import Effect, paired_ratio
from msnf.analysis.runs import LIMITS, SHORTEST_MS, by_network
from msnf.errors import counted

# Okabe and Ito's colours, which colour-blind readers can tell apart, with a marker each.
_LOOKS = list(
    zip(("#555555", "#0072b2", "#e69f00", "#d55e00", "#009e73", "#cc79a7"), "osD^vP", strict=True)
)
_STYLE: Any = {
    "text.parse_math": False,  # A $ in a name is a $.
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,
}
FILE_NAME = re.compile(r"((size|levels|ratios|commodities)-.*-on-.*|gaps|profiles)\.(png|pdf)")
_MOST_FAMILIES = 2  # Per method; the tables have the rest.


@dataclass(frozen=True)
class Plot:
    name: str
    caption: str
    png: bytes
    pdf: bytes


def plots(study: Study) -> list[Plot]:
    with matplotlib.rc_context(_STYLE):
        drawn = [
            Plot(re.sub(r"[^A-Za-z0-9]+", "-", name).strip("-"), caption, *_rendered(axes))
            for name, caption, axes in _all(study)
        ]
    names = [plot.name for plot in drawn]
    return [
        Plot(f"{plot.name}-{at}", plot.caption, plot.png, plot.pdf)
        if names.count(plot.name) > 1
        else plot
        for at, plot in enumerate(drawn)
    ]


def _all(study: Study) -> Iterator[tuple[str, str, Axes]]:
    measure = study.runs.measure
    for method, runs in study.runs.timed.groupby("method"):
        for commodities, part in _families(runs):
            title, name = (
                f"{method}, {counted(commodities, 'commodity')}",
                f"{method} k{commodities}",
            )
            if part["nodes"].nunique() > 1:
                caption = f"Time against size: geometric means over networks. {measure}."
                yield f"size {name}", caption, _against_size(part, title)
            if axes := _against_level(part, title):
                caption = "Time against capacity level, paired by network, with 95 % intervals."
                yield f"levels {name}", caption, axes
        if paired := [e for e in study.effects[method] if e.finding and e.contrast.number != 7]:
            caption = "Paired ratios of times with 95 % intervals. Filled: significant after Holm."
            yield f"ratios {method}", caption, _ratios(paired, method)
        if runs["commodities"].nunique() > 2:
            caption = f"Time against commodities at the largest size: geometric means. {measure}."
            yield f"commodities {method}", caption, _against_commodities(runs, method)
    if len(gaps := instance_gaps(study.runs.frame)):
        yield "gaps", "Integrality gaps: a point for each instance with IP > LP.", _gaps(gaps)
    if study.comparison:
        caption = f"Dolan–Moré performance profiles on the shared instances. {measure}."
        yield "profiles", caption, _profiles(study.comparison)


def _families(runs: pd.DataFrame) -> list[tuple[int, pd.DataFrame]]:
    """The fewest and the most commodities, under one substitution relation."""
    runs = runs[runs["substitution"] == runs["substitution"].max()]  # "transitive", if there.
    families = [(int(count), part) for count, part in runs.groupby("commodities")]
    return families if len(families) <= _MOST_FAMILIES else [families[0], families[-1]]


def _against_size(runs: pd.DataFrame, title: str) -> Axes:
    axes = _axes(title, "arcs", "time (ms)")
    for name, part, look in _by_configuration(runs):
        sizes = by_network(part).groupby("nodes")
        axes.plot(sizes["arcs"].mean(), sizes["ms"].agg(geometric_mean), label=name, **look)
    _mark_limits(axes, runs, "arcs")
    _logarithmic(axes, "x", "y")
    return axes


def _against_commodities(runs: pd.DataFrame, method: str) -> Axes:
    runs = runs[runs["nodes"] == runs["nodes"].max()]
    axes = _axes(f"{method}, {runs['nodes'].max()} nodes", "commodities", "time (ms)")
    for name, part, look in _by_configuration(runs):
        means = by_network(part).groupby("commodities")["ms"].agg(geometric_mean)
        axes.plot(
            means.index.to_numpy(dtype=float), means.to_numpy(dtype=float), label=name, **look
        )
    _mark_limits(axes, runs, "commodities")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    _logarithmic(axes, "y")
    return axes


def _against_level(runs: pd.DataFrame, title: str) -> Axes | None:
    def times(part: pd.DataFrame) -> pd.Series:
        return by_network(part)["ms"]

    base = times(runs[runs["configuration"] == "uncapacitated"])
    axes = _axes(title, "capacity level (1 is the tightest)", "time ÷ time without capacities")
    for position, (name, part, look) in enumerate(_by_configuration(runs)):
        levels = part["commodity_level"].fillna(part["overall_level"])
        if len(base) and levels.nunique() > 1:
            found = {level: paired_ratio(times(at), base) for level, at in part.groupby(levels)}
            ratio, low, high = np.array([(r.ratio, r.low, r.high) for r in found.values()]).T
            label = f"{name}, by commodity level" if name == CONFIGURATIONS["both"] else name
            at_levels = np.array(list(found)) + 0.06 * (position - 2.5)  # Side by side.
            axes.errorbar(
                at_levels, ratio, [ratio - low, high - ratio], label=label, capsize=2, **look
            )
    if not axes.containers:
        return None
    axes.axhline(1, color="black", linewidth=0.8)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    return axes


def _ratios(effects: Sequence[Effect], method: str) -> Axes:
    axes = _axes(method, "ratio of times", "", height=1.4 + 0.22 * len(effects))
    short = {1: "commodity / none", 2: "overall / none", 3: "both / none", 4: "sum / commodity"}
    short |= {5: "commodity, tight / loose", 6: "overall, tight / loose"}
    for row, effect in enumerate(effects):
        ratio, colour = effect.ratio, _LOOKS[1][0]
        axes.plot([ratio.low, ratio.high], [row, row], color=colour)
        fill = "white" if effect.finding == "no effect" else colour
        axes.plot(ratio.ratio, row, "o", color=colour, markerfacecolor=fill)
    labels = [f"{short[effect.contrast.number]}  {effect.contrast.table}" for effect in effects]
    axes.set_yticks(range(len(effects)), labels)
    axes.set_ylim(len(effects) - 0.4, -0.6)
    axes.axvline(1, color="black", linewidth=0.8)
    _logarithmic(axes, "x")
    return axes


def _gaps(gaps: pd.DataFrame) -> Axes:
    true_gaps = gaps[gaps["excess"] > 0]
    title = f"IP > LP on {len(true_gaps):,} of {counted(len(gaps), 'instance')}"
    axes = _axes(title, "arcs", "(IP − LP) ÷ LP, in %")
    for name, part, look in _by_configuration(true_gaps[np.isfinite(true_gaps["share"])]):
        axes.plot(
            part["arcs"].astype(float),
            100 * part["share"],
            label=name,
            linestyle="",
            alpha=0.7,
            **look,
        )
    if axes.lines:
        _logarithmic(axes, "x", "y")
    else:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "no gap to show", ha="center", transform=axes.transAxes)
    return axes


def _profiles(comparison: Comparison) -> Axes:
    axes = _axes(
        "Performance profiles", "time ÷ best time on the instance", "share of instances proven"
    )
    ratios = comparison.ratios_to_best()
    end = 1.3 * max(ratios.to_numpy()[np.isfinite(ratios.to_numpy())].max(initial=1), 1.5)
    dashes = cycle(("-", "--", "-.", ":"))
    for (method, own), (colour, _), dash in zip(
        ratios.items(), cycle(_LOOKS[1:]), dashes, strict=False
    ):
        steps = np.concatenate([[1], np.sort(own[np.isfinite(own)]), [end]])
        shares = np.searchsorted(np.sort(own), steps, side="right") / len(own)
        axes.step(steps, shares, where="post", label=_wrapped(method), color=colour, linestyle=dash)
    axes.set_ylim(-0.02, 1.02)
    _logarithmic(axes, "x")
    return axes


def _by_configuration(runs: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Each configuration keeps its look in every plot."""
    keys = dict.fromkeys([*CONFIGURATIONS, *runs["configuration"].unique()])
    for key, (colour, marker) in zip(keys, cycle(_LOOKS), strict=False):
        if len(part := runs[runs["configuration"] == key]):
            name = CONFIGURATIONS.get(key, key or "all")
            yield name, part, {"color": colour, "marker": marker}


def _mark_limits(axes: Axes, runs: pd.DataFrame, x: str) -> None:
    stopped = runs[runs["status"].isin(LIMITS)]
    if len(stopped):
        times = stopped["ms"].clip(lower=SHORTEST_MS)
        label = f"stopped at a limit ({len(stopped)})"
        axes.plot(stopped[x].astype(float), times, "x", color="black", label=label)


def _axes(title: str, x: str, y: str, height: float = 4.1) -> Axes:
    axes = Figure(figsize=(5.2, height), layout="constrained").add_subplot()
    axes.figure.suptitle(_wrapped(title), fontsize=11)
    axes.set(xlabel=x, ylabel=y)
    return axes


def _logarithmic(axes: Axes, *names: str) -> None:
    """Plain numbers on the ticks, and enough of them when the range is short."""
    for name in names:
        axis = getattr(axes, f"{name}axis")
        if not 0 < axis.get_data_interval()[1] < np.inf:
            continue
        axes.set(**{f"{name}scale": "log"})
        low, high = axis.get_view_interval()
        if high / low < 5:
            axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        elif high / low < 200:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high / low < 40 else (1, 3)))
        axis.set_major_formatter(FuncFormatter(_plain))
        axis.set_minor_formatter(NullFormatter())


def _plain(value: float, _: object) -> str:
    return (
        f"{value:,.0f}"
        if value >= 100
        else np.format_float_positional(value, 3, fractional=False, trim="-")
    )


def _wrapped(text: str) -> str:
    return textwrap.fill(text, 48, max_lines=3)


def _rendered(axes: Axes) -> tuple[bytes, bytes]:
    figure: Any = axes.figure
    _, labels = axes.get_legend_handles_labels()
    if labels:
        columns = 2 if max(map(len, labels)) < 36 else 1
        figure.legend(loc="outside lower center", ncols=columns, fontsize=9, columnspacing=1)
    png, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(png, format="png", dpi=170, metadata={"Software": None})
    figure.set_layout_engine("none")  # It is laid out now.
    figure.savefig(
        pdf, format="pdf", metadata=dict.fromkeys(("Creator", "Producer", "CreationDate"))
    )
    return png.getvalue(), pdf.getvalue()
