"""The least payments that remove envy (Halpern and Shah 2019)."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fairsub._results.tally import Appraiser
from fairsub._valuations.numbers import INT64_MAX, Array, Indices

_PIECE = 1 << 20
"""Sums made at a time, which bounds the memory and the wait for Ctrl-C."""


class Paths(NamedTuple):
    """The heaviest path from each agent in the envy graph, unless it has a positive `cycle`."""

    weights: Array
    cycle: list[int]


def envy_paths(appraiser: Appraiser) -> Paths:
    views = (appraiser.seen_by(agent) for agent in range(appraiser.n))
    rows = [
        (view.worth - view.worth[i], appraiser.tolerance(view.mass)) for i, view in enumerate(views)
    ]
    envy = np.array([row for row, _ in rows])
    margins = np.array([margin for _, margin in rows])
    del rows
    return heaviest_paths(envy, margins, appraiser.tolerance)


def heaviest_paths(envy: Array, margins: Array, rounding: Callable[[Array], Any]) -> Paths:
    """Bellman-Ford, which stops as soon as the agents' next steps close a cycle.

    A gain within the agent's entry of `margins`, or within the `rounding` of the paths, is no gain.
    """
    n = len(envy)
    if envy.dtype.kind == "i" and int(np.abs(envy).max()) * (n + 2) > INT64_MAX:
        envy, margins = envy.astype(object), margins.astype(object)
    everyone = np.arange(n)
    weights = envy.diagonal().copy()
    successor = np.full(n, n)
    changed = everyone
    while len(changed):
        some_rows = np.array_split(envy, n * len(changed) // _PIECE + 1)
        step = np.concatenate(
            [(rows[:, changed] + weights[changed]).argmax(1) for rows in some_rows]
        )
        best = envy[everyone, changed[step]] + weights[changed[step]]
        # A path's own rounding counts too, or a large weight would creep round a cycle of 0.
        gains = np.flatnonzero(best - weights > np.maximum(margins, rounding(best)))
        weights[gains], successor[gains] = best[gains], changed[step[gains]]
        if cycle := _cycle(successor):
            return Paths(weights, cycle)
        changed = gains
    return Paths(weights, [])


def _cycle(successor: Indices) -> list[int]:
    """A cycle among the next steps, where n stands for none."""
    n = len(successor)
    far = np.append(successor, n)
    for _ in range(n.bit_length()):
        far = far[far]
    cycle = far[far < n][:1].tolist()
    while cycle and successor[cycle[-1]] != cycle[0]:
        cycle.append(int(successor[cycle[-1]]))
    return list(cycle)
