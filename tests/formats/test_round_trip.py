import subprocess
from dataclasses import replace
from pathlib import Path
from tempfile import mkdtemp

import highspy
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from msnf import InputError, read, write
from msnf.formats.assembly.writing import unfit_for_sheets
from msnf.network import same_text
from msnf.solvers.via_pulp.versions import packaged_cbc
from tests.formats.same import essence
from tests.support import DATA, NETWORKS, csv_rows, known_optimum, msnf, one_arc, random_network

pytestmark = pytest.mark.filterwarnings("ignore::msnf.errors.SlipWarning", "ignore:.*has no rows")
AWKWARD = [
    "NA",
    "007",
    "7",
    "1e3",
    "=1+1",
    "'=x",
    "-",
    "null",
    "~",
    "a,b",
    'q"',
    "東京",
    "a\nb",
    "1.10",
]
names = st.one_of(
    st.sampled_from([*AWKWARD, "#N/A", "?", "<<", 'a" ,b']), st.text(min_size=1, max_size=5)
)
amounts = st.one_of(st.floats(0, 1e15), st.sampled_from([1.234, 0.1 + 0.2, 1e-7]))


@st.composite
def networks(draw, commodities=None):
    shape = {"nodes": draw(st.integers(1, 5)), "arcs": draw(st.integers(0, 6))}
    count = commodities or draw(st.integers(1, 3))
    network = random_network(draw(st.integers(0, 10**6)), commodities=count, **shape)
    return replace(
        network,
        nodes=draw(
            st.lists(names, min_size=shape["nodes"], max_size=shape["nodes"], unique_by=same_text)
        ),
        commodities=draw(st.lists(names, min_size=count, max_size=count, unique_by=same_text)),
        supply=np.where(network.supply == 3, draw(amounts), network.supply),
    )


def balanced(network, **changes):
    """The network with one origin a commodity, and nothing that the benchmark formats lack."""
    demand = np.ceil(network.demand) * (np.arange(len(network.nodes)) > 0)
    supply = np.zeros_like(demand)
    supply[:, 0] = demand.sum(axis=1)
    plain = {"supply": supply, "demand": demand, "shortage_cost": np.inf, "substitutions": ()}
    return replace(network, **plain | changes)


def assert_survives(network, name, **options):
    path = Path(mkdtemp(dir=".")) / name
    write(network, path, **options)
    assert essence(read(path)) == essence(network)


@pytest.mark.parametrize("name", ["n.json", "n.yaml", "n.npz"])
@given(network=networks())
def test_these_hold_every_network(network, name):
    assert_survives(network, name)


@pytest.mark.parametrize("name", ["folder", "n.xlsx"])
@settings(max_examples=100)
@given(network=networks())
def test_spreadsheets_hold_all_but_some_names(network, name):
    if unfit_for_sheets(network):
        with pytest.raises(InputError, match="would lose: names with outer spaces"):
            write(network, name)
    else:
        assert_survives(network, name)


@given(networks(commodities=1))
def test_dimacs_holds_one_commodity_and_its_names(network):
    own = np.maximum(network.commodity_capacity, network.min_flow)
    assert_survives(balanced(network, cost=np.ceil(network.cost), commodity_capacity=own), "n.min")


@given(networks(), st.randoms())
def test_mnetgen_holds_numbered_commodities(network, random):
    commodities, nodes = (
        [str(number + 1) for number in random.sample(range(count), count)]
        for count in network.shape[:2]
    )
    assert_survives(balanced(network, nodes=nodes, commodities=commodities, min_flow=0), "n.nod")


@given(st.integers(0, 10**6))
def test_grid_holds_commodities_named_after_their_origins(seed):
    network = random_network(seed, nodes=4, arcs=6, commodities=2, plain=True)
    demand = network.demand + 1
    network = replace(
        network,
        nodes=("3", "1", "4", "2"),
        commodities=("3", "1"),
        supply=np.eye(2, 4) * demand.sum(axis=1, keepdims=True),
        demand=demand,
        capacity=np.minimum(network.capacity, 9.5),
        commodity_capacity=np.inf,
        substitutions=(),
    )
    assert_survives(network, "no_ending", to="grid")


@pytest.mark.parametrize(
    ("source", "out", "lost"),
    [
        ("example.json", "x.min", "more than one commodity, substitutions, supply that differs"),
        ("shortage.json", "x.nod", "shortage costs"),
        ("triangle.json", "x.nod", "names (--drop-names allows that)"),
        ("ampl_multi.json", "x.grid", "costs by commodity"),
        ("example.json", "x.jsno", "Did you mean '.json'?"),
    ],
)
def test_a_lossy_conversion_is_refused_and_says_what_it_would_lose(source, out, lost):
    result = msnf("convert", NETWORKS / source, out)
    assert result.exit_code == 2
    assert lost in result.stderr
    assert not list(Path().iterdir())


def test_names_can_be_dropped_on_request():
    assert msnf("convert", NETWORKS / "triangle.json", "x.nod", "--drop-names").exit_code == 0
    assert "IP: optimal, cost 22 " in msnf("solve", "x.sup").stdout


@pytest.mark.parametrize("ending", ["mps", "lp"])
@pytest.mark.parametrize("row", csv_rows(DATA / "optima.csv"), ids=lambda row: row["file"])
def test_an_exported_model_has_the_same_optimum_in_cbc_and_highs(row, ending):
    for mode, formulation in (("ip", "compact"), ("lp", "thesis")):
        options = ("--mode", mode, "--formulation", formulation)
        assert msnf("convert", DATA / row["file"], f"m.{ending}", *options).exit_code == 0
        action = "-solve" if mode == "ip" else "-initialSolve"
        command = [packaged_cbc(), f"m.{ending}", action, "-solution", f"{mode}.txt"]
        subprocess.run(command, capture_output=True, check=True)
        verdict = Path(f"{mode}.txt").read_text().splitlines()[0]
        by_cbc = "infeasible" if "nfeasible" in verdict else float(verdict.split()[-1])

        highs = highspy.Highs()
        for option in (("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0)):
            highs.setOptionValue(*option)
        highs.readModel(f"m.{ending}")
        highs.run()
        status = highs.modelStatusToString(highs.getModelStatus()).lower()
        by_highs = highs.getObjectiveValue() if status == "optimal" else status
        assert [by_cbc, by_highs] == [known_optimum(row[mode])] * 2


def test_an_export_keeps_every_digit():
    write(one_arc(cost=0.1 + 0.2), "n.json")
    msnf("convert", "n.json", "n.mps")
    assert "0.30000000000000004" in Path("n.mps").read_text()
