import numpy as np
import pytest

import fairsub
from tests import reference


@pytest.mark.parametrize("objective", ["net_welfare", "welfare", "maximin"])
def test_spare_copies_change_nothing_but_the_shape_of_owner(objective, rng, tmp_path):
    values = rng.integers(-3, 10, (3, 4))
    limits = {"complete": False, "capacities": 3, "min_copies": {0: 2}}
    few, many = (
        fairsub.allocate(fairsub.Additive(values, copies=copies, **limits), objective=objective)
        for copies in ([3, 1, 3, 3], [500, 1, 4, 3])
    )
    assert many.bundles == few.bundles
    assert (many.guarantee, many.proven_optimal) == (few.guarantee, True)
    items = np.repeat(range(4), [500, 1, 4, 3])
    assert {agent: items[many.owner == agent].tolist() for agent in range(3)} == many.bundles
    fairsub.save(many, tmp_path / "result.json")
    assert fairsub.load(tmp_path / "result.json").owner.tolist() == many.owner.tolist()


def test_the_most_welfare_with_spare_copies_against_brute_force(rng):
    for _ in range(30):
        n, m = rng.integers(1, 4, 2)
        values, forbidden = rng.integers(-3, 10, (n, m)), rng.random((n, m)) < 0.3
        copies = rng.integers(0, 6, m).tolist()
        limits = {"copies": copies, "forbidden": forbidden, "complete": False}
        result = fairsub.max_welfare(fairsub.Additive(values, **limits))
        feasible = list(reference.feasible(n, m, **limits))
        assert len(result.owner) == sum(copies)
        assert result.welfare == max(
            sum(values[agent, list(held)].sum() for agent, held in enumerate(bundles))
            for bundles in feasible
        )


def test_too_many_required_copies_are_named_as_given():
    instance = fairsub.Additive(np.ones((3, 2)), copies=50, min_copies=[40, 0])
    with pytest.raises(fairsub.InfeasibleError, match="40"):
        fairsub.allocate(instance)


def test_linked_items_with_different_takers_and_spare_copies():
    limits = {"linked": [[0, 1]], "forbidden": {0: [0]}, "endowments": [0.5, 0, 0]}
    instance = fairsub.Additive(np.ones((3, 3), int), copies=50, complete=False, **limits)
    assert fairsub.max_welfare(instance).bundles == {0: [2], 1: [0, 1, 2], 2: [0, 1, 2]}
