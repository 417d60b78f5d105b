"""What may be claimed of the best allocation that a search found. The allocation never changes."""

from dataclasses import replace

from fairsub._errors import counted
from fairsub._results import guarantees
from fairsub._results.claims import Claim, Statement, SubsidyAtMost
from fairsub._results.fairness import EQ1, LOCAL_EQ1, NO_FAIRNESS
from fairsub._results.progress import Progress
from fairsub._results.result import Result, is_fair, with_bound, with_budget
from fairsub._search.aim import Candidate
from fairsub._search.known import Known
from fairsub._search.objectives import WELFARE


def claimed(best: Candidate, known: Known, trace: list[Progress]) -> Result:
    aim, claims = best.aim, _on_fairness(best)
    budget = aim.budget if best.fits and aim.can_pay is None else None
    if budget is not None:
        claims.append(SubsidyAtMost(budget))
    if known.previous is not None:
        keeps_most = known.keeps_most(best) or known.tried_all(aim)
        claims.append(_on_keeping(best.kept, len(known.previous), proven=keeps_most))
    bound, welfare_bound = (known.value_bound(best, each) for each in (aim.objective, WELFARE))
    result = with_bound(with_budget(best.result, budget), aim.objective.name, bound)
    result = replace(result, rule="allocate", trace=tuple(trace))
    return guarantees.claiming(
        result, *claims, welfare_bound=welfare_bound, proven_optimal=known.is_optimal(aim)
    )


def _on_fairness(best: Candidate) -> list[Claim]:
    notion = best.aim.fairness
    if notion is NO_FAIRNESS or not best.fair:
        return []
    if notion is LOCAL_EQ1 and is_fair(best.result, EQ1):
        notion = EQ1
    return guarantees.of_fairness(best.result, notion)


def _on_keeping(kept: int, earlier: int, *, proven: bool) -> Claim:
    if kept == earlier:
        remark = ""
    elif proven:
        remark = ", and no more can be kept"
    else:
        remark = ", the most that was found"
    text = f"It keeps {kept:,} of the {counted(earlier, 'earlier pair')}{remark}."
    return Statement(text, about_items=True)
