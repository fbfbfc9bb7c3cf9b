"""The page of a plan, in a real browser with no network."""

import json
import shutil
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from msnf import Network, explain, read, solve
from msnf import write as save
from msnf.parts import Positions
from tests.support import EXAMPLES, msnf, one_arc, write

NAMES = ("</script>", "<b>&", "東京", "$x^2$ <img src=x onerror=alert(1)>")
BOXES = """() => [...document.querySelectorAll("svg")]
  .map(svg => [svg, ...svg.querySelectorAll("text")].map(e => e.getBoundingClientRect().toJSON()))
  .filter(([frame]) => frame.width)"""


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("Chromium is not installed")
    quiet = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def opened(browser):
    context, faults = browser.new_context(offline=True), []

    def open_page(name):
        page = context.new_page()
        for event in ("console", "pageerror", "dialog", "requestfailed"):
            page.on(event, faults.append)
        page.goto(Path(name).absolute().as_uri())
        return page

    yield open_page
    context.close()
    assert not faults


def rows_of(page, table):
    script = "rows => rows.map(row => [...row.cells].map(cell => cell.textContent))"
    return page.locator(f"[data-name={table}] tbody tr").evaluate_all(script)


def figures(page):
    return page.locator(".figure").all_text_contents()


def assert_labels_are_clear(page):
    for width in (1280, 375):
        page.set_viewport_size({"width": width, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        assert page.locator(".cards").first.evaluate("e => e.getBoundingClientRect().bottom") < 800
        pictures = page.evaluate(BOXES)
        assert pictures
        for frame, *boxes in pictures:
            assert boxes and all(
                frame[low] - 1 <= box[low] and box[high] <= frame[high] + 1
                for box in boxes
                for low, high in (("left", "right"), ("top", "bottom"))
            )
            for a, b in combinations(boxes, 2):
                across = min(a["right"], b["right"]) - max(a["left"], b["left"])
                down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
                assert (
                    across <= 0 or down <= 0.2 * a["height"]
                )  # Boxes have room above the letters.


def test_the_page_has_the_figures_of_the_saved_tables_and_its_controls_work(opened):
    answer = explain(solve(read(EXAMPLES / "containers")))
    save(answer, "plan.html")
    save(answer, "plan.json")
    saved, page = json.loads(Path("plan.json").read_text()), opened("plan.html")
    assert figures(page)[:2] == ["72,136", "Rotterdam → Alexandria, period 1"]
    assert_labels_are_clear(page)

    page.click("[data-name=flows] summary")
    page.click("[data-name=flows] .more")
    for table in ("costs", "flows", "deliveries", "stock", "shortages", "demand_prices"):
        for shown, row in zip(rows_of(page, table), saved[table], strict=True):
            for cell, value in zip(shown, row.values(), strict=True):
                assert cell == value or float(cell.replace(",", "")) == pytest.approx(
                    value, abs=1e-4
                )

    page.select_option("#commodity", "40ft")
    page.select_option("#period", "2")
    chosen = [row for row in saved["flows"] if (row["commodity"], row["period"]) == ("40ft", 2)]
    assert len(rows_of(page, "flows")) == len(chosen) > 1
    moved = sum(row["amount"] for row in chosen if row["to"] == "Piraeus")
    assert f"Rotterdam → Piraeus: {moved}" in page.locator(".wide title").all_text_contents()
    page.click("[data-name=flows] th >> text=amount")
    amounts = [int(row[-2]) for row in rows_of(page, "flows")]
    assert amounts == sorted((row["amount"] for row in chosen), reverse=True)
    page.fill("#find", "no such port")
    assert rows_of(page, "flows") == []


def test_names_stay_text(opened):
    network = Network(
        name=NAMES[0],
        nodes=NAMES,
        commodities=NAMES[:2],
        tail=[0, 1, 2],
        head=[1, 2, 3],
        cost=1,
        supply=[[5, 0, 0, 0], [0] * 4],
        demand=[[0] * 4, [0, 0, 0, 2]],
        substitutions=[(0, 1, 0, 1)],
        warnings=(NAMES[3],),
    )
    save(solve(network), "plan.html")
    page = opened("plan.html")
    assert page.locator("b, img").count() == 0 and page.title() == "</script>: the plan"
    assert set(NAMES[:3]) <= set(page.locator(".wide text").all_text_contents())
    assert rows_of(page, "deliveries") == [[NAMES[0], NAMES[3], *NAMES[:2], "2", "2"]]
    assert_labels_are_clear(page)


def test_the_page_of_an_infeasible_network_shows_the_cause(opened):
    save(one_arc(capacity=1), "tight.json")
    assert msnf("solve", "tight.json", "-o", "plan.html").exit_code == 1
    page = opened("plan.html")
    assert figures(page) == ["3 short", "q", "p → q"]
    assert_labels_are_clear(page)


@pytest.mark.parametrize("on_map", [False, True])
def test_a_crowd_of_customers_stays_readable(opened, on_map):
    rng, depots, customers = np.random.default_rng(1), 14, 300
    nodes = depots + customers
    network = Network(
        nodes=tuple(f"Customer with a long name {at}" for at in range(nodes)),
        commodities=("A",),
        tail=np.repeat(np.arange(depots), customers),
        head=np.tile(np.arange(depots, nodes), depots),
        cost=rng.integers(1, 99, depots * customers),
        capacity=7,
        supply=[[170] * depots + [0] * customers],
        demand=[[0] * depots + [8] * customers],
        shortage_cost=200,
        positions=Positions(*rng.random((2, nodes))) if on_map else None,
    )
    save(explain(solve(network), time_limit=0.3), "plan.html")
    assert_labels_are_clear(opened("plan.html"))


def test_the_page_of_a_comparison(opened):
    for name, capacity in (("base", 1), ("wider", 3)):
        save(one_arc(tail=[0, 0], head=[1, 1], cost=[3, 5], capacity=[capacity, 9]), f"{name}.json")
    save(one_arc(demand=[[0, 3]]), "less.json")
    msnf("compare", "base.json", "less.json", "wider.json", "-o", "page.html")
    page = opened("page.html")
    assert figures(page)[3:] == ["-4", "4", "1"]
    assert rows_of(page, "inputs")[-1] == ["capacity", "p -> q (arc 1)", "(all)", "1", "3"]
    assert_labels_are_clear(page)


def test_the_drawing_alone():
    answer = explain(solve(read(EXAMPLES / "blood.yaml")))
    write("plan.png", b"\x89PNG\0 of an earlier plan")
    for ending, start in {"png": b"\x89PNG\r", "pdf": b"%PDF", "svg": b"<?xml"}.items():
        save(answer, f"plan.{ending}")
        assert Path(f"plan.{ending}").read_bytes().startswith(start)
    texts = set(ElementTree.parse("plan.svg").getroot().itertext())
    assert {"blood: cost 827", *answer.solution.network.nodes} <= texts
    assert "Hill clinic" in answer.drawing._repr_svg_() and "Cost: 827" in answer._repr_html_()
