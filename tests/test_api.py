import json
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import msnf
from tests.support import NETWORKS, one_arc

ARCS = pd.DataFrame(
    {"from": ["Izmir"], "to": [6], "cost": [4], "capacity": [None], "capacity_A": 6}
)
NODES = pd.DataFrame(
    [["Izmir", "A", 6, None], ["Izmir", "B", 3, None], ["6", "B", None, 8]],
    columns=["node", "commodity", "supply", "demand"],
)
PAIRS = pd.DataFrame({"supplied": ["A"], "demanded": ["B"], "cost": [1]})


def test_every_exported_name_is_there():
    assert all(callable(getattr(msnf, name)) for name in msnf.__all__)


@pytest.mark.parametrize("arcs", [ARCS, ARCS.set_index(["from", "to"]), ARCS.convert_dtypes()])
def test_frames_in_and_frames_out(arcs):
    answer = msnf.explain(msnf.solve(msnf.from_frames(arcs, NODES, PAIRS)))
    assert answer.costs.set_index("part")["cost"].to_dict() == {
        "transport": 32,
        "substitution": 5,
        "shortage": 0,
        "total": 37,
    }
    assert answer.flows[["to", "commodity", "amount"]].to_numpy().tolist() == [
        ["6", "A", 5],
        ["6", "B", 3],
    ]
    assert answer.deliveries["amount"].sum() == 8
    assert answer.surplus.to_numpy().tolist() == [["Izmir", "A", 1]]
    assert answer.demand_prices["price"].tolist() == [5]
    assert answer.shortages.empty and answer.full_arcs.empty and answer.capacity_prices.empty


def test_a_bad_frame_is_named_with_row_and_column():
    with pytest.raises(
        msnf.InputError, match=r"DataFrame nodes, row 1, column supply: -3\.0 is neg"
    ):
        msnf.from_frames(ARCS, NODES.assign(supply=[6, -3, None]))


def test_a_graph_as_networkx_would_solve_it():
    graph = nx.MultiDiGraph()
    graph.add_nodes_from([(1, {"demand": -5}), (2, {}), ((3, 4), {"demand": 5}), ("alone", {})])
    graph.add_edge(1, 2, weight=1, capacity=2)
    graph.add_edge(1, 2, weight=4)
    graph.add_edge(2, (3, 4), weight=2)
    network = msnf.from_networkx(graph)
    assert msnf.solve(network).objective == nx.min_cost_flow_cost(graph) == 24
    assert set(network.nodes) == {"1", "2", "(3, 4)", "alone"}


def test_a_graph_with_commodities():
    graph = nx.DiGraph()
    graph.add_nodes_from([("p", {"supply": {"A": 6, "B": 3}}), ("q", {"demand": {"B": 8}})])
    graph.add_edge("p", "q", cost=4, capacity_A=6)
    assert msnf.solve(msnf.from_networkx(graph, [("A", "B", 1)])).objective == 37
    backwards = graph.reverse().to_undirected()
    assert msnf.solve(msnf.from_networkx(backwards, [("A", "B", 1)])).objective == 37


def test_write_takes_a_model_file_and_a_plan():
    path = NETWORKS / "example.json"
    msnf.write(msnf.read(path), "x.mps")
    assert Path("x.mps").read_text().endswith("ENDATA\n")
    solution = msnf.solve(str(path))
    for name, plan in (("a.json", solution), ("b.json", msnf.explain(solution))):
        msnf.write(plan, name)
        assert json.loads(Path(name).read_text())["summary"][0]["objective"] == 37


@pytest.mark.parametrize(
    "call",
    [
        lambda: msnf.solve(ARCS),
        lambda: msnf.solve(one_arc(), time_limit="9"),
        lambda: msnf.solve(one_arc(), solver=None),
        lambda: msnf.explain(one_arc()),
        lambda: msnf.read(one_arc()),
        lambda: msnf.write("x.json", one_arc()),
        lambda: msnf.write(ARCS, "x.json"),
        lambda: msnf.write(msnf.solve(one_arc(supply=0)), "x.json"),
        lambda: msnf.from_networkx(ARCS),
    ],
)
def test_the_wrong_kind_of_argument_is_bad_input(call):
    with pytest.raises(msnf.InputError):
        call()
