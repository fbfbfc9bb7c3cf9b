"""Sizes, tiers, node limits, two-way arcs, trips and periods, together."""

import csv
import json
import re
from itertools import product
from pathlib import Path

import pulp
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from msnf import InputError, explain, read, solve, write
from tests.planning.rules import NODES, optimum, random_tables
from tests.support import CASES, METHODS, msnf

pytestmark = pytest.mark.filterwarnings("ignore::msnf.errors.InputWarning")

RIGHT = {
    row["case"]: row["right"] for row in csv.DictReader((CASES / "cases.csv").open(newline=""))
}
seeds = st.integers(0, 10**6)


def network_of(tables):
    Path("network.json").write_text(json.dumps(tables))
    return read("network.json")


def outcome(network, **how):
    solution = solve(network, **how)
    return pytest.approx(solution.objective) if solution.status == "optimal" else solution.status


@pytest.mark.parametrize("case", [case for case, right in RIGHT.items() if right.isdigit()])
def test_a_case_gives_its_cost(case):
    result = msnf("solve", CASES / case, "--json")
    costs = [json.loads(line)["objective"] for line in result.stdout.splitlines()]
    assert [cost for cost in costs if cost is not None][-1] == pytest.approx(float(RIGHT[case]))


@settings(max_examples=25)
@given(seeds, st.sampled_from(["lp", "ip"]))
def test_every_method_agrees_with_the_rules(seed, mode):
    tables = random_tables(seed)
    network, right = network_of(tables), optimum(tables, mode)
    for solver, formulation in METHODS:
        assert outcome(network, mode=mode, solver=solver, formulation=formulation) == right


@settings(max_examples=10)
@given(seeds)
def test_a_demand_s_price_is_what_solving_again_shows(seed):
    tables, step = random_tables(seed), 2**-6
    before = optimum(tables, "lp")
    assume(before != "infeasible")
    listed = explain(solve(network_of(tables), mode="lp")).tables()["demand_prices"].records()
    prices = {(row["node"], row["commodity"], row.get("period")): row["price"] for row in listed}
    for row in [row for row in tables["nodes"] if {"demand", "shortage_cost"} <= row.keys()][:4]:
        row["demand"] += step
        slope = (optimum(tables, "lp") - before) / step
        row["demand"] -= step
        price = prices[row["node"], row["commodity"], row.get("period")]
        assert price == pytest.approx(slope, abs=1e-4)


def test_a_capacity_s_price_is_what_solving_again_shows():
    step, prices, slopes = 2**-6, [], []
    for seed in range(12):
        tables = random_tables(seed)
        if (before := optimum(tables, "lp")) == "infeasible":
            continue
        listed = explain(solve(network_of(tables), mode="lp")).tables()["capacity_prices"]
        for row in listed.records():
            arc = tables["arcs"][row["arc"] - 1]
            if "period" in arc or "period" not in row:  # The row stands for one departure.
                column = "capacity_A" if "commodity" in row else "capacity"
                arc[column] += step
                slopes.append((optimum(tables, "lp") - before) / step)
                arc[column] -= step
                prices.append(row["price"])
    assert prices == pytest.approx(slopes, abs=1e-4) and min(prices) < 0


@pytest.mark.parametrize("solver", ["GLPK_CMD", "SCIP_PY", "CPLEX_PY", "GUROBI"])
def test_pulp_s_solvers_agree_with_the_rules(solver):
    if not pulp.getSolver(solver, msg=False).available():
        pytest.skip("not installed")
    for seed, mode in product(range(1, 4), ("lp", "ip")):
        tables = random_tables(seed)
        assert outcome(network_of(tables), mode=mode, solver=solver) == optimum(tables, mode)


@settings(max_examples=15)
@given(seeds)
def test_an_answer_names_only_the_user_s_nodes_and_arcs(seed):
    tables = random_tables(seed)
    answer = explain(solve(network_of(tables)))
    rows = [row for table in answer.tables().values() for row in table.records()]
    if answer.solution.status == "infeasible":
        assert set(re.findall(r" at (\S+?)(?::| in period)", str(answer))) <= set(NODES)
        return
    named = {row[key] for row in rows for key in ("node", "from", "to") if key in row}
    assert named and named <= set(NODES)
    assert {row["arc"] for row in rows if "arc" in row} <= set(range(1, len(tables["arcs"]) + 1))


@pytest.mark.parametrize("name", ["copy.json", "copy.yaml", "copy.xlsx", "copy", "copy.npz"])
@settings(max_examples=5)
@given(seeds)
def test_a_conversion_keeps_every_feature(name, seed):
    tables = random_tables(seed)
    path = Path(str(seed), name)
    path.parent.mkdir(exist_ok=True)
    write(network_of(tables), path)
    assert outcome(read(path), mode="lp") == optimum(tables, "lp")


def test_a_period_far_from_the_others_is_refused():
    nodes = [
        {"node": "p", "supply": 1, "period": 1},
        {"node": "q", "demand": 1, "period": 20310301},
    ]
    with pytest.raises(InputError, match="20310301"):
        network_of({"arcs": [{"from": "p", "to": "q", "cost": 1}], "nodes": nodes})


def test_a_network_file_reads_the_user_s_own_exports():
    Path("lanes.csv").write_text("Lanes in March\nPlant;Depot;Km;Carrier\nW;a;10;x\nW;b;25;y\n")
    Path("orders.csv").write_text("Customer,Due,red,blue,Note\na,2,3,1,late\nb,1,,2,\n")
    Path("network.yaml").write_text("""\
arcs:
  - {file: lanes.csv, use: {from: Plant, to: Depot, cost: Km}, times: {cost: 0.4}}
nodes:
  - file: orders.csv
    use: {node: Customer, period: Due}
    matrix: {columns: commodity, cells: demand, only: [red, blue]}
    set: {shortage_cost: 500}
  - {node: W, commodity: red, period: 1, supply: inf}
  - {node: W, commodity: blue, period: 1, supply: 2}
""")
    # Three red and one blue go to a at 4, one blue to b at 10, and one blue is short.
    assert outcome(read("network.yaml")) == 4 * 4 + 10 + 500


def test_rows_of_one_node_and_commodity_add_up_with_a_warning():
    nodes = [{"node": "p", "supply": 9}, {"node": "q", "demand": 1}, {"node": "q", "demand": 3}]
    network = network_of({"arcs": [{"from": "p", "to": "q", "cost": 2}], "nodes": nodes})
    assert outcome(network) == 8 and "is added to" in network.warnings[0]


def test_mnetgen_arcs_may_share_one_capacity():
    files = {
        "nod": "1 2 3 1",
        "arc": "1 1 2 1 1 -1 1\n2 1 2 1 2 -1 1\n3 1 2 1 9 -1 0",
        "sup": "1 1 7\n2 1 -7",
        "mut": "1 4",
    }
    for ending, text in files.items():
        Path(f"m.{ending}").write_text(text + "\n")
    assert outcome(read("m.nod")) == 4 * 1 + 3 * 9
