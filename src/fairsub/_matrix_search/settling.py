"""A settlement as a search within a budget.

Everyone ends at (welfare + cash) / n, and agent i may pay at most c_i. That holds just when the
utilities less c need a subsidy of at most the cash plus sum(c).
"""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from fairsub._base.numbers import as_written, mean
from fairsub._results.settlement import Terms
from fairsub._valuations.problem import Problem

_HUGE = Fraction(10**200)


def shifted(problem: Problem, terms: Terms) -> Problem:
    """With each standing lowered by what the agent can pay, or by all that it could ever owe."""
    survey, unit = problem.matrix.survey(), problem.unit
    cash = float(max(min(Fraction(as_written(terms.cash)) * unit, Fraction(0)), -_HUGE))
    least_welfare = problem.slots * problem.scale * survey.lowest.min()
    least_level = (least_welfare + cash) / problem.n + mean(problem.endowed)
    highest = problem.slots * problem.scale * survey.highest + problem.endowed
    ample = np.maximum(highest - problem.shares * least_level, 0)
    limits = [
        most if limit is None else float(min(as_written(limit) * unit, Fraction(most)))
        for limit, most in zip(terms.can_pay or (), ample.tolist(), strict=True)
    ]
    fixed = problem.fixed.copy()
    fixed[:, 0] -= np.array(limits) / problem.shares
    leeway = problem.n * problem.mean(np.array(limits) / problem.shares)
    return replace(problem, fixed=fixed, shifted=True, leeway=leeway)
