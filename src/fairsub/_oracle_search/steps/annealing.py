"""Improving the best allocation so far by annealing."""

from collections.abc import Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from fairsub._oracle_search.annealer import Annealer
from fairsub._oracle_search.asking import Asker
from fairsub._oracle_search.bundles import Bundles
from fairsub._oracle_search.task import OracleTask
from fairsub._results.tally import split
from fairsub._search.allowance import Allowance, TimeUpError
from fairsub._search.known import Finding, Known, Note
from fairsub._search.step import Step
from fairsub._valuations.numbers import Array, Indices

_ESTIMATES = "estimates"


@dataclass(frozen=True, repr=False)
class Annealing(Step[OracleTask]):
    share: float = 1
    """Its work, as a share of a full run."""
    heat: float = 1
    """Its first temperature, as a share of the usual one."""

    name = "annealing"

    @property
    def job(self) -> Hashable:
        return super().job, self.heat

    def applies(self, known: Known) -> bool:
        return self.task.n > 1 and self.task.m > 0 and known.best(self.aim) is not None

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        task, params, best = self.task, self.task.params.annealing, known.best(self.aim)
        assert best is not None
        size = self.share * allowance.effort
        measuring = task.n + task.m
        calls = size * params.calls - measuring
        if calls < measuring + 2 * params.tries:
            return
        calls = min(calls, size * params.item_visits * task.n / task.m + 2 * task.n)
        work = size * min(params.work_per_pair * task.n * task.m, params.most_work)
        estimates = known.notes.get(_ESTIMATES)
        if estimates is None:
            estimates = self._first_estimates(best.owner, allowance.effort)
        bundles = Bundles(task, best.owner, estimates.copy())
        keeps_all = best.meets_demands and (self.heat < 1 or known.keeps_most(best))
        with np.errstate(all="ignore"):
            annealer = Annealer(task, self.aim, bundles, allowance.seed, keeps_all=keeps_all)
            with suppress(TimeUpError):
                annealer.run(work, calls, self.heat)
        yield Note(_ESTIMATES, bundles.estimates)
        yield annealer.record.owner

    def _first_estimates(self, owner: Indices, effort: float) -> Array:
        """If asking everyone takes too many calls, all are taken to agree with an item's holder."""
        task, asker = self.task, Asker(self.task)
        estimates, held = np.zeros((task.n, task.m + 1)), split(owner, task.n)
        for agent, items in enumerate(held):
            estimates[:, items] = asker.losses(agent, items)
        if asker.cost_of_survey() <= task.params.survey_calls * effort:
            for agent, items in enumerate(held):
                others = np.flatnonzero((owner != agent) & ~task.inner.limits.barred[agent])
                estimates[agent, others] = asker.gains(agent, frozenset(items.tolist()), others)
        return estimates
