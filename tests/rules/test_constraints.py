from itertools import combinations

import numpy as np
import pytest

import fairsub
from fairsub._rules.table import MATRIX_METHODS, METHODS
from tests import reference, samples


def cases(seed, count):
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n, m = rng.integers(1, 4), rng.integers(1, 5)
        values = samples.matrix(rng, rng.choice(samples.SIGNS), n, m)
        limits = samples.constraints(rng, n, m)
        yield values, limits, list(reference.feasible(n, m, **limits))


@pytest.mark.parametrize("seed", range(4))
def test_allocate_agrees_with_brute_force(seed):
    for values, limits, feasible in cases(seed, 40):
        instance, valuations = (
            fairsub.Additive(values, **limits),
            reference.additive(values.tolist()),
        )
        if not feasible:
            with pytest.raises(fairsub.InfeasibleError) as caught:
                fairsub.allocate(instance)
            assert caught.value.proven
            continue
        result = fairsub.allocate(instance)
        fair = reference.best("net_welfare", valuations, feasible, "eq1")
        assert samples.held(result) in feasible
        assert ("EQ1" in result.guarantee) == (fair is not None)
        if fair is not None:
            assert result.net_welfare == fair[0]
            assert result.welfare_bound >= reference.best("welfare", valuations, feasible, "eq1")[0]
        assert len(set((result.utilities + result.payments).tolist())) == 1


def test_evaluate_takes_just_the_feasible_allocations():
    for values, limits, _ in cases(9, 25):
        (n, m), instance = values.shape, fairsub.Additive(values, **limits)
        allowed = list(reference.feasible(n, m, **{**limits, "complete": False}))
        for bundles in reference.feasible(n, m, copies=[2] * m, complete=False):
            if bundles in allowed:
                assert samples.held(fairsub.evaluate(instance, bundles)) == bundles
            else:
                with pytest.raises(fairsub.InputError):
                    fairsub.evaluate(instance, bundles)


@pytest.mark.parametrize("seed", range(6))
def test_a_planted_allocation_with_no_room_to_spare_is_found(seed):
    rng = np.random.default_rng(seed)
    n, m, copies = 25, 80, int(rng.integers(1, 4))
    planted = rng.random((n, m)).argsort(axis=0) < copies
    pairs = [p for p in combinations(range(m), 2) if not planted[:, p].all(axis=1).any()]
    instance = fairsub.Additive(
        rng.integers(-9, 0, (n, m)),
        forbidden=~planted & (rng.random((n, m)) < 0.9),
        copies=copies,
        capacities=planted.sum(axis=1),
        clashes=pairs[::40] if seed % 2 else None,
    )
    result = fairsub.allocate(instance)
    assert (result.owner >= 0).all()
    assert fairsub.evaluate(instance, result.bundles).welfare == result.welfare


def test_a_large_instance_keeps_its_constraints_through_the_core():
    rng = np.random.default_rng(0)
    n, m = 5, 24_000
    instance = fairsub.Additive(
        rng.random((n, m)),
        forbidden=np.arange(n)[:, None] == rng.integers(0, n, m),
        copies=rng.integers(0, 3, m),
        capacities=[4000, m, m, m, m],
    )
    result = fairsub.allocate(instance)
    assert (result.owner >= 0).all()
    assert fairsub.evaluate(instance, result.bundles).welfare == pytest.approx(result.welfare)


def test_the_error_names_the_items_and_agents_at_fault():
    forbidden = {"a": ["v"], "c": ["x", "y", "z"], "d": ["x", "y", "z"]}
    instance = fairsub.Additive(
        np.ones((4, 5)), agents="abcd", items="vwxyz", forbidden=forbidden, capacities=[1, 1, 4, 4]
    )
    with pytest.raises(
        fairsub.InfeasibleError, match=r"3 items \('x', 'y', 'z'\).*2 places.*'a' has 1, 'b' has 1"
    ):
        fairsub.allocate(instance)
    with pytest.raises(fairsub.InfeasibleError, match=r"1 item \(1\) in 3 copies.*2 places"):
        fairsub.allocate(fairsub.Additive(np.ones((2, 2)), copies=[1, 3]))


@pytest.mark.parametrize(("n", "proven"), [(3, True), (16, False)])
def test_with_clashes_the_error_says_whether_it_is_proven(n, proven):
    instance = fairsub.Additive(np.ones((n, 30)), clashes=combinations(range(n + 1), 2))
    with pytest.raises(
        fairsub.InfeasibleError, match="is proven" if proven else "not proven"
    ) as caught:
        fairsub.allocate(instance)
    assert caught.value.proven == proven


@pytest.mark.parametrize("rule", [n for n in MATRIX_METHODS if not METHODS[n].constraints])
def test_other_rules_refuse_constraints(rule):
    with pytest.raises(fairsub.InputError, match="has capacities; use allocate or optimal"):
        getattr(fairsub, rule)(fairsub.Additive([[1, 1], [1, 1]], capacities=1))


@pytest.mark.filterwarnings("ignore::fairsub.ReadingNote")
def test_conference_bids_come_close_to_their_optimum(data):
    bids = fairsub.read(data / "preflib/00039-00000001.cat", chores=True, scores=[1, 2, 3])
    result = fairsub.allocate(bids)
    assert result.check("eq1")
    assert result.net_welfare >= -76
