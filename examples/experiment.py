"""Look for instances on which EQ1 costs Nash welfare.

Run `python examples/experiment.py`. It needs the extra `exact`.
"""

import argparse
import itertools

import numpy as np

import fairsub

HARD_SIZES = ((3, 4), (3, 5), (3, 6), (4, 5), (4, 6))
TOTAL = 1000
"""What all the items are worth to each agent."""


def share_kept(values: np.ndarray, holds: np.ndarray) -> float:
    """The best Nash welfare under EQ1 over the best of all. `holds` lists every allocation."""
    held = holds * values.T[:, :, None]
    utilities = held.sum(axis=0)
    is_eq1 = (utilities - held.max(axis=0)).max(axis=0) <= utilities.min(axis=0)
    products = utilities.prod(axis=0, dtype=float)
    return (products[is_eq1].max() / products.max()) ** (1 / len(values)) if products.any() else 1


def hardest(n: int, m: int, steps: int, rng: np.random.Generator) -> tuple[float, np.ndarray]:
    """Simulated annealing. A step moves some of an agent's value from one item to another."""
    owners = np.array(list(itertools.product(range(n), repeat=m))).T
    holds = (owners[:, None, :] == np.arange(n)[:, None]).astype(np.int16)
    values = rng.multinomial(TOTAL, rng.dirichlet(np.full(m, 0.5), n)).astype(np.int16)
    best = share, _ = share_kept(values, holds), values
    for temperature in np.geomspace(0.01, 0.0001, steps):
        agent, (source, target) = rng.integers(n), rng.choice(m, 2, replace=False)
        moved = min(values[agent, source], int(TOTAL ** rng.random()))
        trial = values.copy()
        trial[agent, [source, target]] += np.array([-moved, moved], np.int16)
        if (found := share_kept(trial, holds)) < share + temperature * rng.exponential():
            share, values = found, trial
            best = min(best, (share, values), key=lambda pair: pair[0])
    return best


def confirmed(values: np.ndarray) -> float:
    """The same share, from the solver's proven optima."""
    fair, free = (fairsub.optimal(values, "nash", fairness=name) for name in ("eq1", None))
    assert fair.proven_optimal
    assert free.proven_optimal
    return fair.nash_welfare / free.nash_welfare


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=10_000, help="of each search")
    parser.add_argument("--starts", type=int, default=4, help="searches for each size")
    options = parser.parse_args(arguments)

    print("The least share of the best Nash welfare that EQ1 was found to keep.")
    print("This is evidence, not a theorem: other instances may keep less.")
    rng = np.random.default_rng(0)
    for n, m in HARD_SIZES:
        searches = (hardest(n, m, options.steps, rng) for _ in range(options.starts))
        _, values = min(searches, key=lambda pair: pair[0])
        print(f"{n} agents, {m} items: {confirmed(values):.3f} on {values.tolist()}")


if __name__ == "__main__":
    main()
