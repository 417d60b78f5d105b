"""Seeded instances for the property tests."""

import numpy as np

import fairsub
from tests import reference
from tests.weighted import Society

SIGNS = ("goods", "chores", "objective", "mixed")


def matrix(rng, signs, n, m, top=None):
    """Integers from 0 to `top` in size, so that a low `top` gives ties and zeros."""
    sizes = rng.integers(0, (top or rng.choice([1, 3, 10, 1000])) + 1, (n, m))
    if signs in ("goods", "chores"):
        return sizes if signs == "goods" else -sizes
    return sizes * rng.choice([-1, 1], m if signs == "objective" else (n, m))


def matrices(signs, count, agents=4, items=7, seed=0, top=None):
    rng = np.random.default_rng([seed, SIGNS.index(signs)])
    for _ in range(count):
        yield matrix(rng, signs, rng.integers(1, agents + 1), rng.integers(0, items + 1), top)


def equal_totals(rng, n, m):
    """Goods whose rows have the same sum, some of them dominated by a few items."""
    shares = rng.dirichlet(np.full(m, rng.choice([0.1, 0.5, 5])), n)
    total = rng.choice([6, 30, 1000])
    return np.array([rng.multinomial(total, row) for row in shares])


def monotone(rng, m):
    """Any monotone valuation of goods, as {bundle: value}."""
    table = {}
    for bundle in reference.subsets(range(m)):
        floor = max((table[bundle - {e}] for e in bundle), default=0)
        table[bundle] = floor + int(rng.choice([0, 0, 1, 2, 5])) * bool(bundle)
    return table


def subadditive(rng, m):
    """Any monotone subadditive valuation: each value is drawn between its two limits."""
    table = {}
    for bundle in reference.subsets(range(m)):
        if len(bundle) < 2:
            table[bundle] = int(rng.choice([0, 1, 2, 3, 5, 20])) * len(bundle)
            continue
        floor = max(table[bundle - {e}] for e in bundle)
        parts = reference.subsets(bundle)[1:-1]
        ceiling = min(table[part] + table[bundle - part] for part in parts)
        table[bundle] = int(rng.choice([floor, ceiling, rng.integers(floor, ceiling + 1)]))
    return table


def quota(rng, n, m):
    items = np.flatnonzero(rng.random(m) < 0.6).tolist()
    agents = None if rng.random() < 0.5 else np.flatnonzero(rng.random(n) < 0.6).tolist()
    least = int(rng.random() < 0.3)
    most, together = least + int(rng.integers(0, 3)), bool(rng.random() < 0.4)
    return {
        "items": items,
        "at_least": least,
        "at_most": most,
        "agents": agents,
        "together": together,
    }


def constraints(rng, n, m, often=0.3):
    """Arguments for `Additive`, with each kind present this `often`. They may contradict."""
    copies = rng.choice([0, 1, 1, 1, 2, 2], m) if rng.random() < often else np.ones(m, int)
    kinds = {
        "forbidden": (rng.random((n, m)) < 0.2).tolist(),
        "allowed": (rng.random((n, m)) < 0.8).tolist(),
        "assigned": {int(rng.integers(n)): [int(rng.integers(m))]},
        "min_copies": rng.integers(0, copies + 1).tolist(),
        "capacities": rng.integers(0, m + 2, n).tolist(),
        "minimums": rng.choice([0, 0, 1, 1, 2], n).tolist(),
        "clashes": [(a, b) for a in range(m) for b in range(a) if rng.random() < 0.2],
        "quotas": [quota(rng, n, m) for _ in range(rng.integers(1, 4))],
        "complete": False,
    }
    chosen = {kind: value for kind, value in kinds.items() if rng.random() < often}
    return {"copies": copies.tolist(), **chosen}


def constrained(seed, count, agents=3, items=4):
    """Tiny instances with any mix of limits: the values, the limits, and all that is feasible."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n, m = rng.integers(1, agents + 1), rng.integers(1, items + 1)
        values, limits = matrix(rng, rng.choice(SIGNS), n, m), constraints(rng, n, m)
        yield values, limits, list(reference.feasible(n, m, **limits))


def held(result):
    """A result's bundles as the reference takes them, for default labels."""
    return [frozenset(bundle) for bundle in result.bundles.values()]


TABLE = (["Aîné", "Cadet"], ["Café table", "Piano"], [[1200.5, 30], [7, 4000]])
"""What the readers' sample files all say."""


def seen(instance):
    return list(instance.agents), list(instance.items), instance.values.tolist()


def entitled(seed, count, constrained=True, agents=3, items=4):
    """Tiny instances with unequal shares, each with the same thing for brute force."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        n, m = rng.integers(2, agents + 1), rng.integers(1, items + 1)
        values, weights = matrix(rng, rng.choice(SIGNS), n, m), rng.integers(1, 6, n).tolist()
        limits = constraints(rng, n, m, 0.2) if constrained and rng.random() < 0.6 else {}
        if feasible := list(reference.feasible(n, m, **limits)):
            society = Society(
                reference.additive(values.tolist()),
                weights,
                feasible,
                limits.get("copies") or [1] * m,
            )
            yield fairsub.Additive(values, entitlements=weights, **limits), society


FAIRPYX_FORMS = [
    ({"valuations": [[9, 1], [1, 9]], "agents": [1, 0]}, {1: [1], 0: [0]}),
    ({"valuations": [[9, 1, 5], [1, 9, 7]], "items": [2, 0]}, {0: [0], 1: [2]}),
    (
        {"valuations": [[9, 1], [1, 9]], "agents": [1, 0], "agent_capacities": [2, 0]},
        {1: [], 0: [0, 1]},
    ),
    ({"valuations": [[9, 1], [1, 9]], "agent_conflicts": [[0, 1], []]}, {0: [], 1: [0, 1]}),
    ({"valuations": [[9, 8], [1, 2]], "item_conflicts": [[1], [0]]}, {0: [0], 1: [1]}),
    (
        {"valuations": {"p": {"x": 1, "y": 2}, "q": {"x": 3, "y": 1}}, "item_capacities": {"x": 2}},
        {"p": ["x"], "q": ["x"]},
    ),
    (
        {
            "valuations": {"p": {"x": 1}, "q": {"x": 3}},
            "agents": ["p"],
            "agent_capacities": {"p": 1, "q": 1},
        },
        {"p": ["x"]},
    ),
]
"""Arguments of fairpyx's `Instance`, and the bundles of most welfare as it reads them."""


VALUES = "who,well,barn,cart\nnorth,6,3,1\nsouth,2,3,5\n"
"""The file a.csv, for the tests of the command."""
