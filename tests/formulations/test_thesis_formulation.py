import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from msnf import read
from msnf.formulations import compact, thesis
from msnf.formulations.program import is_network_matrix
from tests.support import NETWORKS, variants


@given(st.integers(2, 6), st.sampled_from(["transitive", "non-transitive"]), st.integers(0, 99))
def test_theorems_1_and_2_hold_without_capacities(commodities, relation, seed):
    only = {"configurations": "uncapacitated", "substitution": relation}
    (network,) = variants(commodities, 7, seed, **only).values()
    assert is_network_matrix(thesis.formulate(network).program.matrix)


def test_capacities_and_ratios_break_the_network_structure():
    for network in (variants(2, 10, 1)["commodity-c1"], read(NETWORKS / "ratio.json")):
        assert not is_network_matrix(thesis.formulate(network).program.matrix)


def test_commodity_capacities_keep_it_in_the_compact_formulation():
    assert is_network_matrix(compact.formulate(variants(3, 10, 1)["commodity-c1"]).program.matrix)


@pytest.mark.parametrize("column", [[1, 1, -1], [1, -1, -1], [2, -1, 0]])
def test_the_check_can_fail(column):
    assert not is_network_matrix(sparse.csc_array(np.array([column], dtype=float).T))


def test_the_model_has_the_size_that_the_equations_give():
    program = thesis.formulate(read(NETWORKS / "within_node.json")).program
    # Six flow types. The demands for B and C at p move to new nodes: 4 nodes and 3 arcs.
    # u: A at p for 3 types, B at q for 2, into B for 2, into C for 3. Two supplies, two demands.
    assert program.matrix.shape == (6 * 4 + 2 + 2, 6 * 3 + 3 + 2 + 2 + 3)
    assert (program.row_lower == program.row_upper).all()  # Balanced, so all are equations.


def test_every_finite_capacity_has_a_row_even_where_it_is_implied():
    all_variants = variants(3, 10, 1)
    summed = all_variants["sum-c1"]
    free, limited = (
        thesis.formulate(network).program for network in (all_variants["uncapacitated"], summed)
    )
    capacities = np.isfinite(summed.commodity_capacity).sum() + np.isfinite(summed.capacity).sum()
    assert len(limited.row_upper) - len(free.row_upper) == capacities
