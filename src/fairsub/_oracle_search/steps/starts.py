"""The first allocations: from Squeeze, from a matrix of single items, or from Yankee Swap."""

from collections.abc import Hashable, Iterator
from dataclasses import replace

import numpy as np

from fairsub._base.numbers import scale_for
from fairsub._errors import InfeasibleError
from fairsub._greedy.holdings import Holdings
from fairsub._greedy.squeezing import squeeze_oracle
from fairsub._matrix_search.infeasibility.refusal import refusal_in
from fairsub._matrix_search.solve import Search
from fairsub._oracle_search.asking import Asker
from fairsub._oracle_search.task import OracleTask
from fairsub._search.aim import Aim
from fairsub._search.allowance import Allowance, SearchOptions
from fairsub._search.bounds import NO_BOUND, Bound, StatedBound
from fairsub._search.known import Known, StepOutput
from fairsub._search.objectives import MAXIMIN, NASH, NET_WELFARE, WELFARE
from fairsub._search.step import Step
from fairsub._valuations.additive import Additive, additive_of
from fairsub._valuations.instance import contents

_MATRIX_EFFORT = 0.2

_MOST_SINGLES = 20_000
"""Under constraints Squeeze does not run, so the start may take this many calls in its place."""


class _Start(Step[OracleTask]):
    """A start is the same for every aim."""

    repeats = False
    essential = True

    @property
    def job(self) -> Hashable:
        return type(self)


class Squeeze(_Start):
    name = "squeeze"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        if self.task.inner.constraints or known.is_optimal(self.aim):
            return False
        best = known.best(self.aim)
        return not (self.aim.keeps and best and best.meets_demands)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        holdings = Holdings(self.task.oracle)
        squeeze_oracle(holdings)
        yield holdings.owner


class Keeping(_Start):
    """Without constraints, every item can stay with an earlier holder. Squeeze does the rest."""

    name = "keeping"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.aim.keeps and not self.task.inner.constraints

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        earlier = self.task.earlier
        owner = np.where(earlier.any(axis=0), earlier.argmax(axis=0), -1)
        holdings = Holdings(self.task.oracle, owner)
        squeeze_oracle(holdings)
        yield StatedBound(self.aim, NO_BOUND, kept=known.kept_in(holdings.owner))
        yield holdings.owner


class AsMatrix(_Start):
    """Under constraints, the search for matrices divides the items by their values alone.

    The constraints form a flow. So it keeps the most previous pairs, and it says why if they
    cannot be met.
    """

    name = "as a matrix"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return bool(self.task.inner.constraints)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, inner = self.task, self.task.inner
        asker = Asker(task, patient=True)
        if asker.cost_of_survey() <= _MOST_SINGLES:
            values = asker.singles()
            values *= scale_for(float(np.abs(values).max(initial=0)))
        else:
            values = np.ones((task.n, task.m))
            values[:, list(inner.chores)] = -1
        matrix = contents(Additive(values, agents=inner.agents.names, items=inner.items.names))
        matrix = replace(matrix, constraints=inner.constraints, entitlements=inner.entitlements)
        options = SearchOptions(allowance.seed, effort=_MATRIX_EFFORT, clock=allowance.clock)
        aim = Aim(keeps=self.aim.keeps)
        try:
            search = Search(additive_of(matrix), options, previous=task.previous)
            search.pursue(aim, once=True)
        except InfeasibleError as error:
            # An oracle cannot leave items unallocated.
            raise refusal_in(error)._replace(partial_helps=False).error() from None
        best = search.best(aim)
        if aim.keeps and search.known.keeps_most(best):
            yield StatedBound(aim, NO_BOUND, kept=best.kept)
        yield best.owner


class YankeeSwap(_Start):
    """Its answer is the best there is on several objectives, so it gives bounds too."""

    name = "yankee swap"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.task.yankee_swap is not None

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        assert self.task.yankee_swap is not None
        result = self.task.yankee_swap()
        if result.proven_optimal:
            objectives = [WELFARE, MAXIMIN]
            if self.task.inner.entitlements is None:
                objectives.append(NASH)
            for objective in objectives:
                value = objective.value(result)
                yield StatedBound(Aim(objective), Bound(value, value))
            yield StatedBound(Aim(NET_WELFARE), Bound(result.welfare, result.welfare))
        yield result.owner
