"""Seeded instances for the property tests."""

import numpy as np

from tests import reference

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


def constraints(rng, n, m):
    """Arguments for `Additive`, each kind present about half the time."""
    pairs = [(a, b) for a in range(m) for b in range(a) if rng.random() < 0.2]
    kinds = {
        "forbidden": (rng.random((n, m)) < 0.25).tolist(),
        "copies": rng.choice([0, 1, 1, 1, 2, 2], m).tolist(),
        "capacities": rng.integers(0, m + 2, n).tolist(),
        "clashes": pairs,
        "complete": False,
    }
    return {kind: value for kind, value in kinds.items() if rng.random() < 0.45}


def held(result):
    """A result's bundles as the reference takes them, for default labels."""
    return [frozenset(bundle) for bundle in result.bundles.values()]


TABLE = (["Aîné", "Cadet"], ["Café table", "Piano"], [[1200.5, 30], [7, 4000]])
"""What the readers' sample files all say."""


def seen(instance):
    return list(instance.agents), list(instance.items), instance.values.tolist()
