import dataclasses
import pickle
from fractions import Fraction

import numpy as np
import pytest

import fairsub

ESTATE = {"north": {"well": 6, "barn": 1, "cart": 1}, "south": {"well": 2, "barn": 3, "cart": 0}}


def test_measures():
    result = fairsub.evaluate(ESTATE, {"south": ["barn"], "north": ["well"]})
    assert result.owner.tolist() == [0, 1, -1]
    assert result.bundles == {"north": ["well"], "south": ["barn"]}
    assert result.unallocated == ["cart"]
    assert (result.utilities.tolist(), result.payments.tolist()) == ([6, 3], [0, 3])
    assert (result.subsidy, result.welfare, result.net_welfare) == (3, 9, 6)
    assert result.nash_welfare == pytest.approx(18**0.5)
    assert result.transfers().tolist() == [Fraction(-3, 2), Fraction(3, 2)]
    assert (result.welfare_bound, result.proven_optimal) == (None, False)


def test_answers_from_other_projects(known):
    cases = [case for case in known["peers"] if "bundles" in case]
    assert cases
    for case in cases:
        result = fairsub.evaluate(case["values"], case["bundles"])
        assert getattr(result, case["kind"])().tolist() == case["expected"]


def test_totals_may_pass_64_bits():
    result = fairsub.evaluate(np.eye(5, dtype=np.int64) * 2**62, [[0], [1], [2], [], []])
    assert (result.welfare, result.subsidy) == (3 * 2**62, 2**63)


@pytest.mark.parametrize("copy", [lambda r: r, lambda r: pickle.loads(pickle.dumps(r))])
def test_a_result_cannot_be_changed(copy):
    result = copy(fairsub.squeeze(ESTATE))
    result.bundles["north"].clear()
    assert result.bundles["north"] == ["well"]
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.guarantee = "anything"
    for array in (result.owner, result.utilities, result.payments):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 1


@pytest.mark.parametrize(
    ("bundles", "message"),
    [
        ([["well"], ["well"]], "item 'well' is given twice, to 'north', 'south'"),
        ([["well", "well"], []], "item 'well' is given twice"),
        ([["mill"], []], "there is no item 'mill'"),
        ({"east": []}, "there is no agent 'east'"),
        ([["well"]], "1 bundle for 2 agents"),
        (["well", "barn"], "'well' is not a bundle"),
        (7, "must be a list of bundles"),
    ],
)
def test_bad_bundles(bundles, message):
    with pytest.raises(fairsub.InputError, match=message):
        fairsub.evaluate(ESTATE, bundles)


@pytest.mark.parametrize("item", [-1, 2, 0.5])
def test_an_index_outside_the_items_is_refused(item):
    with pytest.raises(fairsub.InputError, match="there is no item"):
        fairsub.evaluate([[1, 2]], [[item]])


@pytest.mark.parametrize(
    ("limits", "bundles", "message"),
    [
        ({"forbidden": {1: [0]}}, [[1], [0]], "item 0 is forbidden to agent 1"),
        ({"capacities": [1, 2]}, [[0, 1], []], "holds 2 items, above its capacity of 1"),
        ({"copies": 2}, [[0, 0], []], "agent 0 holds two copies of item 0"),
        ({"clashes": [(1, 0)]}, [[], [0, 1]], "agent 1 holds item 0 and item 1, which clash"),
    ],
)
def test_a_broken_constraint_is_named(limits, bundles, message):
    with pytest.raises(fairsub.InputError, match=message):
        fairsub.evaluate(fairsub.Additive(np.ones((2, 2)), **limits), bundles)


def test_copies_stand_side_by_side():
    result = fairsub.evaluate(fairsub.Additive([[1, 2], [4, 8]], copies=[2, 2]), [[0], [0, 1]])
    assert result.owner.tolist() == [0, 1, 1, -1]
    assert result.utilities.tolist() == [1, 12]
    assert result.envy_free_payments().tolist() == [2, 0]
