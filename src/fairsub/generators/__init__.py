"""Instances for experiments: seeded random ones, and the paper's hard instances.

The hard instances are matrices of integers or `Fraction`s, scaled so that w = 1.

>>> fairsub.squeeze(fairsub.generators.one_good(4)).subsidy
3
"""

from fairsub.generators._families import CHORES, GOODS, dirichlet, family, mallows
from fairsub.generators._general import GENERAL, general
from fairsub.generators._limits import conference, crossing, reviews, teaching
from fairsub.generators._paper import (
    all_equal,
    keenest_agent,
    nash_gap,
    one_good,
    opposed,
    submodular_gap,
    too_few_chores,
    welfare_trap,
)

__all__ = [
    "CHORES",
    "GENERAL",
    "GOODS",
    "all_equal",
    "conference",
    "crossing",
    "dirichlet",
    "family",
    "general",
    "keenest_agent",
    "mallows",
    "nash_gap",
    "one_good",
    "opposed",
    "reviews",
    "submodular_gap",
    "teaching",
    "too_few_chores",
    "welfare_trap",
]
