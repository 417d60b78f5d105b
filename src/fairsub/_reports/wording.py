"""Numbers, names and totals as every report words them."""

import unicodedata
from collections import Counter
from fractions import Fraction

import numpy as np

from fairsub._results.checks import PROPERTIES, Verdict
from fairsub._results.result import Result, level_of
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Number

_MOST_FOR_ENVY = 2000
"""With more agents, the envy graph is not worth a report's wait."""


def figure(value: Number) -> str:
    """With thousands separators; a float to ten digits, which hides the dust of rounding."""
    if isinstance(value, Fraction):
        return str(value)
    if isinstance(value, int):
        return f"{value:,}"
    return f"{value:,.2f}" if 1e7 <= abs(value) < 1e15 else f"{value + 0.0:,.10g}"


def printable(label: object) -> str:
    """A name with control and direction characters spelt out, so that it cannot act on a screen."""
    return "".join(
        ascii(c)[1:-1]
        if unicodedata.category(c) in ("Cc", "Cs", "Zl", "Zp") or c in _DIRECTIONS
        else c
        for c in str(label)
    )


_DIRECTIONS = "\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069"


def totals(result: Result) -> dict[str, str]:
    numbers = {
        "Common level": level_of(result),
        "Subsidy": result.subsidy,
        "Welfare": result.welfare,
        "Net welfare": result.net_welfare,
        "Welfare bound": result.welfare_bound,
        "Objective bound": None if result.proven_optimal else result.objective_bound,
    }
    return {name: figure(number) for name, number in numbers.items() if number is not None}


def remarks(result: Result) -> list[str]:
    """What could surprise someone in the answer of `allocate`."""
    if not result.check("eq1"):
        return ["no EQ1 allocation was found, so only the payments make this one fair"]
    instance, richest = result.instance, int(result.utilities.argmax())
    held = np.flatnonzero(result.owner == richest)
    if len(held) != 1 or not isinstance(instance, Additive) or contents(instance).constraints:
        return []
    bids = contents(instance).matrix.take(held).dense()[:, 0]
    if not 0 < bids[richest] < bids.max() or result.subsidy < level_of(result) / 2:
        return []
    keenest = contents(instance).agents.describe(int(bids.argmax()))
    inner = contents(instance)
    return [
        f"{inner.items.describe(held[0])} goes to {inner.agents.describe(richest)}, though "
        f"{keenest} values it more, because the others must be "
        "paid up to its value; see `fairsub frontier` or --method max_welfare"
    ]


def spare_items(result: Result) -> list[str]:
    """The unallocated items, with a count for several copies."""
    counts = Counter(result.unallocated)
    return [f"{item}" if count == 1 else f"{item} × {count:,}" for item, count in counts.items()]


def verdicts(result: Result) -> list[Verdict]:
    affordable = len(result.instance.agents) <= _MOST_FOR_ENVY
    return [result.check(name) for name in PROPERTIES if affordable or name != "envy_freeable"]
