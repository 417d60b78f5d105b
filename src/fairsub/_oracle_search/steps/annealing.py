"""Improving the best allocation so far by annealing."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass

import numpy as np

from fairsub._base.numbers import Array, Indices
from fairsub._oracle_search.annealer import OracleAnnealer, WorkLimit
from fairsub._oracle_search.asking import Asker
from fairsub._oracle_search.bundles import Bundles
from fairsub._oracle_search.task import OracleTask
from fairsub._results.tally import split
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


@dataclass(frozen=True, repr=False)
class Annealing(Step[OracleTask]):
    share: float = 1
    """Its work, as a share of a full run."""

    name = "annealing"

    @property
    def job(self) -> Hashable:
        return super().job, self.share

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.task.n > 1 and self.task.m > 0 and known.best(self.aim) is not None

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        best, limit = known.best(self.aim), self._work_limit(allowance)
        assert best is not None
        if limit is None:
            return
        estimates = self.task.handover.estimates
        if estimates is None:
            estimates = self._first_estimates(best.owner, allowance.effort)
        bundles = Bundles(self.task, best.owner, estimates.copy())
        keeps_all = best.meets_demands and self._holds_on(known.keeps_most(best))
        annealer = OracleAnnealer(self.task, self.aim, bundles, allowance.seed, keeps_all=keeps_all)
        annealer.run(limit)
        self.task.handover.estimates = bundles.estimates
        bundles.asker.count(self.task.n + self.task.m)
        yield annealer.record.owner

    def _holds_on(self, keeps_most: bool) -> bool:
        """Whether to give up no previous pair, given a start that meets the demands."""
        return keeps_most

    def _work_limit(self, allowance: Allowance) -> WorkLimit | None:
        """What it may spend, or None if measuring its answer would take most of that."""
        task, params, size = self.task, self.task.params.annealing, self.share * allowance.effort
        measuring = task.n + task.m
        calls = min(size * params.calls, task.calls_left(allowance)) - measuring
        if calls < measuring + 2 * params.tries:
            return None
        return WorkLimit(
            work=size * min(params.work_per_pair * task.n * task.m, params.most_work),
            calls=min(calls, size * params.item_visits * task.n / task.m + 2 * task.n),
        )

    def _first_estimates(self, owner: Indices, effort: float) -> Array:
        """If asking everyone takes too many calls, all are taken to agree with an item's holder."""
        task, asker, limits = self.task, Asker(self.task), self.task.inner.limits
        estimates, held = np.zeros((task.n, task.m + 1)), split(owner, task.n)
        for agent, items in enumerate(held):
            estimates[:, items] = asker.losses(agent, items)
        if asker.cost_of_survey() <= task.params.survey_calls * effort:
            for agent, items in enumerate(held):
                others = np.flatnonzero((owner != agent) & ~limits.barred[agent])
                largest_first = items[np.argsort(-np.abs(estimates[agent, items]), kind="stable")]
                with_room = frozenset(largest_first[: limits.most[agent] - 1].tolist())
                estimates[agent, others] = asker.gains(agent, with_room, others)
        return estimates


class Polishing(Annealing):
    """A last run, which is short and so cool. It gives up no previous pair."""

    name = "polishing"

    def _holds_on(self, keeps_most: bool) -> bool:
        return True
