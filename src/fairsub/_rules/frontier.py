"""What more subsidy buys."""

import functools
from collections.abc import Iterable
from fractions import Fraction

from fairsub._errors import InputError
from fairsub._results.result import Result, fits, rounding_of
from fairsub._rules.admission import require_matrix
from fairsub._rules.max_welfare import max_welfare
from fairsub._search.objective import Aim
from fairsub._search.solve import Search
from fairsub._threads import thread_count
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Number, amount, compare

_STEPS = 10


def frontier(instance: InstanceLike, budgets: Iterable[Number] | None = None) -> list[Result]:
    """Allocations from the cheapest found up to maximum welfare, none dominated by another.

    Subsidy and welfare both rise along the list. It holds the two ends, the answer of `allocate`,
    and the best found within each of `budgets`, less those that another matches or beats on both
    counts. By default nine budgets lie between the ends, closer together at the cheap end. Under
    constraints that do not form a flow, the last point has the most welfare that was found.

    >>> [(r.subsidy, r.welfare) for r in fairsub.frontier([[4, 4, 4], [1, 1, 3]])]
    [(0, 8), (5, 11), (12, 12)]
    """
    additive = require_matrix("frontier", as_instance(instance))
    if budgets is not None:
        if not isinstance(budgets, Iterable):
            raise InputError(f"budgets must be a list of numbers, not {budgets!r}")
        budgets = [amount("budgets", budget) for budget in budgets]
    search = Search(additive, 0, thread_count(None))

    def within(budget: Number) -> Result:
        return search.result(Aim("welfare", "none", budget))

    default, cheapest = search.result(), within(0)
    richest = search.result(Aim("welfare", "none")) if search.limited else max_welfare(additive)
    if budgets is None:
        low, span = cheapest.subsidy, richest.subsidy - cheapest.subsidy
        budgets = [low + span * Fraction(step, _STEPS) ** 2 for step in range(1, _STEPS)]
        if contents(additive).problem().whole and contents(additive).denominator is None:
            budgets = map(int, budgets)
    between = sorted({b for b in budgets if fits(cheapest, b) and not fits(richest, b)})
    return _undominated([richest, default, cheapest, *map(within, between)])


def _undominated(found: list[Result]) -> list[Result]:
    def order(a: Result, b: Result) -> int:
        return compare((a.subsidy, -a.welfare), (b.subsidy, -b.welfare), rounding_of(a, b))

    points: list[Result] = []
    for result in sorted(found, key=functools.cmp_to_key(order)):
        if not points or result.welfare - points[-1].welfare > rounding_of(result, points[-1]):
            points.append(result)
    return points
