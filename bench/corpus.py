"""Answers on a seeded corpus, to show that a change which should alter none has altered none.

    python -m bench.corpus before.json              # record, on the old code
    python -m bench.corpus after.json before.json   # record, and compare with that

It uses only public names, so it runs on any release.
"""

import json
import sys
import time
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import dask.array
import numpy as np

import fairsub
from fairsub import Additive, allocate, generators

Calls = Iterator[tuple[str, Callable[[], Any]]]

OBJECTIVES = ("net_welfare", "welfare", "maximin", "subsidy", "nash")


def whole(name: str, n: int, m: int, seed: int = 0) -> np.ndarray:
    values = generators.family(name, n, m, seed)
    return np.rint(100 * values / np.abs(values).max()).astype(np.int64)


def aims(goods: bool) -> Iterator[dict[str, Any]]:
    for objective in OBJECTIVES:
        if goods or objective != "nash":
            yield {"objective": objective}
    yield {"fairness": "local_eq1"}
    yield {"objective": "welfare", "fairness": "eq1"}


def plain() -> Calls:
    for name, (n, m) in product(("uniform", "-common", "scales", "mixed"), ((3, 7), (6, 60))):
        for aim in aims(name in ("uniform", "scales")):
            yield f"{name} {n}x{m} {aim}", partial(allocate, whole(name, n, m), **aim)
    for name, (n, m) in product(("lowrank", "-uniform", "sparse"), ((20, 400), (10, 30_000))):
        for aim in ({}, {"objective": "maximin"}):
            yield f"{name} {n}x{m} {aim}", partial(allocate, generators.family(name, n, m), **aim)
    many = generators.family("uniform", 250, 1000)
    yield "many agents", partial(allocate, many, objective="maximin")
    yield "shares", partial(allocate, whole("common", 4, 40), entitlements=[1, 2, 3, 4])
    yield "one list", partial(allocate, Additive.identical(whole("uniform", 1, 50)[0], 7))


def budgets() -> Calls:
    for name, (n, m), budget in product(("uniform", "-scales"), ((3, 8), (5, 50)), (0, 150)):
        yield f"{name} {n}x{m} {budget}", partial(allocate, whole(name, n, m), budget=budget)
    values = whole("common", 5, 40)
    yield "with eq1", partial(allocate, values, budget=30, fairness="eq1")
    yield "frontier", partial(fairsub.frontier, values)


def keeping() -> Calls:
    for (n, m), aim in product(((3, 8), (6, 50)), ({}, {"fairness": "eq1"}, {"budget": 40})):
        earlier = fairsub.round_robin(whole("uniform", n, m, 1))
        yield f"{n}x{m} {aim}", partial(allocate, whole("uniform", n, m), keep=earlier, **aim)


