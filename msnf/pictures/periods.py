"""Amounts over time, as stacked bars."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import StepPatch
from matplotlib.ticker import MaxNLocator

from msnf.pictures.figures import BLUE, GREEN, GREY, ORANGE, PINK, RED, Canvas, Picture
from msnf.pictures.flows import NARROW, short_number
from msnf.pictures.lettering import width_of
from msnf.pictures.sketch import Part

_COLOURS = (BLUE, ORANGE, GREEN, PINK, RED, "#56b4e9", GREY)
_LEFT, _BASE, _HEIGHT = 42, 20, 120


def over_time(
    commodities: Sequence[str], periods: Sequence[str], amounts: Mapping[Part, float]
) -> Picture:
    series = _series(periods, amounts)
    if len(commodities) <= len(_COLOURS):  # Then each has the same colour in every chart.
        series = {name: series.get(name, [0.0] * len(periods)) for name in commodities}
    canvas, stacked = Canvas(NARROW, _BASE + _HEIGHT + 8), np.cumsum(list(series.values()), axis=0)
    ticks = np.asarray(MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(0, stacked.max()))
    scale, pitch = _HEIGHT / ticks[-1], (NARROW - _LEFT - 8) / len(periods)
    for tick, y in zip(ticks, _BASE + ticks * scale, strict=True):
        canvas.artists.append(
            Line2D([_LEFT, NARROW - 8], [y, y], color="#e0e0e0", lw=0.7, zorder=0)
        )
        canvas.write(_LEFT - 4, y, [short_number(tick)], 9, ha="right", color=GREY)
    middles = _LEFT + pitch * (np.arange(len(periods)) + 0.5)
    # One patch a series, in which every other step is the gap between two bars.
    edges = (middles[:, None] + np.array([-0.4, 0.4]) * pitch).ravel()
    for tops, colour in list(zip(stacked, _COLOURS, strict=False))[::-1]:
        steps = _BASE + np.outer(tops * scale, (1, 0)).ravel()[:-1]
        canvas.artists.append(StepPatch(steps, edges, baseline=_BASE, color=colour, lw=0))
    free_from = 0.0
    for period, x in zip(periods, middles, strict=True):
        half = width_of(period, 9) / 2
        if free_from <= x - half and x + half <= NARROW:
            canvas.write(x, _BASE - 9, [period], 9, color=GREY)
            free_from = x + half + 10
    keys = zip(series, _COLOURS, strict=False)
    canvas.legend(
        (name, {"marker": "s", "ms": 7, "color": colour})
        for name, colour in keys
        if any(series[name])
    )
    return canvas.picture()


def _series(periods: Sequence[str], amounts: Mapping[Part, float]) -> dict[str, list[float]]:
    """The largest commodities, and the others as one."""
    totals: Counter[str] = Counter()
    for (commodity, _), amount in amounts.items():
        totals.update({commodity: amount})
    kept = len(_COLOURS) - (len(totals) > len(_COLOURS))
    series = {name: [0.0] * len(periods) for name, _ in totals.most_common(kept)}
    others, position = [0.0] * len(periods), {period: at for at, period in enumerate(periods)}
    for (commodity, period), amount in amounts.items():
        series.get(commodity, others)[position[period]] += amount
    return series | ({f"{len(totals) - kept} others": others} if any(others) else {})
