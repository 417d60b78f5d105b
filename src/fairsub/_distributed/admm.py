"""One block's part in a search over many: its best reply to multipliers that all blocks share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fairsub._base.numbers import Array, mean
from fairsub._matrix_search.relaxation.dual_ascent import Dual
from fairsub._search.objectives import Objective
from fairsub._valuations.problem import Problem


@dataclass(frozen=True)
class AdmmParams:
    rivals: int = 6  # candidates for an item, besides its owner
    noise: float = 0.03  # on the multipliers, as a share of them
    sweeps: int = 6  # over a block, in one reply
    rounds: int = 16  # the most rounds of replies
    stride: float = 0.1  # the most that a multiplier moves in a round, as a share of it
    closing_passes: float = 3  # the time from agreement to a measured answer, in rounds
    overshoot: float = 1.5  # if the imbalance grows by this factor, the stride is halved
    settled: float = 4  # rounds end at an imbalance of this many typical items an agent
    temperature: float = 0.25  # of a reply, as a share of an agent's mean mass in the block
    least_mass: float = 0.01  # a block's mass counts as at least this many typical items
    sample_each: int = 150  # items an agent in the sample that gives the first multipliers,
    least_sample: int = 4000  # and at least this many
    items_per_imbalance: float = 4  # handed over for each typical item of imbalance
    gathered: int = 1 << 24  # the most entries that the driver asks for at once,
    least_gathered_each: int = 8  # unless that is under this many items an agent


ADMM = AdmmParams()


class BlockPrices(NamedTuple):
    """What a block is told. With no `anchor`, each item simply goes to the highest bid."""

    objective: Objective
    scale: float
    raw: Array
    """The multipliers, before the `offsets` are taken off."""
    offsets: Array
    seed: int
    anchor: Array | None = None
    """The utilities that the block should stay near."""
    temperature: float = 1.0
    """Straying this far from the anchor changes an agent's multiplier by a factor of about e."""


def reply(problem: Problem, terms: BlockPrices) -> Dual:
    """A step of the alternating direction method of multipliers."""
    dual = Dual(problem, terms.seed, 1, prior=(terms.raw, terms.offsets), objective=terms.objective)
    dual.list_candidates(ADMM.rivals, ADMM.noise)
    owner = dual.state.owner
    owner[:], dual.held[:] = dual.candidates.agents[:, 0], dual.candidates.values[:, 0]
    dual.utilities[:] = np.bincount(owner, dual.held, problem.n)
    dual.state.loads[:] = np.bincount(owner, minlength=problem.n)
    if terms.anchor is not None:
        ascent = dual.open()
        for _ in range(ADMM.sweeps):
            excess = dual.utilities - terms.anchor
            dual.raw[:] = terms.raw
            ascent.shift(excess / dual.portions - mean(excess), terms.temperature)
            dual.sweep(ascent)
    return dual
