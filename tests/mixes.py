"""Tiny mixes of every limit, with brute force from the definitions that shares no fairsub code."""

import itertools
from fractions import Fraction

import numpy as np

from tests import reference, samples
from tests.weighted import Society

_OLD = ("copies", "min_copies", "capacities", "minimums", "clashes", "assigned", "forbidden")


def exact(number):
    return Fraction(str(number))


def _windows(quota):
    """The sets of items that a quota limits."""
    if quota.get("window") is None:
        return [set(quota["items"])]
    days = [set(day) if isinstance(day, list) else {day} for day in quota["items"]]
    size = quota["window"]
    return [set().union(*days[k : k + size]) for k in range(len(days) - size + 1)]


def keeps_new_limits(bundles, m, limits):
    """Whether the sizes, the links and the quotas hold."""
    n = len(bundles)
    sizes = np.broadcast_to(np.array(limits.get("sizes", 1), object), (n, m))

    def size(agent, items):
        return sum(exact(sizes[agent, e]) for e in items)

    for agent, bundle in enumerate(bundles):
        if "max_size" in limits and size(agent, bundle) > exact(limits["max_size"][agent]):
            return False
        if "min_size" in limits and size(agent, bundle) < exact(limits["min_size"][agent]):
            return False
        if any(0 < len(bundle & {*group}) < len({*group}) for group in limits.get("linked", ())):
            return False
    for quota in limits.get("quotas", ()):
        agents = range(n) if quota["agents"] is None else quota["agents"]
        measure = size if quota.get("by_size") else lambda _, items: len(items)
        for items in _windows(quota):
            totals = [measure(i, bundles[i] & items) for i in agents]
            for total in [sum(totals)] if quota["together"] else totals:
                if not exact(quota["at_least"]) <= total <= exact(quota["at_most"]):
                    return False
    return True


def feasible(n, m, limits):
    old = {name: limits[name] for name in (*_OLD, "allowed", "complete") if name in limits}
    return [x for x in reference.feasible(n, m, **old) if keeps_new_limits(x, m, limits)]


class Job(Society):
    """An instance for brute force. Its bundles hold units: linked groups, or single items."""

    def __init__(self, values, limits):
        n, m = values.shape
        self.units = [{e} for e in range(m)]
        for group in limits.get("linked", ()):
            joined = set().union(*(unit for unit in self.units if unit & {*group}))
            self.units = [unit for unit in self.units if not unit & joined] + [joined]
        rows = [
            [sum(exact(row[e]) for e in unit) for unit in self.units] for row in values.tolist()
        ]
        copies = [min(limits["copies"][e] for e in unit) for unit in self.units]
        self.endowments = list(map(exact, limits.get("endowments", [0] * n)))
        allocations = map(self.in_units, feasible(n, m, limits))
        weights = limits.get("entitlements", [1] * n)
        super().__init__(reference.additive(rows), weights, allocations, copies)
        self.standing = [
            lambda bundle, i=i: (self.v[i](bundle) + self.endowments[i]) / self.e[i]
            for i in range(n)
        ]

    def in_units(self, bundles):
        return [frozenset(k for k, unit in enumerate(self.units) if unit <= x) for x in bundles]

    def held(self, result):
        return self.in_units(samples.held(result))

    def utilities(self, bundles):
        return [u + e for u, e in zip(super().utilities(bundles), self.endowments, strict=True)]


def _quota(rng, n, m, by_size):
    quota = samples.quota(rng, n, m)
    if rng.random() < 0.5:
        order = rng.permutation(m).tolist()
        cuts = [0, *(k for k in range(1, m) if rng.random() < 0.7), m]
        days = [order[a:b] if b > a + 1 else order[a] for a, b in itertools.pairwise(cuts)]
        quota |= {"items": days, "window": int(rng.integers(1, len(days) + 1))}
        quota["at_most"] += 1
    if by_size:
        least = quota["at_least"] / 10
        quota |= {"by_size": True, "at_least": least, "at_most": int(rng.integers(2, 16)) / 10}
    return quota


def limits_for(rng, n, m):
    """Arguments for `Additive`. Sizes are tenths, whose float sums are often a little off."""
    limits = samples.constraints(rng, n, m, 0.12)
    if rng.random() < 0.6:
        limits["sizes"] = (rng.integers(0, 5, (n, m) if rng.random() < 0.5 else m) / 10).tolist()
        if rng.random() < 0.7:
            limits["max_size"] = (rng.integers(4, 20, n) / 20).tolist()
        if rng.random() < 0.3:
            limits["min_size"] = (rng.integers(0, 4, n) / 10).tolist()
    if rng.random() < 0.5:
        by_size = ("sizes" in limits and rng.random() < 0.6 for _ in range(rng.integers(1, 3)))
        limits["quotas"] = [_quota(rng, n, m, each) for each in by_size]
    if rng.random() < 0.5:
        limits["linked"] = rng.integers(0, m, (rng.integers(1, 3), 2)).tolist()
        members = set().union(*limits["linked"])  # A clash within a group is always refused.
        limits["clashes"] = [pair for pair in limits.get("clashes", ()) if not members >= {*pair}]
    if rng.random() < 0.5:
        unit = Fraction(1, 2) if rng.random() < 0.2 else 1
        limits["endowments"] = [unit * int(x) for x in rng.integers(-4, 9, n)]
    if rng.random() < 0.25:
        limits["entitlements"] = rng.integers(1, 4, n).tolist()
    return limits


def jobs(seed, count, agents=3, items=5):
    """The values, the limits, and the same for brute force. Some have nothing feasible."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n, m = int(rng.integers(2, agents + 1)), int(rng.integers(2, items + 1))
        values = samples.matrix(rng, rng.choice(samples.SIGNS), n, m, rng.choice([3, 10]))
        limits = limits_for(rng, n, m)
        yield values, limits, Job(values, limits)


def best_settlement(values, limits, prices, cash, can_pay):
    """The most welfare, proceeds included, of an equal settlement; None if there is none."""
    m = values.shape[1]
    copies, complete = limits["copies"], limits.get("complete", True)
    fewest = limits.get("min_copies") or [0] * m
    loose = Job(values, limits | {"complete": False, "min_copies": fewest})
    best = None
    for bundles in loose.feasible:
        proceeds = 0
        for k, unit in enumerate(loose.units):
            holders = sum(k in bundle for bundle in bundles)
            must_go = max(copies[e] for e in unit) * (complete and "min_copies" not in limits)
            if all(e in prices for e in unit) and must_go <= loose.copies[k]:
                price = sum(prices[e] for e in unit)
                proceeds += (loose.copies[k] - holders) * (price if must_go else max(price, 0))
            elif holders < must_go:
                break
        else:
            transfers = loose.transfers(bundles, cash + proceeds)
            if all(most is None or -t <= most for t, most in zip(transfers, can_pay, strict=True)):
                welfare = sum(loose.utilities(bundles)) + proceeds
                best = welfare if best is None else max(best, welfare)
    return best
