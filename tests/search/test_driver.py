"""Time limits, callbacks and traces. A made-up clock stands in for the real one."""

import itertools
import pickle
from functools import partial

import numpy as np
import pytest

import fairsub
from fairsub import generators

VALUES = generators.family("lowrank", 8, 70)
CLASHING = fairsub.Additive(VALUES, clashes=[(e, (e * e + 1) % 70) for e in range(70)])
RULES = {
    "allocate": partial(fairsub.allocate, VALUES),
    "settle": partial(fairsub.settle, VALUES, cash=0.5, can_pay=0.01),
    "max_welfare": partial(fairsub.max_welfare, CLASHING),
    "frontier": lambda **options: fairsub.frontier(VALUES, [0.5], **options)[0],
}


@pytest.fixture
def ticks(monkeypatch):
    """Each look at the clock takes a millisecond."""
    counter = itertools.count()
    monkeypatch.setattr("fairsub._search.clock.monotonic", lambda: next(counter) / 1000)
    return counter


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("limit", [0, -1, float("nan"), float("inf"), "3", True])
def test_a_bad_time_limit_is_named(rule, limit):
    with pytest.raises(fairsub.InputError, match="time_limit must be"):
        RULES[rule](time_limit=limit)


@pytest.mark.parametrize("rule", RULES)
def test_an_error_in_a_callback_comes_through(rule):
    error = KeyError("mine")

    def fail(progress):
        raise error

    with pytest.raises(KeyError) as caught:
        RULES[rule](callback=fail)
    assert caught.value is error


def test_the_callback_sees_each_gain_and_the_trace_each_step():
    seen = []
    result = fairsub.allocate(VALUES, callback=seen.append)
    values = [progress.value for progress in seen]
    assert values == sorted(values)
    assert (values[0], values[-1]) == (fairsub.squeeze(VALUES).net_welfare, result.net_welfare)
    assert {progress.step for progress in seen} <= {progress.step for progress in result.trace}
    last = result.trace[-1]
    assert (last.value, last.bound, last.gap) == (values[-1], result.objective_bound, result.gap)
    assert (result.owner == fairsub.allocate(VALUES).owner).all()
    assert pickle.loads(pickle.dumps(result)).trace == ()


def test_a_callback_stops_the_search_with_an_answer_in_hand():
    seen = []
    result = fairsub.allocate(VALUES, time_limit=1000, callback=lambda p: seen.append(p) or True)
    assert [progress.value for progress in seen] == [result.net_welfare]
    assert result.check("eq1")
    assert result.objective_bound >= fairsub.allocate(VALUES).net_welfare


@pytest.mark.parametrize("aim", [{}, {"objective": "maximin"}, {"budget": 0.3}])
@pytest.mark.parametrize("instance", [VALUES, CLASHING], ids=["plain", "clashes"])
def test_the_first_answer_comes_however_short_the_limit(instance, aim):
    result = fairsub.allocate(instance, **aim, time_limit=1e-9)
    assert not result.unallocated
    assert result.subsidy <= aim.get("budget", np.inf)
    assert aim or result.check("local_eq1")


def test_with_time_to_spare_it_goes_round_again_and_does_no_worse(ticks, monkeypatch):
    monkeypatch.setattr(
        "fairsub._matrix_search.steps.linear_program.LinearProgram.applies", lambda *_: False
    )
    default = fairsub.allocate(VALUES, effort=0.05)
    longer = fairsub.allocate(VALUES, effort=0.05, time_limit=1)
    steps = [progress.step for progress in longer.trace]
    assert steps[: len(default.trace)] == [progress.step for progress in default.trace]
    assert steps.count("annealing") > 1
    assert longer.net_welfare >= default.net_welfare
    assert 1 <= longer.trace[-1].seconds < 1.1


def test_a_proof_ends_the_search_before_its_time(ticks):
    result = fairsub.allocate(np.tile(np.arange(1, 61), (5, 1)), time_limit=1000)
    assert (result.subsidy, result.proven_optimal) == (0, True)
    assert next(ticks) < 5000


def tight_job(n, m):
    rng = np.random.default_rng(0)
    sizes = rng.integers(1, 20, (n, m))
    return fairsub.Additive(rng.integers(1, 100, (n, m)), sizes=sizes, max_size=8 * m // n)


def test_the_limit_of_a_settlement_covers_its_first_search(ticks):
    limited = fairsub.settle(tight_job(6, 60), can_pay=10**9, time_limit=0.02)
    assert next(ticks) < 100
    assert limited.trace[-1].step != "integer program"


def test_a_callback_stops_both_searches_of_a_settlement(ticks):
    values, seen = CLASHING.values * np.arange(1, 9)[:, None], []
    job = fairsub.Additive(values, clashes=[(0, 1)])
    assert fairsub.settle(job).transfers().min() < -5
    result = fairsub.settle(
        job, can_pay=5, time_limit=1000, callback=lambda progress: seen.append(progress) or True
    )
    assert len(seen) == 1
    assert result.transfers().min() >= -5
    assert next(ticks) < 10_000


def test_the_limit_of_optimal_covers_building_its_model(ticks):
    pytest.importorskip("ortools")
    values = generators.family("common", 30, 500)
    result = fairsub.optimal(values, "welfare", fairness="ef1", time_limit=3)
    assert result.check("ef1")
    assert result.trace[-1].step == "CP-SAT"
    assert next(ticks) < 3100


@pytest.mark.usefixtures("without_tables")
def test_optimal_shows_its_gains_and_stops_when_told():
    pytest.importorskip("ortools")
    values, seen = np.random.default_rng(1).integers(1, 50, (3, 9)), []
    values[0] *= 3
    best = fairsub.optimal(values, "welfare", fairness="efx", callback=seen.append)
    gains = [progress.value for progress in seen]
    assert gains == sorted(gains)
    assert (gains[-1], seen[-1].gap, best.trace[-1].step) == (best.welfare, 0, "CP-SAT")
    first = fairsub.optimal(values, "welfare", fairness="efx", callback=lambda progress: True)
    assert (first.welfare, first.proven_optimal) == (gains[0], False)
