"""What may be claimed of the best allocation that a search found. The allocation never changes."""

from dataclasses import replace

from fairsub._errors import counted
from fairsub._results import guarantees
from fairsub._results.progress import Progress
from fairsub._results.result import Result, with_bound, with_budget
from fairsub._search.aim import Candidate
from fairsub._search.known import Known
from fairsub._search.objectives import WELFARE


def claimed(best: Candidate, known: Known, trace: list[Progress]) -> Result:
    aim, claims = best.aim, [_on_fairness(best)]
    budget = aim.budget if best.fits and aim.can_pay is None else None
    if budget is not None:
        claims.append(guarantees.subsidy_at_most(budget))
    if known.previous is not None:
        keeps_most = known.keeps_most(best) or known.tried_all(aim)
        claims.append(_on_keeping(best.kept, len(known.previous), proven=keeps_most))
    bound, welfare_bound = (known.value_bound(best, each) for each in (aim.objective, WELFARE))
    result = with_bound(with_budget(best.result, budget), aim.objective.name, bound)
    result = replace(result, rule="allocate", trace=tuple(trace))
    return guarantees.claiming(
        result, *claims, welfare_bound=welfare_bound, proven_optimal=known.is_optimal(aim)
    )


def _on_fairness(best: Candidate) -> str:
    if best.aim.fairness == "none" or not best.fair:
        return ""
    if best.aim.fairness == "eq1":
        return guarantees.eq1(best.result)
    return guarantees.eq1_if_it_holds(best.result) or guarantees.LOCAL_EQ1


def _on_keeping(kept: int, earlier: int, *, proven: bool) -> str:
    claim = f"It keeps {kept:,} of the {counted(earlier, 'earlier pair')}"
    if kept == earlier:
        return f"{claim}."
    return f"{claim}, and no more can be kept." if proven else f"{claim}, the most that was found."
