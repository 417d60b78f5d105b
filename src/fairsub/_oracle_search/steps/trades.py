"""Reaching local EQ1, by making the passes and swaps that show its absence."""

from collections.abc import Iterator
from functools import cache

from fairsub._oracle_search.asking import Asker
from fairsub._oracle_search.task import OracleTask
from fairsub._results.fairness import LOCAL_EQ1
from fairsub._results.local_eq1 import oracle_trade
from fairsub._results.tally import Appraiser
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class Trades(Step[OracleTask]):
    """Each trade raises the allocation in the leximin order, so the trades come to an end."""

    name = "trades"

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.aim.fairness is LOCAL_EQ1

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        task, asker, start = self.task, Asker(self.task), known.best(self.aim.before_trades())
        assert start is not None
        owner, value = start.owner.copy(), cache(asker.exactly)
        most = min(task.params.trade_calls * allowance.effort, task.calls_left(allowance))
        while trade := oracle_trade(Appraiser(task.oracle, owner), task.inner, value):
            for agent, bundle in trade.items():
                owner[list(bundle)] = agent
                asker.count(len(bundle))
            if asker.calls > most and not self.aim.insists:
                return
        yield owner
