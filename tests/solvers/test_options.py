"""Options reach their solver, and one that it does not know is refused beforehand."""

import pytest

from msnf import InputError, read, solve
from tests.solvers.test_pulp_solvers import installed
from tests.support import NETWORKS, one_arc, partition, tightest

TRIANGLE = read(NETWORKS / "triangle.json")


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("cbc", {"maxNodes": 3, "preprocess": False}),
        ("highs", {"mip_max_nodes": 3}),
        ("SCIP_PY", {"limits/nodes": 3}),
        ("CPLEX_PY", {"mip.limits.nodes": 3}),
        ("GUROBI", {"NodeLimit": 3}),
    ],
)
def test_a_limit_among_the_options_leaves_a_flow_and_no_proof(solver, options):
    solution = solve(partition(24, 6), solver=installed(solver), options=options, time_limit=60)
    assert solution.status == "feasible" and solution.work.branch_nodes < 60


@pytest.mark.parametrize(
    ("solver", "options"),
    [
        ("cbc", {"preprocess": "off", "cuts": "off"}),
        ("highs", {"solver": "ipm", "presolve": False}),
        ("sifting", {"network_simplex": "off", "dives": 0}),
        ("GLPK_CMD", {"nopresol": True, "seed": 3}),
    ],
)
def test_options_change_no_optimum(solver, options):
    for mode, optimum in (("lp", 18), ("ip", 22)):
        solution = solve(TRIANGLE, mode=mode, solver=installed(solver), options=options)
        assert solution.objective == pytest.approx(optimum)


def test_sifting_can_do_without_the_network_simplex():
    network = tightest(2, 30, 1)
    usual, plain = (solve(network, options={"network_simplex": each}) for each in (True, False))
    assert plain.work.iterations > usual.work.iterations and plain.objective == usual.objective


@pytest.mark.parametrize(
    ("solver", "name", "value", "said"),
    [
        ("cbc", "nonsense", "off", "CBC refuses"),
        ("cbc", "cuts", "maybe", "CBC refuses"),
        ("cbc", "maxNodes", "many", "CBC refuses"),
        ("cbc", "sec", 3, "--time-limit"),
        ("cbc", "quit", 1, "there is no option"),
        ("highs", "presolv", "off", "Did you mean 'presolve'"),
        ("highs", "mip_max_nodes", "many", "cannot be"),
        ("highs", "mip_rel_gap", 0.1, "--gap"),
        ("sifting", "dive", 1, "Did you mean 'dives'"),
        ("sifting", "dives", -1, "greater than or equal to 0"),
        *(
            (name, "nonsense", 1, "nonsense")
            for name in ("GLPK_CMD", "SCIP_PY", "CPLEX_PY", "GUROBI")
        ),
    ],
)
def test_a_bad_option_is_refused(solver, name, value, said):
    with pytest.raises(InputError, match=said):
        solve(one_arc(), solver=installed(solver), options={name: value})


def test_a_function_that_does_not_take_an_option():
    with pytest.raises(InputError, match="Did you mean 'depth'"):
        solve(one_arc(), solver=lambda network, depth=1: None, options={"dept": 2})
