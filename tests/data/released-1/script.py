"""A program written against release 1. It must keep working, so never change it."""

import json
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pandas as pd

import msnf
from msnf.formulations import thesis
from msnf.formulations.program import is_network_matrix


def command(*arguments, code=0):
    done = subprocess.run(
        [sys.executable, "-m", "msnf", *map(str, arguments)], capture_output=True, text=True
    )
    assert done.returncode == code, done.stderr
    return done.stdout


# Five A and three B go from Izmir to Ankara at 4, and each A pays 1 to stand in for B.
network = msnf.Network(
    nodes=("Izmir", "Ankara"),
    commodities=("A", "B"),
    tail=[0],
    head=[1],
    cost=4,
    commodity_capacity=[[6], [float("inf")]],
    capacity=10,
    min_flow=0,
    supply=[[6, 0], [3, 0]],
    demand=[[0, 0], [0, 8]],
    shortage_cost=float("inf"),
    substitutions=[(0, 1, 1, 1)],
)
assert network.shape == (2, 2, 1) and len(network.flow_types) == 3
assert network.arc_name(0) == "Izmir -> Ankara"

solution = msnf.solve(network, mode="ip", solver="cbc", formulation="thesis", time_limit=60, gap=0)
assert isinstance(solution, msnf.Solution) and solution.network is network
assert (solution.status, solution.mode) == ("optimal", "ip")
assert (solution.objective, solution.bound, solution.message) == (37, 37, None)
assert solution.flow.carried.tolist() == [[5], [3]]
assert solution.flow.delivered.tolist() == [[0, 0], [0, 3], [0, 5]]
assert solution.timing.build_seconds > 0 < solution.timing.solve_seconds

for answer in (msnf.explain(solution), msnf.Answer(solution, 60)):
    assert answer.costs.to_numpy().tolist() == [
        ["transport", 32],
        ["substitution", 5],
        ["shortage", 0],
        ["total", 37],
    ]
    assert list(answer.flows) == ["from", "to", "arc", "commodity", "amount", "cost"]
    assert list(answer.deliveries) == ["from", "to", "supplied", "demanded", "amount", "covers"]
    assert answer.surplus.to_numpy().tolist() == [["Izmir", "A", 1]]
    assert answer.demand_prices.to_numpy().tolist() == [["Ankara", "B", 8, 5]]
    assert answer.shortages.empty and answer.full_arcs.empty and answer.capacity_prices.empty
    assert answer.reason is None and "Who serves whom" in str(answer)
    assert answer.tables()["surplus"].rows == [("Izmir", "A", 1)]

for name in ("n.json", "n.yaml", "n.xlsx", "n.npz", "folder"):
    for _ in range(2):  # A second call replaces the first one's file.
        msnf.write(network, name, to=None, drop_names=False)
    assert msnf.solve(msnf.read(name, encoding="cp1252", decimal="point")).objective == 37

framed = msnf.from_frames(
    arcs=pd.DataFrame({"from": ["p"], "to": ["q"], "cost": [3]}),
    nodes=pd.DataFrame({"node": ["p", "q"], "commodity": "A", "supply": [5, 0], "demand": [0, 4]}),
    substitutions=None,
)
assert msnf.solve(framed, solver="highs", mode="lp").objective == 12
assert is_network_matrix(thesis.formulate(framed).program.matrix)

graph = nx.DiGraph()
graph.add_nodes_from([("p", {"demand": -4}), ("q", {"demand": 4})])
graph.add_edge("p", "q", weight=3)
assert msnf.solve(msnf.from_networkx(graph=graph, substitutions=())).objective == 12

try:
    msnf.read("nowhere.json")
except msnf.InputError as error:
    assert isinstance(error, ValueError) and "nowhere.json" in str(error)
else:
    raise AssertionError("a missing file was read")

printed = command(
    *("solve", "n.json", "--solver", "highs", "--formulation", "compact", "--mode", "both"),
    *("--time-limit", 60, "--memory-limit", "2GB", "--gap", 0, "--encoding", "cp1252"),
    *("--decimal", "point", "--json", "--output", "plan.json"),
)
assert [json.loads(line)["objective"] for line in printed.splitlines()] == [37, 37]
assert json.loads(Path("plan.json").read_text())["summary"][0]["objective"] == 37
command("solve", "nowhere.json", code=2)
command("example", "blood", "-o", "mine.yaml")
command("convert", "n.json", "n.lp", "--formulation", "thesis", "--mode", "lp")
command("convert", "n.json", "copy", "--to", "yaml", "--drop-names")

Path("small.yaml").write_text("generate: {commodities: 2, nodes: [6, 8], seeds: 2}")
part = ("--nodes", 6, "--seeds", 1, "--commodities", 2, "--configurations", "uncapacitated")
command("generate", "small.yaml", "-o", "suite")
listed = command("solve", "suite", "-o", "out", "--dry-run", "--json", "--repeats", 2, *part)
assert len(listed.splitlines()) == 4
command("run", "small.yaml", "-o", "out", "--solver", "sifting", "--jobs", 1, "--retry", *part)
command("analyze", "out", "-o", "analysis", "--mode", "lp", "--clock", "wall")
for name in ("report.html", "tables.csv", "tables.md", "tables.tex", "ratios.csv", "runs.csv"):
    assert Path("analysis", name).exists()
assert command("analyze", "--published").count("p-value") == 14
