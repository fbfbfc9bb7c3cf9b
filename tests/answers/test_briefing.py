"""What a plan's first lines say, in a workbook and from Python."""

import math

import openpyxl
import pytest

from msnf import explain, from_frames, read, solve, to_frames
from tests.planning.rules import optimum, random_tables
from tests.planning.test_features import network_of, outcome
from tests.support import EXAMPLES, msnf, one_arc

pytestmark = pytest.mark.filterwarnings("ignore::msnf.errors.InputWarning")


@pytest.mark.parametrize(
    ("shortage_cost", "saved"), [(10, 4 * 10 - 4 * (3 + 1)), (math.inf, math.inf)]
)
def test_what_substitution_saves(shortage_cost, saved):
    network = one_arc(
        commodities=("A", "B"),
        supply=[[5, 0], [0, 0]],
        demand=[[0, 0], [0, 4]],
        shortage_cost=shortage_cost,
        substitutions=[(0, 1, 1, 1)],
    )
    assert explain(solve(network)).substitution_saving == saved


def test_a_workbook_opens_on_an_overview_and_has_formats_and_filters():
    msnf("solve", EXAMPLES / "containers", "-o", "plan.xlsx")
    book = openpyxl.load_workbook("plan.xlsx")
    said = {title: figure for title, figure, _ in book.active.values}
    assert {"Plan for": "containers", "Status": "optimal", "Cost": 72136}.items() <= said.items()
    assert (said["Warnings"], book.sheetnames[0]) == ("none", "summary")
    assert book["flows"].auto_filter.ref == f"A1:H{book['flows'].max_row}"
    assert book["capacity_prices"]["G2"].number_format == "#,##0.00"


@pytest.mark.parametrize("seed", range(6))
def test_frames_give_the_same_problem_back(seed):
    tables = random_tables(seed)
    assert outcome(from_frames(**to_frames(network_of(tables)))) == optimum(tables, "ip")


def test_frames_of_a_network_without_substitutions():
    assert outcome(from_frames(**to_frames(read(EXAMPLES / "tableau.csv")))) == outcome(
        read(EXAMPLES / "tableau.csv")
    )


def test_room_for_less_than_a_unit_is_a_bottleneck():
    network = one_arc(
        tail=[0, 0], head=[1, 1], size=3, capacity=5, demand=[[0, 3]], shortage_cost=99
    )
    assert explain(solve(network)).briefing().headlines()[1].detail.startswith("p → q has no room")
