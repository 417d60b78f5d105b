"""Quality and speed under constraints: `python -m bench.constrained [TABLE ...]`."""

import os
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import fairsub
from bench import real_jobs, workloads
from bench.flows import plain_flow
from bench.tables import against, print_table
from bench.yardstick import peak_megabytes, seconds

SEEDS = (0, 1, 2)

BEST_KNOWN = {
    "uniform": 581.6505,
    "common": 102.0667,
    "ratings": 529.2,
    "-uniform": -15.4319,
    "-common": -31.1522,
    "-ratings": -163.2,
}
"""For `reviews` with the seed 0, from 30 million steps of a plain annealer."""


def timed(job: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return job(), time.perf_counter() - start


def fairness(result: fairsub.Result) -> str:
    return "EQ1" if result.check("eq1") else "local EQ1" if result.check("local_eq1") else "none"


def one_each() -> Iterator[list[str]]:
    yield ["150 × 150, three seeds", "Worst shortfall from the optimum (≤ 1%)", "Proven", "Seconds"]
    for name in workloads.ONE_EACH:
        shortfalls, proven, times = [], 0, []
        for seed in SEEDS:
            arguments = workloads.one_each(name, seed)
            result, took = timed(partial(fairsub.allocate, fairsub.Additive(**arguments)))
            best = workloads.best_one_each(arguments["values"])
            shortfalls.append((best - result.net_welfare) / abs(best))
            proven, times = proven + result.proven_optimal, [*times, took]
        yield [
            name,
            f"{abs(max(shortfalls)):.2%}",
            f"{proven} of {len(SEEDS)}",
            f"{max(times):.2f}",
        ]


def reviews() -> Iterator[list[str]]:
    yield [
        "100 × 200",
        "Seed",
        "Net welfare",
        "Fairness",
        "Best known (within 2%)",
        "Bound",
        "Divisible (within 1%)",
        "Seconds",
    ]
    for name in workloads.REVIEWS:
        for seed in SEEDS:
            arguments = workloads.reviews(name, seed)
            instance = fairsub.Additive(**arguments)
            result, took = timed(partial(fairsub.allocate, instance))
            best = (
                BEST_KNOWN[name] if seed == 0 else fairsub.allocate(instance, effort=10).net_welfare
            )
            figures = best, result.objective_bound, workloads.divisible_net_welfare(**arguments)
            yield [
                name,
                str(seed),
                f"{result.net_welfare:.2f}",
                fairness(result),
                *(f"{x:.2f}" for x in figures),
                f"{took:.2f}",
            ]


def conference(capacities: int, seed: int = 0, n: int = 10_000) -> fairsub.Additive:
    costs = workloads.conference(n, seed=seed)
    return fairsub.Additive(costs, allowed=costs, copies=3, capacities=capacities)


def large() -> Iterator[list[str]]:
    yield [
        "Instance",
        "OR-Tools' flow, s",
        "`max_welfare` ÷ that",
        "`allocate` ÷ that",
        "Net welfare",
        "Bound",
        "Fairness",
    ]
    jobs = [
        (
            f"reviews, −uniform, n = 1,000, seed {seed}",
            fairsub.Additive(**workloads.reviews("-uniform", seed, 1000)),
            7,
        )
        for seed in SEEDS[:2]
    ]
    jobs += [
        (f"conference, at most {most} each, seed {seed}", conference(most, seed), most)
        for most, seed in ((4, 0), (5, 1), (7, 2))
    ]
    for name, instance, most in jobs:
        peer = seconds(partial(plain_flow, instance.values, 3, most), 2)
        flow = seconds(partial(fairsub.max_welfare, instance), 2)
        result, took = timed(partial(fairsub.allocate, instance))
        ratios = against(flow / peer, "≤", 2), against(took / peer, "≤", 10)
        figures = f"{result.net_welfare:,.2f}", f"{result.objective_bound:,.2f}"
        yield [name, f"{peer:.2f}", *ratios, *figures, fairness(result)]


def memory() -> Iterator[list[str]]:
    yield ["On the conference, at most 4 each", "Peak of the process, MB"]
    for rule, most in (("max_welfare", 500), ("allocate", 1000)):
        job = f"from bench.constrained import conference; fairsub.{rule}(conference(4))"
        yield [f"`{rule}`", against(peak_megabytes(job), "≤", most)]


def real() -> Iterator[list[str]]:
    yield ["Instance", "Aim", "Welfare", "Lowest", "Net welfare", "Bound on the aim", "Seconds"]
    if "FAIRSUB_DATA" not in os.environ:
        return
    data, welfare = Path(os.environ["FAIRSUB_DATA"]), {"objective": "welfare"}
    jobs = {
        "MIDL, up to 4": (real_jobs.midl(data), [welfare, {"objective": "maximin"}]),
        "MIDL, 2 to 4": (real_jobs.midl(data, 2), [welfare, {"objective": "maximin"}]),
        "AAMAS 2021": (
            real_jobs.aamas(data),
            [welfare, {}, {"fairness": "local_eq1"}, {"budget": 38}],
        ),
        "UMass": (real_jobs.umass(data), [welfare | {"fairness": "local_eq1"}]),
    }
    for name, (instance, aims) in jobs.items():
        for aim in aims:
            result, took = timed(partial(fairsub.allocate, instance, **aim))
            figures = (
                result.welfare,
                result.utilities.min(),
                result.net_welfare,
                result.objective_bound,
            )
            asked = ", ".join(f"{key} {value}" for key, value in aim.items()) or "the default"
            yield [name, asked, *(f"{x:,.6g}" for x in figures), f"{took:.1f}"]


TABLES = {table.__name__: table for table in (one_each, reviews, large, memory, real)}


def main(names: list[str]) -> None:
    for name in names or TABLES:
        rows = TABLES[name]()
        print_table(next(rows), rows)


if __name__ == "__main__":
    main(sys.argv[1:])
