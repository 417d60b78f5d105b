"""Net welfare and time of each rule, side by side: `python -m bench.quality [reviews]`."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import fairsub
from bench.tables import print_table
from bench.yardstick import divisible_welfare
from fairsub.generators import CHORES, GOODS, family

DATA = Path(os.environ.get("FAIRSUB_DATA", ""))


def timed(rule: Callable[..., fairsub.Result], instance: object) -> tuple[fairsub.Result, float]:
    start = time.perf_counter()
    return rule(instance), time.perf_counter() - start


def cell(rule: Callable[..., fairsub.Result], instance: fairsub.Additive) -> str:
    try:
        result, seconds = timed(rule, instance)
    except fairsub.InputError:
        return "–"
    bound = ""
    if result.rule == "optimal":
        bound = ", proven" if result.proven_optimal else f", bound {result.objective_bound:.5g}"
    return f"{result.net_welfare:.5g}{bound} ({seconds * 1e3:,.0f} ms)"


def packing(instance: fairsub.Additive) -> fairsub.Result:
    """On normalised values, as it must be, and then measured in the instance's own."""
    return fairsub.evaluate(instance, fairsub.balanced_packing(instance.normalized()))


RULES = fairsub.squeeze, packing, fairsub.allocate


def rows() -> Iterator[list[str]]:
    for name in (*GOODS, *CHORES, "mixed"):
        instance = fairsub.Additive(values := family(name, 30, 600))
        ideal = f"{divisible_welfare(values):.5g}, divisible"
        yield [f"{name}, 30 × 600", *(cell(rule, instance) for rule in RULES), ideal]
    if "FAIRSUB_DATA" not in os.environ:
        return
    files = {path.name: fairsub.read(path) for path in sorted(DATA.glob("spliddit/*.instance"))}
    for name in ("00039-00000001.cat", "00039-00000003.cat"):
        files[name] = fairsub.read(DATA / "preflib" / name, chores=True, scores=[1, 2, 3])
    best = partial(fairsub.optimal, objective="net_welfare", fairness="eq1", time_limit=20)
    for name, instance in files.items():
        yield [name, *(cell(rule, instance) for rule in (*RULES, best))]


def reviews() -> Iterator[list[str]]:
    path = DATA / "preflib/00037-00000001.cat"
    bids = fairsub.read(path, chores=True, scores=[1, 2, 3, 5], copies=3)
    solver = partial(fairsub.optimal, objective="net_welfare", fairness="eq1", time_limit=60)
    yield ["AAMAS 2015", "–", "–", cell(fairsub.allocate, bids), cell(solver, bids)]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print_table(
        ["Instance", "Squeeze", "Balanced-Packing", "`allocate`", "EQ1 optimum, or a bound"],
        reviews() if "reviews" in sys.argv else rows(),
    )
