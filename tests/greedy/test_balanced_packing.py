from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import fairsub
from tests import reference, samples


def test_theorem_2_and_the_oracle_path_agrees(rng):
    for _ in range(300):
        n, m = rng.integers(2, 6), rng.integers(1, 50)
        values = samples.equal_totals(rng, n, m)
        result = fairsub.balanced_packing(values)
        valuations = reference.additive(values.tolist())
        assert (result.owner >= 0).all()
        assert reference.holds("eq1", valuations, samples.held(result))
        assert result.utilities.tolist() == reference.utilities(valuations, samples.held(result))
        assert result.welfare * (3 * n - 3) >= n * values[0].sum()
        assert fairsub.balanced_packing(fairsub.Oracle(valuations, m)).bundles == result.bundles


def test_floats_take_the_same_path_as_an_oracle(rng):
    for _ in range(30):
        instance = fairsub.Additive(rng.random((rng.integers(2, 5), 45)) ** 4).normalized()
        oracle = fairsub.Oracle(reference.additive(instance.values.tolist()), 45)
        assert (
            fairsub.balanced_packing(instance).bundles == fairsub.balanced_packing(oracle).bundles
        )


def test_agents_with_the_same_long_row_are_served_as_if_each_had_its_own(rng):
    """The kernel reads one row for all who have it, except in a sparse matrix."""
    for _ in range(10):
        row = rng.integers(1, 50, 5000)
        values = np.array([rng.permutation(row) for _ in range(3)])[rng.integers(0, 3, 9)]
        apart = fairsub.balanced_packing(sparse.csr_array(values))
        assert fairsub.balanced_packing(values).bundles == apart.bundles


def test_theorem_2_for_any_subadditive_oracle(rng):
    for _ in range(100):
        n, m = rng.integers(2, 4), rng.integers(2, 6)
        tables = [samples.subadditive(rng, m) for _ in range(n)]
        if all(max(table.values()) for table in tables):
            oracle = fairsub.Oracle([table.get for table in tables], m).normalized()
            result = fairsub.balanced_packing(oracle)
            shares = [lambda s, t=t: Fraction(t[s], max(t.values())) for t in tables]
            assert reference.holds("eq1", shares, samples.held(result))
            assert result.welfare >= Fraction(n, 3 * n - 3)


def test_an_item_exactly_at_the_threshold_is_large():
    """t = 3, so agent 1 is served first, with item 0."""
    assert fairsub.balanced_packing([[2, 2, 2, 2, 1], [3, 2, 2, 1, 1]]).owner[0] == 1


@pytest.mark.parametrize("name", fairsub.generators.GOODS)
def test_welfare_is_near_that_of_squeeze(name):
    instance = fairsub.Additive(fairsub.generators.family(name, 10, 20_000)).normalized()
    assert fairsub.balanced_packing(instance).welfare >= 0.9 * fairsub.squeeze(instance).welfare


@pytest.mark.parametrize("values", [[[4, 5]], np.zeros((3, 2)), np.zeros((2, 0)), [[1], [1], [1]]])
def test_odd_shapes(values):
    assert not fairsub.balanced_packing(values).unallocated


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ([[1, 2], [2, 2]], r"agent 0 is 3 and that of agent 1 is 4; use instance.normalized\(\)"),
        ([[4, -1], [1, 2]], "item 1 is a chore for agent 0; use allocate or squeeze"),
    ],
)
def test_refusals(values, message):
    with pytest.raises(fairsub.InputError, match=message):
        fairsub.balanced_packing(values)


def test_running_out_of_items_names_the_agent_and_bundle():
    oracle = fairsub.Oracle([lambda bundle: int(len(bundle) == 3)] * 2, "abc", agents=["x", "y"])
    with pytest.raises(fairsub.InputError, match=r"agent 'y' values the bundle \{\}.*subadditive"):
        fairsub.balanced_packing(oracle)


def test_the_guarantee_is_n_over_3n_minus_3_of_the_total():
    assert "Welfare is at least 15." in fairsub.balanced_packing([[10, 10, 10]] * 3).guarantee
