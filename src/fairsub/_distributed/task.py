"""A Dask array as the steps of a search see it."""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, scale_for
from fairsub._distributed import blocks
from fairsub._distributed.admm import ADMM, BlockPrices
from fairsub._input.matrix import Matrix
from fairsub._search.aim import Aim
from fairsub._search.bounds import DualBound
from fairsub._search.lagrangian import Lagrangian
from fairsub._valuations.chunked import Chunked
from fairsub._valuations.instance import contents
from fairsub._valuations.problem import Problem


class Consensus(NamedTuple):
    """How far the blocks have come towards one allocation."""

    terms: list[BlockPrices]
    typical: float
    """The size of an item's value."""
    imbalance: float = math.inf
    """How far the utilities on these terms are from their portions, in all, in typical items."""
    pass_seconds: float = 0


@dataclass(frozen=True, eq=False)
class ChunkedTask:
    instance: Chunked
    threads: int
    handover: dict[Aim, Consensus] = field(default_factory=dict)
    """For each aim, what its steps leave for later ones."""

    @property
    def room(self) -> int:
        """The most items that the driver asks for at once."""
        n, m = len(self.instance.agents), len(self.instance.items)
        return min(max(ADMM.gathered // n, ADMM.least_gathered_each * n), m // 4)

    @cached_property
    def sample(self) -> Problem:
        """Some items from every block, on the scale of the whole."""
        inner = contents(self.instance)
        size = max(ADMM.sample_each * len(inner.agents), ADMM.least_sample)
        matrix = Matrix(sample_of(self.instance, min(size, self.room)))
        scale = scale_for(inner.survey.largest)
        sample = Problem.of(matrix, scale=scale, entitlements=inner.entitlements)
        return replace(sample, ample=math.inf)  # The whole may need more subsidy than the sample.

    def bound(self, parts: list[Lagrangian]) -> DualBound:
        """The bound on the whole, from each block's Lagrangian at the same multipliers."""
        value = math.fsum(part.value for part in parts)
        mass = math.fsum(part.mass for part in parts)
        sizes = contents(self.instance).survey.largest, len(self.instance.items)
        return DualBound(self.sample, Lagrangian(parts[0].multipliers, value, mass), sizes)


def counts_by_block(instance: Chunked, count: int) -> list[int]:
    """About `count` items, from the blocks in proportion to their sizes."""
    return [
        -(-size * count // max(len(instance.items), 1)) for size in np.diff(instance.edges).tolist()
    ]


def sample_of(instance: Chunked, count: int) -> Array:
    counts = [(each,) for each in counts_by_block(instance, count)]
    return np.concatenate(instance.on_blocks(blocks.columns, counts), axis=1)
