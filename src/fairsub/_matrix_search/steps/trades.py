"""Making the best allocations locally EQ1, by trades between two agents at a time."""

from collections.abc import Iterator

from fairsub._matrix_search.local_search.repair import locally_eq1
from fairsub._matrix_search.task import Task
from fairsub._results.fairness import EQ1, LOCAL_EQ1
from fairsub._search.allowance import Allowance
from fairsub._search.known import Known, StepOutput
from fairsub._search.step import Step


class Trades(Step[Task]):
    name = "trades"
    essential = True

    def applies(self, known: Known, allowance: Allowance) -> bool:
        return self.aim.fairness is LOCAL_EQ1 and not known.is_finished(self.aim)

    def run(self, known: Known, allowance: Allowance) -> Iterator[StepOutput]:
        aim, before = self.aim, self.aim.before_trades()
        found = known.best(before), known.latest.get(before), known.best(aim.with_fairness(EQ1))
        for result in dict.fromkeys(each.result for each in found if each):
            if allowance.clock.is_up and known.meets(aim):
                return
            yield locally_eq1(self.task.problem, result.owner, keeps=not aim.insists)
