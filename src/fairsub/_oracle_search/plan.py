"""The steps of the search on an oracle, in the order in which they run."""

from dataclasses import replace

from fairsub._oracle_search.steps.annealing import Annealing, Polishing
from fairsub._oracle_search.steps.exhaustive import Exhaustive, is_tabulated
from fairsub._oracle_search.steps.forced import Forced
from fairsub._oracle_search.steps.no_subsidy import NoSubsidy
from fairsub._oracle_search.steps.reassignment import Reassignment
from fairsub._oracle_search.steps.singles_bound import SinglesBound
from fairsub._oracle_search.steps.starts import AsMatrix, Keeping, Squeeze, YankeeSwap
from fairsub._oracle_search.steps.trades import Trades
from fairsub._oracle_search.task import OracleTask
from fairsub._search.aim import Aim
from fairsub._search.objectives import SUBSIDY
from fairsub._search.step import Step

Plan = list[Step[OracleTask]]

_QUICK_TABLE = 2000
"""Before a table of more calls than this, a brief run gives an answer in case time runs out."""


def starts(task: OracleTask, aim: Aim) -> Plan:
    return [step(task, aim) for step in (YankeeSwap, AsMatrix, Keeping, Squeeze, Forced)]


def plan(task: OracleTask, aim: Aim, effort: float, share: float = 1) -> Plan:
    """All the steps that may run. The `share` is this aim's part of the usual work."""
    inner, fallback = aim.before_trades(), fallback_for(task, aim)
    steps = [*starts(task, aim), SinglesBound(task, aim)]
    brief = Annealing(task, inner, share * task.params.brief_share)
    if is_tabulated(task, effort):
        steps += [brief] if task.n << task.m > _QUICK_TABLE else []
        steps.append(Exhaustive(task, aim))
        return steps + ([Exhaustive(task, fallback, backs_up=aim)] if fallback else [])
    side = share * task.params.side_share
    steps.append(brief)
    if aim.budget is not None and aim.can_pay is None:
        steps.append(Annealing(task, Aim(keeps=aim.keeps), side, preliminary=True))
    steps += [Annealing(task, inner, share), Reassignment(task, inner)]
    if aim.budget is not None:
        frugal = [
            Annealing(task, inner._replace(objective=SUBSIDY), 2 * side),
            Annealing(task, inner, side),
        ]
        steps += [replace(step, backs_up=inner.with_fairness("none")) for step in frugal]
    steps += [Polishing(task, inner, brief.share), Trades(task, aim), NoSubsidy(task, aim)]
    if fallback is not None:
        instead = [Annealing(task, fallback.before_trades(), side), Trades(task, fallback)]
        steps += [replace(step, backs_up=aim) for step in instead]
    return steps


def fallback_for(task: OracleTask, aim: Aim) -> Aim | None:
    """Local EQ1, if constraints may put EQ1 out of reach and checking it takes few enough calls."""
    if aim.fairness != "eq1" or aim.insists or aim.keeps or not task.inner.constraints:
        return None
    return aim.with_fairness("local_eq1") if task.m <= task.params.most_traded_items else None
