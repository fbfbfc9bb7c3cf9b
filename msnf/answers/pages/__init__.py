"""A plan or a comparison as one page, which needs no network."""

import json
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from msnf.answers.briefing import Briefing, limit_of
from msnf.answers.sketches import (
    MOST_MARKED,
    by_commodity_and_period,
    plan_picture,
    plan_sketch,
    totals,
)
from msnf.answers.terminal import NAMES, TITLES, number, shown_cell
from msnf.pictures.flows import NARROW, WIDE, drawn
from msnf.pictures.layout import Layout, laid_out
from msnf.pictures.periods import over_time
from msnf.pictures.sketch import Sketch
from msnf.pictures.templates import templates_of
from msnf.tables.output import Rows
from msnf.version import __version__

VERSION = 1
_MOST_TABLE_BYTES, _MOST_PARTS = 500_000, 60_000  # These keep any page under 10 MB.
_MOST_BARS = 10
_WEIGHTS = ("change", "price", "amount", "capacity")  # What decides which rows a long table keeps.


class Bar(NamedTuple):
    label: str
    value: float
    detail: str = ""


def plan_html(briefing: Briefing) -> str:
    network, tables = briefing.solution.network, briefing.shown
    periods, sketch = list(map(str, network.periods)), plan_sketch(briefing)
    layouts = {width: laid_out(sketch, width) for width in (WIDE, NARROW)}
    timed = {"Stock kept": tables["stock"], "Demand left unmet": tables["shortages"]}
    titles = TITLES | {"capacity_prices": TITLES["capacity_prices"].removesuffix(", if not 0")}
    if briefing.cause:
        titles["flows"] = "A flow that falls short the least"
    served = totals(tables["deliveries"], "from", "to")
    kinds = totals(tables["deliveries"], "supplied", "demanded")
    substituted = [Bar(f"{a} for {b}", n) for (a, b), n in kinds.most_common() if a != b]
    own = sum(n for (a, b), n in kinds.items() if a == b)
    return rendered(
        "plan",
        briefing=briefing,
        warnings=briefing.solution.warnings,
        drawings=drawings(sketch, layouts),
        commodities=network.commodities,
        periods=periods,
        costs=[Bar(str(part), float(cost or 0)) for part, cost in tables["costs"].rows[:-1]],
        bottlenecks=[
            Bar(briefing.place_of(row), -row.get("price", 0), limit_of(row))
            for row in briefing.bottlenecks[:MOST_MARKED]
        ],
        served=[Bar(f"{a} → {b}", n) for (a, b), n in served.most_common(_MOST_BARS)],
        kinds=[Bar("what was asked for", own), *substituted[: _MOST_BARS - 1]],
        more={"served": len(served) - _MOST_BARS, "kinds": len(substituted) - _MOST_BARS + 1},
        charts={
            title: over_time(
                network.commodities, periods, by_commodity_and_period(table)
            ).inline_svg()
            for title, table in timed.items()
            if periods and table.rows
        },
        data={"tables": table_data(tables, titles), "links": _link_data(layouts)},
    )


def notebook_html(briefing: Briefing) -> str:
    return rendered("notebook", briefing=briefing, drawing=plan_picture(briefing).inline_svg())


def rendered(template: str, **values: Any) -> str:
    templates = templates_of(__name__)
    templates.filters["number"] = number
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    versions = {"version": __version__, "format_version": VERSION}
    return templates.get_template(f"{template}.html.jinja").render(versions | values)


def drawings(sketch: Sketch, layouts: Mapping[int, Layout]) -> list[str]:
    """One for a wide screen and one for a narrow one, since text must not shrink."""
    return [
        drawn(sketch, layout, width, with_title=False).inline_svg()
        for width, layout in layouts.items()
    ]


def table_data(
    tables: Mapping[str, Rows], titles: Mapping[str, str], share: float = 1
) -> list[dict[str, Any]]:
    """Cells as they are shown. A table past its `share` of the bytes keeps its largest rows."""
    found = []
    for name, title in titles.items():
        header, rows = tables[name].header, tables[name].rows
        kept, room = {}, share * _MOST_TABLE_BYTES
        for at in _largest_first(tables[name]):
            cells = list(map(shown_cell, rows[at], header))
            if (room := room - _bytes_of(cells)) < 0:
                break
            kept[at] = cells
        facts = {"name": name, "title": title, "header": header, "count": len(rows)}
        facts |= {"isText": [column in NAMES for column in header]}
        found += [facts | {"rows": [kept[at] for at in sorted(kept)]}] * bool(rows)
    return found


def _bytes_of(cells: list[str]) -> int:
    text = json.dumps(cells)
    return len(text) + 5 * sum(map(text.count, "<>&'"))  # A page spells these in six letters.


def _largest_first(table: Rows) -> Sequence[int]:
    weight = table.column(next((name for name in _WEIGHTS if name in table.header), ""))
    sizes = [abs(each) if isinstance(each, int | float) else math.inf for each in weight]
    return sorted(range(len(sizes)), key=lambda at: -sizes[at])


def _link_data(layouts: Mapping[int, Layout]) -> dict[str, Any]:
    """What the page needs to redraw links for one commodity or period, unless that is too much."""
    links = [link for layout in layouts.values() for link in layout.links.values()]
    has_parts = sum(len(link.parts) for link in links) <= _MOST_PARTS
    names = list(
        {name: 0 for link in links for part in link.parts for name in part} if has_parts else ()
    )
    code = {name: at for at, name in enumerate(names)}
    drawn_links = [
        {
            "id": f"{width}-{at}",
            "tip": " → ".join(layout.spots[end].name[:40] for end in ends),
            "amount": link.amount,
            "parts": [(code[k], code[t], n) for (k, t), n in link.parts.items() if has_parts],
        }
        for width, layout in layouts.items()
        for at, (ends, link) in enumerate(layout.links.items())
    ]
    return {"names": names, "drawn": drawn_links, "hasParts": has_parts}