def limited_instances() -> Iterator[tuple[str, Additive]]:
    rng = np.random.default_rng(0)
    for n, m in ((3, 8), (6, 48)):
        values, sizes = whole("scales", n, m), rng.integers(1, 9, m)
        limits = {
            "capacities": {"capacities": m // n + 1},
            "copies": {"copies": 2, "minimums": m // n},
            "forbidden": {"forbidden": np.arange(m) % n == np.arange(n)[:, None]},
            "clashes": {"clashes": [(item, item + 1) for item in range(m - 1)]},
            "sizes": {"sizes": sizes, "max_size": int(1.2 * sizes.sum() / n)},
            "linked": {"linked": [(0, 1), (2, 3)], "capacities": m // n + 2},
            "endowments": {"endowments": 20 * np.arange(n)},
            "partial": {"complete": False, "capacities": 2},
        }
        for name, given in limits.items():
            yield f"{name} {n}x{m}", Additive(values, **given)
    yield "one each", Additive(whole("-uniform", 30, 30), capacities=1)


def limits() -> Calls:
    for name, instance in limited_instances():
        for objective in ("net_welfare", "welfare", "maximin"):
            yield f"{name} {objective}", partial(allocate, instance, objective=objective)
        yield f"{name} max_welfare", partial(fairsub.max_welfare, instance)


def settlements() -> Calls:
    for n, m in ((3, 7), (4, 30)):
        values = whole("scales", n, m)
        for terms in (
            {"cash": 100},
            {"cash": 50, "can_pay": 10},
            {"cash": 200, "can_pay": 30, "envy_free": True},
            {"can_pay": 20, "sale_prices": 25},
        ):
            yield f"{n}x{m} {terms}", partial(fairsub.settle, values, **terms)


def oracles() -> Calls:
    for name, (n, m) in product(("coverage", "xos"), ((3, 7), (4, 24))):
        oracle = generators.general(name, n, m)
        for aim in ({}, {"objective": "maximin"}, {"objective": "nash"}, {"budget": 1}):
            yield f"{name} {n}x{m} {aim}", partial(allocate, oracle, effort=0.2, **aim)
    yield "settle", partial(fairsub.settle, generators.general("capped", 3, 7), can_pay=1, cash=5)


def blocks() -> Calls:
    for name, objective in product(("uniform", "-lowrank"), ("net_welfare", "maximin")):
        values = dask.array.from_array(generators.family(name, 5, 12_000), chunks=(5, 3000))
        yield f"{name} {objective}", partial(allocate, values, objective=objective)


def optima() -> Calls:
    """Another of equal optima is as good, so only the figures are recorded."""

    def figures(instance: Any, objective: str, **aim: Any) -> list[Any]:
        result = fairsub.optimal(instance, objective, **aim)
        return [str(result.objective_bound), str(result.welfare), result.proven_optimal]

    instances = {"matrix": whole("uniform", 3, 8), "oracle": generators.general("xos", 3, 6)}
    for name, objective in product(instances, (*OBJECTIVES, "leximin")):
        for aim in ({}, {"fairness": "ef1"}, {"fairness": "eq1", "budget": 40}):
            yield f"{name} {objective} {aim}", partial(figures, instances[name], objective, **aim)


GROUPS = (plain, budgets, keeping, limits, settlements, oracles, blocks, optima)


def summary(answer: Any) -> Any:
    if isinstance(answer, list):
        return [summary(each) for each in answer]
    if not isinstance(answer, fairsub.Result):
        return answer
    owner = zlib.crc32(answer.owner.astype(np.int64).tobytes())
    figures = answer.welfare, answer.subsidy, answer.objective_bound, answer.welfare_bound
    return [owner, *map(str, figures), answer.proven_optimal, answer.guarantee]


def record() -> dict[str, Any]:
    answers, seconds = {}, defaultdict(float)
    for group in GROUPS:
        for name, call in group():
            began = time.process_time()
            try:
                answer = summary(call())
            except fairsub.InfeasibleError as error:
                answer = [str(error), error.proven]
            seconds[group.__name__] += time.process_time() - began
            answers[f"{group.__name__}: {name}"] = answer
    return {"answers": answers, "seconds": seconds}


def compare(new: dict[str, Any], old: dict[str, Any]) -> int:
    """Print the differences, and count the answers that have one."""
    changed = [name for name, answer in old["answers"].items() if new["answers"][name] != answer]
    for name in changed:
        print(f"{name}\n  was {old['answers'][name]}\n  now {new['answers'][name]}")
    for group, seconds in old["seconds"].items():
        print(f"{group}: {new['seconds'][group] / seconds:.2f} times the processor time")
    print(f"{len(changed)} of {len(old['answers'])} answers changed")
    return len(changed)


if __name__ == "__main__":
    recorded = record()
    Path(sys.argv[1]).write_text(json.dumps(recorded, indent=1))
    if len(sys.argv) > 2:
        sys.exit(bool(compare(recorded, json.loads(Path(sys.argv[2]).read_text()))))
