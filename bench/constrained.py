"""Speed and memory under constraints: `python -m bench.constrained [TABLE ...]`."""

import sys
import time
from collections.abc import Iterator
from functools import partial

import fairsub
from bench.tables import against, print_table
from bench.yardstick import peak_megabytes, seconds
from fairsub.generators import conference, reviews
from tests.baselines import plain_flow


def fairness(result: fairsub.Result) -> str:
    return "EQ1" if result.check("eq1") else "local EQ1" if result.check("local_eq1") else "none"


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
            reviews("-uniform", 1000, seed),
            7,
        )
        for seed in (0, 1)
    ]
    jobs += [
        (
            f"conference, at most {most} each, seed {seed}",
            conference(10_000, seed, capacities=most),
            most,
        )
        for most, seed in ((4, 0), (5, 1), (7, 2))
    ]
    for name, instance, most in jobs:
        peer = seconds(partial(plain_flow, instance.values, 3, most), 2)
        flow = seconds(partial(fairsub.max_welfare, instance), 2)
        start = time.perf_counter()
        result = fairsub.allocate(instance)
        took = time.perf_counter() - start
        ratios = against(flow / peer, "≤", 2), against(took / peer, "≤", 10)
        figures = f"{result.net_welfare:,.2f}", f"{result.objective_bound:,.2f}"
        yield [name, f"{peer:.2f}", *ratios, *figures, fairness(result)]


def memory() -> Iterator[list[str]]:
    yield ["On the conference, at most 4 each", "Peak of the process, MB"]
    instance = "fairsub.generators.conference(10_000, capacities=4)"
    for rule, most in (("max_welfare", 500), ("allocate", 1000)):
        job = f"fairsub.{rule}({instance})"
        yield [f"`{rule}`", against(peak_megabytes(job), "≤", most)]


TABLES = {table.__name__: table for table in (large, memory)}


def main(names: list[str]) -> None:
    for name in names or TABLES:
        rows = TABLES[name]()
        print_table(next(rows), rows)


if __name__ == "__main__":
    main(sys.argv[1:])
