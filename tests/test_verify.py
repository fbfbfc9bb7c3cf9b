from dataclasses import replace

import numpy as np
import pytest

from msnf import read
from msnf.solution import Flow
from msnf.verify import BrokenFlowError, verify
from tests.support import NETWORKS, one_arc

EXAMPLE = read(NETWORKS / "example.json")  # 6 A and 3 B at Izmir, and 8 B wanted at Ankara.


def flow(a, b, a_for_b=None, b_for_b=None):
    delivered = [[0, 0], [0, b if b_for_b is None else b_for_b], [0, a_for_b or a]]
    return Flow(np.array([[a], [b]], dtype=float), np.array(delivered, dtype=float))


def test_a_valid_flow_is_costed_part_by_part():
    account = verify(EXAMPLE, flow(5, 3), whole=True)
    assert (account.costs["transport"], account.costs["substitution"], account.total_cost) == (
        32,
        5,
        37,
    )
    assert account.surplus.tolist() == [[1, 0], [0, 0]]


def test_allowed_shortage_is_charged():
    account = verify(replace(EXAMPLE, shortage_cost=100), flow(4, 3))
    assert (account.costs["shortage"], account.shortage[1, 1]) == (100, 1)


@pytest.mark.parametrize(
    ("changes", "broken", "cause"),
    [
        ({}, Flow(np.zeros((2, 2)), np.zeros((3, 2))), "shape"),
        ({}, flow(np.nan, 3), "finite"),
        ({}, flow(9, -1), "negative"),
        ({}, flow(5.5, 2.5), "not whole"),
        ({"commodity_capacity": 4}, flow(5, 3), "A is over its capacity on Izmir -> Ankara, by 1"),
        ({"capacity": 7}, flow(5, 3), "over its overall capacity, by 1"),
        ({"min_flow": 10}, flow(5, 3), "under its min_flow, by 2"),
        ({}, flow(6, 3, a_for_b=5), "flow of A at Ankara vanishes"),
        ({}, flow(4, 3, a_for_b=5), "more than the supply of A at Ankara"),
        ({}, flow(4, 4), "more than the supply of B at Izmir"),
        ({}, flow(4, 3), "demand for B at Ankara is not met"),
        ({}, flow(6, 3), "more than the demand for B at Ankara"),
        ({"substitutions": [(1, 0)]}, flow(5, 3), "more than the supply of B at Ankara|vanishes"),
        ({"substitutions": [(0, 1, 0, 0.5)]}, flow(5, 3), "not met, by 2.5"),
    ],
)
def test_each_kind_of_broken_flow_is_rejected(changes, broken, cause):
    with pytest.raises(BrokenFlowError, match=cause):
        verify(replace(EXAMPLE, **changes), broken, whole=True)


def test_a_ratio_allows_covering_more_but_not_delivering_where_nothing_is_wanted():
    network = replace(EXAMPLE, substitutions=[(0, 1, 0, 2)])
    valid = flow(3, 3)
    assert verify(network, valid).total_cost == 24
    valid.delivered[2, 0] = 1
    with pytest.raises(BrokenFlowError, match="more than the demand for B at Izmir"):
        verify(network, valid)


def test_one_unit_in_nine_digits_shows():
    network = one_arc(supply=[[2e8, 0]], demand=[[0, 123456789]])
    with pytest.raises(BrokenFlowError, match="by 1"):
        verify(network, Flow(np.array([[123456790.0]]), np.array([[0, 123456790.0]])))
