import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest

import fairsub
from fairsub.generators import family

distributed = pytest.importorskip("distributed")
dask = pytest.importorskip("dask")
da = pytest.importorskip("dask.array")


def chunked(values, blocks=7):
    return da.from_array(values, chunks=(2, -(-values.shape[1] // blocks)))


def unlike_blocks(name, n, m):
    """Sorted by one agent's values, with blocks on different scales and agents absent from some."""
    values = family(name, n, m)
    values = values[:, np.argsort(values[0])] * np.linspace(0.05, 1, m)
    values[1, : m // 2] *= 0.01
    return values


@pytest.fixture
def in_process():
    with dask.config.set(scheduler="synchronous"):
        yield


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("make", [family, unlike_blocks])
@pytest.mark.parametrize("name", ["uniform", "ratings", "identical", "sparse", "-lowrank", "mixed"])
def test_blocks_come_within_half_a_percent_of_memory(make, name):
    values = make(name, 8, 40_000)
    result, whole = fairsub.allocate(chunked(values)), fairsub.allocate(values)
    again = fairsub.evaluate(values, result.bundles)
    assert again.check("eq1")
    assert "EQ1" in result.guarantee
    assert not again.unallocated
    assert result.payments == pytest.approx(again.payments, abs=1e-7)
    assert result.welfare_bound >= max(whole.welfare, result.welfare)
    assert result.welfare >= whole.welfare - 0.005 * abs(whole.welfare)


@pytest.mark.usefixtures("in_process")
@pytest.mark.parametrize("signs", [1, -1, (1, -1)])
def test_the_repair_restores_eq1_when_the_last_step_fails(signs, monkeypatch, rng):
    monkeypatch.setattr(
        "fairsub._distributed.driver.anneal", lambda problem, *_: rng.integers(0, 2, problem.m)
    )
    values = rng.integers(0, 9, (4, 5000)) * np.resize(signs, 5000)
    result = fairsub.allocate(chunked(values))
    again = fairsub.evaluate(values, result.bundles)
    assert again.check("eq1")
    assert not again.unallocated
    for name in ("eqx", "ef1", "efx", "eq_ef"):
        assert result.check(name) == again.check(name)


@pytest.mark.usefixtures("in_process")
def test_opposed_agents_keep_the_mixed_bound():
    result = fairsub.allocate(chunked(fairsub.generators.opposed(3, 3000).values))
    assert (result.subsidy, "EQ1" in result.guarantee) == (3000, False)


@pytest.mark.usefixtures("in_process")
def test_small_and_bad_arrays():
    values = family("uniform", 3, 3000)
    assert (
        fairsub.allocate(chunked(values[:, :9])).bundles == fairsub.allocate(values[:, :9]).bundles
    )
    with pytest.raises(fairsub.InputError, match="budget"):
        fairsub.allocate(chunked(values), budget=1)
    values[1, 2500] = np.nan
    with pytest.raises(fairsub.InputError, match="agent 1, item 2500 is nan"):
        fairsub.allocate(chunked(values))


@pytest.fixture(scope="module")
def client():
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address="127.0.0.1:0",
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def die_once(marker):
    try:
        Path(marker).touch(exist_ok=False)
    except FileExistsError:
        return
    os._exit(1)


def block_that_kills(marker, block, block_id=None):
    """Dies on its third use, when the search is under way."""
    if block_id == (0, 2):
        with open(f"{marker}.uses", "a") as uses:
            uses.write(".")
            if uses.tell() == 3:
                uses.flush()
                die_once(marker)
    return block


def squeeze_that_kills(marker, values):
    if values[0, 0] == 2:
        die_once(marker)
    return fairsub.squeeze(values)


@pytest.mark.filterwarnings("ignore:Running on a single-machine scheduler")
def test_a_killed_worker_changes_no_answer(client, tmp_path, rng):
    values = family("scales", 5, 30_000)
    with dask.config.set(scheduler="synchronous"):
        expected = fairsub.allocate(chunked(values)).owner
    deadly = chunked(values).map_blocks(partial(block_that_kills, tmp_path / "a"), dtype=float)
    assert (fairsub.allocate(deadly).owner == expected).all()

    stack = rng.random((200, 3, 6))
    stack[120, 0, 0] = 2
    method = partial(squeeze_that_kills, tmp_path / "b")
    batch = fairsub.allocate_many(stack, method=method, executor=client.get_executor())
    assert batch.subsidy == pytest.approx(fairsub.allocate_many(stack, method="squeeze").subsidy)
    assert (tmp_path / "a").exists()
    assert (tmp_path / "b").exists()


def test_equal_instances_each_get_a_result(client):
    batch = fairsub.allocate_many(
        [[[2, 1], [1, 3]]] * 70, method="squeeze", executor=client.get_executor()
    )
    assert batch.welfare.tolist() == [5] * 70


def test_a_comparison_runs_on_the_cluster(client):
    rules = {"ours": "squeeze", "mine": lambda instance: instance.values.argmax(axis=0)}
    cases = fairsub.benchmark.suite("paper")
    there = fairsub.benchmark.compare(rules, cases, executor=client.get_executor()).summary()
    for rule, figures in fairsub.benchmark.compare(rules, cases).summary().items():
        assert (there[rule]["value"], there[rule]["errors"]) == (
            figures["value"],
            figures["errors"],
        )
