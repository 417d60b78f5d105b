"""Compare the rules as n and m grow, and look for instances on which EQ1 costs Nash welfare.

Run `python examples/experiment.py`. It needs pandas, and the extras `plot` and `exact`.
"""

import argparse
import itertools

import numpy as np
import pandas as pd
from matplotlib import rcParams
from matplotlib.figure import Figure

import fairsub

RULES = ("allocate", "squeeze", "balanced_packing", "round_robin", "max_welfare")
SIZES = {
    "items": [(4, m) for m in (6, 12, 24, 48, 96)],
    "agents": [(n, 48) for n in (2, 3, 4, 8, 16)],
}
MEASURES = {"subsidy": "Subsidy", "welfare": "Welfare", "nash_welfare": "Nash welfare"}
HARD_SIZES = ((3, 4), (3, 5), (3, 6), (4, 5), (4, 6))
TOTAL = 1000
"""What all the items are worth to each agent, in the search for hard instances."""


def instances(count: int, n: int, m: int) -> np.ndarray:
    """Market prices with personal tastes. Each agent's values add up to 1."""
    stack = np.array([fairsub.generators.family("common", n, m, seed) for seed in range(count)])
    return stack / stack.sum(axis=2, keepdims=True)


def compare(count: int) -> pd.DataFrame:
    """The mean of each measure, and how often each property holds, by size and rule."""
    rows = []
    for n, m in dict.fromkeys(itertools.chain(*SIZES.values())):
        stack = instances(count, n, m)
        for rule in RULES:
            batch = fairsub.allocate_many(stack, method=rule)
            checks = {name: batch.check(name).mean() for name in ("eq1", "ef1", "prop1")}
            rows.append(
                {"agents": n, "items": m, "rule": rule, **batch.to_frame().mean(), **checks}
            )
    return pd.DataFrame(rows)


def draw(table: pd.DataFrame) -> Figure:
    rcParams["svg.fonttype"] = "none"
    figure = Figure((10, 5.5), layout="constrained")
    for row, (growing, sizes) in zip(figure.subplots(2, 3), SIZES.items(), strict=True):
        chosen = table.set_index(["agents", "items"]).loc[sizes].reset_index()
        ticks = sorted(set(chosen[growing]))
        for axes, (measure, title) in zip(row, MEASURES.items(), strict=True):
            for rule, line in chosen.groupby("rule", sort=False):
                axes.semilogx(line[growing], line[measure], "o-", label=rule)
            beside = f"{sizes[0][0]} agents" if growing == "items" else f"{sizes[0][1]} items"
            axes.set(xlabel=f"{growing.capitalize()}, with {beside}", ylabel=title)
            axes.set_xticks(ticks, map(str, ticks))
            axes.minorticks_off()
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(RULES))
    return figure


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
    parser.add_argument("--count", type=int, default=100, help="instances of each size")
    parser.add_argument("--steps", type=int, default=10_000, help="of each search")
    parser.add_argument("--starts", type=int, default=4, help="searches for each size")
    parser.add_argument("--figure", default="experiment.png", help="where to draw")
    options = parser.parse_args(arguments)

    table = compare(options.count)
    print(table.round(3).to_string(index=False))
    draw(table).savefig(options.figure)

    print("\nThe least share of the best Nash welfare that EQ1 was found to keep.")
    print("This is evidence, not a theorem: other instances may keep less.")
    rng = np.random.default_rng(0)
    for n, m in HARD_SIZES:
        searches = (hardest(n, m, options.steps, rng) for _ in range(options.starts))
        _, values = min(searches, key=lambda pair: pair[0])
        print(f"{n} agents, {m} items: {confirmed(values):.3f} on {values.tolist()}")


if __name__ == "__main__":
    main()
