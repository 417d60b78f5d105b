"""Ties, zeros, overflows and tight limits, and the known answers of other projects."""

import itertools
import math
import os
import subprocess
import sys

import numpy as np
import pytest

import fairsub
from fairsub import Additive, allocate, evaluate
from fairsub._rules.table import METHODS
from fairsub.matroids import Approval


@pytest.fixture
def optimal():
    pytest.importorskip("ortools")
    return fairsub.optimal


def lists(result):
    return list(result.bundles.values())


def test_equal_values_do_not_confuse_the_solver(optimal):
    assert sorted(optimal([[9, 9, 5, 3]] * 2, "leximin").utilities) == [12, 14]


def test_the_optimum_does_not_depend_on_input_order(optimal):
    rows = itertools.permutations([30001, 30002, 30003, 30004, 60005, 59999])
    for row in itertools.islice(rows, 0, None, 61):
        assert sorted(optimal([row, row], "leximin").utilities) == [120006, 120008]


@pytest.mark.parametrize(
    "rule", [allocate, fairsub.squeeze, fairsub.balanced_packing, fairsub.max_welfare]
)
def test_all_zeros_finish(rule):
    result = rule(np.zeros((3, 2)))
    assert (result.unallocated, result.subsidy) == ([], 0)


def test_a_forbidden_pair_is_not_used_when_scores_are_zero():
    assert lists(allocate(Additive(np.zeros((2, 2)), forbidden=np.eye(2)))) == [[1], [0]]


def test_infeasible_comes_with_a_reason():
    with pytest.raises(fairsub.InfeasibleError, match=r"5 chores.*only 4 places"):
        allocate(Additive(-np.ones((2, 5)), capacities=2))


def test_greedy_picking_does_not_get_stuck():
    assert lists(allocate(Additive([[5, 1], [5, 1]], capacities=1, forbidden={1: [1]}))) == [
        [1],
        [0],
    ]


def test_limits_per_person_are_kept():
    assert allocate(Additive(-np.ones((3, 6)), capacities=[0, 2, 4])).payments.tolist() == [0, 2, 4]


def test_fractions_are_not_cut_to_integers():
    assert evaluate([[-0.25, -0.75], [-0.5, -0.5]], [[0], [1]]).payments.tolist() == [0, 0.25]


def test_each_copy_costs_the_cost_of_one():
    assert sorted(allocate(Additive([[-2]] * 3, copies=2)).payments) == [0, 2, 2]


def test_an_agent_who_values_nothing(optimal):
    values = [[0, 0, 0], [4, 1, 2], [1, 5, 2]]
    result = optimal(values, "nash")
    assert (math.prod(result.utilities[1:]), result.nash_welfare) == (30, 0)
    with pytest.raises(fairsub.InputError, match="agent 0 add up to 0"):
        Additive(values).normalized()


def test_up_to_any_item_is_not_the_exact_notion():
    result = evaluate([[6] * 5] * 2, [[0, 1, 2], [3, 4]])
    assert [result.check(name).holds for name in ("eqx", "efx", "eq", "ef")] == [
        True,
        True,
        False,
        False,
    ]


def test_the_nash_product_does_not_overflow(optimal):
    assert optimal(1000 * np.eye(8, dtype=int), "nash").nash_welfare == 1000


def test_a_long_exchange_path_is_followed():
    ranks = fairsub.MatroidRank(map(Approval, [{0, 1}, {1, 2}, {2, 3}, {0}]), 4)
    assert lists(fairsub.yankee_swap(ranks)) == [[1], [2], [3], [0]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_nan_and_infinity_name_the_cell(method, bad):
    with pytest.raises(fairsub.InputError, match=f"agent 0, item 0 is {bad}"):
        METHODS[method].run([[bad, 1], [1, 2]])


def test_decimals_leave_no_dust():
    result = evaluate([[0.1, 0.2, 0.3]] * 2, [[0, 1], [2]])
    assert (result.check("eq").holds, result.check("ef").holds, result.subsidy) == (True, True, 0)
    assert result.envy_free_payments().tolist() == [0, 0]


def test_ties_do_not_depend_on_the_hash_seed():
    program = """
import fairsub as f
names = {"ash", "birch", "cedar", "elm", "fir"}
ties = f.Additive([[1] * 5] * 2, agents={"north", "south"}, items=names)
ranks = f.MatroidRank([f.matroids.Transversal({e: names for e in names})] * 2, names)
print(f.allocate(ties).bundles, f.squeeze(f.Oracle([len, len], names)).bundles)
print(f.yankee_swap(ranks).bundles)
"""
    answers = {
        subprocess.check_output(
            [sys.executable, "-c", program], env={**os.environ, "PYTHONHASHSEED": seed}
        )
        for seed in "12"
    }
    assert len(answers) == 1


@pytest.mark.parametrize("method", METHODS)
def test_chores_are_placed_or_refused(method):
    run, chores = METHODS[method].run, [[-1, -2, -3], [-3, -2, -1]]
    if method == "optimal":
        pytest.importorskip("ortools")
    if METHODS[method].goods_only or method == "yankee_swap":
        with pytest.raises(fairsub.InputError, match="; use allocate"):
            run(chores)
    else:
        assert run(chores).unallocated == []


def test_nash_welfare_serves_the_right_agent(optimal):
    assert lists(optimal([[1], [9]], "nash")) == [[], [0]]
