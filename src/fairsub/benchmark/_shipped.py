"""The suites that need no download. Once released, a suite's instances and aims never change."""

from collections.abc import Callable
from fractions import Fraction
from typing import Final

import numpy as np

from fairsub import generators
from fairsub._base.numbers import Array
from fairsub._choices import FamilyName, ObjectiveName
from fairsub._valuations.additive import Additive
from fairsub._valuations.coerce import InstanceLike
from fairsub.benchmark import _sources as sources
from fairsub.benchmark._case import Case
from fairsub.benchmark._sources import Listed
from fairsub.generators._families import portable_family

# These are spelled out, so that a new family or kind in `generators` changes no suite.
_GOODS: Final = ("uniform", "common", "scales", "lowrank", "ratings", "sparse", "identical")
_CHORES: Final = ("-uniform", "-common", "-scales", "-lowrank", "-ratings")
_ONE_EACH: Final = (
    "uniform", "-uniform", "common", "-common", "lowrank", "-lowrank", "ratings", "-ratings",
)  # fmt: skip
_GENERAL: Final = ("capped", "coverage", "xos", "root", "facility")


def _families(n: int, m: int) -> dict[str, Array]:
    names: list[FamilyName] = [*_GOODS, *_CHORES, "mixed"]
    matrices: dict[str, Array] = {name: portable_family(name, n, m, 0) for name in names}
    matrices["dirichlet"] = generators.dirichlet(n, m).round(9)
    matrices["mallows"] = generators.mallows(n, m) / m
    return matrices


def paper() -> Listed:
    instances: dict[str, InstanceLike] = {
        "all_equal": generators.all_equal(3, 5),
        "one_good": generators.one_good(5),
        "too_few_chores": generators.too_few_chores(4),
        "keenest_agent": generators.keenest_agent(3, 6),
        "keenest_agent, chores": generators.keenest_agent(3, 6, chores=True),
        "welfare_trap": generators.welfare_trap(3, 6),
        "submodular_gap": generators.submodular_gap(),
        "nash_gap": generators.nash_gap(epsilon=Fraction(1, 13)),
    }
    for name, instance in instances.items():
        objective: ObjectiveName = "nash" if name == "nash_gap" else "net_welfare"
        yield Case(name, instance, objective, "eq1"), sources.BRUTE_FORCE
    # No allocation of this instance is EQ1.
    yield Case("opposed", generators.opposed(3, 6), "net_welfare", "none"), sources.OPTIMAL


def small() -> Listed:
    for n, m in ((3, 8), (4, 12), (5, 15)):
        for name, values in _families(n, m).items():
            whole = np.rint(100 * values).astype(np.int64)
            yield Case(f"{name} {n}x{m}", whole, "net_welfare", "eq1"), sources.OPTIMAL


def families() -> Listed:
    for name, values in _families(30, 600).items():
        yield Case(name, values, "net_welfare", "eq1"), None


def many_agents() -> Listed:
    for name in ("uniform", "common", "ratings", "-uniform"):
        instance = Additive(portable_family(name, 1000, 4000, 0))
        yield Case(f"{name} net_welfare", instance, "net_welfare", "eq1"), None
        yield Case(f"{name} maximin", instance, "maximin", "none"), None


def limits() -> Listed:
    name: FamilyName
    for name in _ONE_EACH:
        instance = Additive(portable_family(name, 150, 150, 0), capacities=1)
        yield Case(f"one_each {name}", instance, "net_welfare", "eq1"), sources.MATCHINGS
    for name in ("uniform", "common", "ratings", "-uniform", "-common", "-ratings"):
        yield Case(f"reviews {name}", generators.reviews(name, 100), "net_welfare", "eq1"), None
    for seed in range(3):
        instance = generators.crossing(12, 60, seed, chores=seed == 1)
        for objective in ("welfare", "net_welfare", "maximin"):
            yield Case(f"crossing {objective} {seed}", instance, objective, "none"), sources.MILP


def teaching() -> Listed:
    for seed in range(3):
        instance = generators.teaching(seed=seed)
        yield Case(f"welfare {seed}", instance, "welfare", "none"), sources.MILP


def general() -> Listed:
    for n, m in ((5, 40), (10, 200)):
        for name in _GENERAL:
            instance = generators.general(name, n, m)
            yield Case(f"{name} {n}x{m}", instance, "net_welfare", "eq1"), sources.ANNEALER


SHIPPED: dict[str, Callable[[], Listed]] = {
    cases.__name__: cases
    for cases in (paper, small, families, many_agents, limits, teaching, general)
}
