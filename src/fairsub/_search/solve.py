"""The search behind `allocate`, put together from its steps."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import cached_property

from fairsub._greedy.squeezing import squeeze_matrix
from fairsub._results.result import Result, make_result, rounding_of
from fairsub._results.settlement import Terms
from fairsub._results.spare_copies import with_spare_copies, without_spare_copies
from fairsub._results.tally import tally_of
from fairsub._search import levels
from fairsub._search.annealing import PLAIN, Slant, improve
from fairsub._search.bounds import NO_BOUND, Bound, best_bound, is_resolved
from fairsub._search.branch_and_bound import branch_and_bound
from fairsub._search.claims import Outcome, claimed
from fairsub._search.keenest import to_keenest
from fairsub._search.objective import DEFAULT_AIM, Aim, Candidate, count_kept
from fairsub._search.params import DEFAULTS, SearchParams
from fairsub._search.relaxation import Relaxation
from fairsub._search.repair import locally_eq1, trimmed
from fairsub._search.settling import shifted
from fairsub._search.shortage import require_enough
from fairsub._search.starts import Start
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Indices, Number, as_written
from fairsub._valuations.pairs import Pairs


class Search:
    """One call's search on a matrix. Its results are measured and compared exactly."""

    def __init__(
        self,
        instance: Additive,
        seed: int,
        threads: int,
        params: SearchParams = DEFAULTS,
        previous: Pairs | None = None,
        terms: Terms | None = None,
    ) -> None:
        """With the `terms` of a settlement, its aims must have the same `can_pay`."""
        self._as_given = instance
        instance = without_spare_copies(instance)
        self.instance, self.seed, self.threads, self.params = instance, seed, threads, params
        self.inner = inner = contents(instance)
        self.limited = bool(inner.constraints)
        if self.limited:
            require_enough(inner)
        self.problem = replace(inner.problem(), previous=previous)
        if terms is not None:
            self.problem = shifted(self.problem, terms, inner.denominator or 1)
        self.relaxation = Relaxation(inner, self.problem, seed, threads, params)
        self._found: dict[Aim, Outcome] = {}

    def result(self, aim: Aim = DEFAULT_AIM) -> Result:
        """The best allocation found, with its claims. It may miss the budget or the fairness."""
        result = claimed(self.outcome(aim), self.problem, self.relaxation)
        return with_spare_copies(result, self._as_given)

    def outcome(self, aim: Aim) -> Outcome:
        """Where constraints leave EQ1 out of reach, the aim becomes local EQ1 unless it insists."""
        found = self._solved(aim)
        settles_for_less = aim.fairness == "eq1" and not aim.insists and self.relaxation.constrained
        if settles_for_less and not found.best.fair:
            return self._solved(aim._replace(fairness="local_eq1"))
        return found

    def _solved(self, aim: Aim) -> Outcome:
        if aim not in self._found:
            self._found[aim] = self._solve(aim)
        return self._found[aim]

    def _solve(self, aim: Aim) -> Outcome:
        first, tried_all = self._branched(None, aim)
        if first is not None and tried_all:
            return Outcome(first, self._scaled(aim), NO_BOUND, settled=False, tried_all=True)
        found, bound, settled = self._exactly(aim)
        if not settled:
            starts = self.relaxation.starts(self._scaled(aim))
            found += self._fallbacks(aim)
            if self._is_worth_annealing(found, aim):
                known = self._known(aim)
                improved = [self._improved(start, aim) for start in starts]
                found += improved + self._second_tries(improved[0], starts[0], known, aim)
                found += (self._measured(owner, aim) for owner in known)
        best = max(self._made_fair([*found, *filter(None, [first])], aim))
        if not best.meets_demands:
            best = max([best, *self._made_fair(self._from_an_easier_aim(aim), aim)])
        last, tried_all = self._branched(best, aim)
        best = max(best, last or best)
        return Outcome(best, self._scaled(aim), bound, settled and best.fair, tried_all)

    def _scaled(self, aim: Aim) -> Aim:
        """With the budget on the kernels' scale."""
        if aim.budget is None:
            return aim
        problem, scale = self.problem, Fraction(self.problem.scale)
        ample = (
            2
            * problem.n
            * (problem.slots + 1)
            * Fraction(self.inner.largest)
            / Fraction(problem.shares.min())
        )
        stored = Fraction(min(as_written(aim.budget), ample)) * (self.inner.denominator or 1)
        stored = Fraction(math.floor(stored)) if problem.whole else stored
        can_pay = -problem.n * problem.mean(problem.fixed[:, 0]) if problem.shifted else 0
        return aim._replace(budget=float(max(stored * scale, Fraction(-(10**200)))) + can_pay)

    def _measured(self, owner: Indices, aim: Aim) -> Candidate:
        kept = count_kept(self.problem, owner)
        return Candidate(make_result(self.instance, "allocate", owner), aim, kept)

    def _known(self, aim: Aim) -> list[Indices]:
        """The answers to simpler aims, which this one must not fall behind."""
        if aim.can_pay is not None:
            return [self.relaxation.feasible(self.relaxation.plain())]
        if aim.budget is not None:
            default = self.outcome(DEFAULT_AIM).best.result.owner
            if self.relaxation.constrained:
                return [default, self._solved(Aim("welfare", "none")).best.result.owner]
            return [default, self._keenest]
        if aim.fairness == "eq1" or (aim.fairness == "none" and aim.objective != "net_welfare"):
            return []
        return [self._solved(Aim(aim.objective)).best.result.owner]

    @cached_property
    def _keenest(self) -> Indices:
        return to_keenest(self.problem)

    def _exactly(self, aim: Aim) -> tuple[list[Candidate], Bound, bool]:
        """What the flow alone finds, a bound from that, and whether it settles the matter."""
        problem, relaxation = self.problem, self.relaxation
        if not problem.slots:
            if self.limited:
                relaxation.plain()
            return [self._measured(problem.nobody(), aim)], Bound(0, 0, problem.whole), True
        found = self._most_welfare(aim) if aim.objective == "welfare" else []
        if found and (best := max(found)).fits and best.fair:
            as_good = best.merit >= found[0].merit - rounding_of(found[0].result)
            proves = not relaxation.constrained or relaxation.flow.resolves(relaxation.plain())
            if as_good and proves:
                return found, NO_BOUND, True
        if not (relaxation.scarce and levels.applies(problem, aim, self.params)):
            return found, NO_BOUND, False
        relaxation.plain()
        if not relaxation.flow.network.exact:
            return found, NO_BOUND, False
        owner, bound = levels.best_by_levels(problem, self._scaled(aim), self.params)
        if owner is None:
            return found, bound, False
        best = self._measured(owner, aim)
        return [*found, best], bound, best.fair and best.fits and self._meets(best.merit, bound)

    def _most_welfare(self, aim: Aim) -> list[Candidate]:
        """Of the flow, if that is feasible; and then with its ties broken for a lower subsidy."""
        relaxation, params = self.relaxation, self.params.annealing
        if not relaxation.constrained:
            return [self._measured(self._keenest, aim)]
        if not relaxation.is_feasible(owner := relaxation.plain()):
            return []
        found = [self._measured(owner, aim)]
        if aim.budget is None and relaxation.has_ties and len(owner) <= params.most_tie_slots:
            start = relaxation.starts(aim)[0]._replace(owner=owner)
            found.append(self._improved(start, aim, Slant(share=params.tie_share)))
        return found

    def _meets(self, figure: Number, bound: Bound) -> bool:
        return bound.is_met_by(figure * (self.inner.denominator or 1), self.problem)

    def _is_worth_annealing(self, found: list[Candidate], aim: Aim) -> bool:
        """Not if it could add nothing to what has been found, in welfare either."""
        problem, relaxation = self.problem, self.relaxation
        if not found or problem.previous is not None or aim.objective != "net_welfare":
            return True
        if aim == DEFAULT_AIM and relaxation.eq1_seems_impossible():
            return False
        best = max(found, key=lambda each: (each.fits, each.merit, each.result.welfare))
        bounds = (
            best_bound(
                problem, relaxation.ceilings, self._scaled(aim)._replace(objective=objective)
            )
            for objective in ("net_welfare", "welfare")
        )
        met = all(map(self._meets, (best.merit, best.result.welfare), bounds))
        return not (met and best.fits and (aim.fairness != "eq1" or best.fair))

    def _improved(self, start: Start, aim: Aim, slant: Slant = PLAIN) -> Candidate:
        goal = self._scaled(aim.before_trades())
        if slant.frugal and aim.objective == "maximin":
            goal = goal._replace(objective="welfare")
        owner = improve(self.problem, start, goal, self.seed, self.params.annealing, slant)
        return self._measured(owner, aim)

    def _second_tries(
        self, first: Candidate, start: Start, known: list[Indices], aim: Aim
    ) -> list[Candidate]:
        """Press harder for the budget or for EQ1; and for maximin, break the ties."""
        found, owner = [], first.result.owner

        def again(owner: Indices, slant: Slant = PLAIN) -> Candidate:
            return self._improved(start._replace(owner=owner), aim, slant)

        if aim.budget is not None:
            found.append(again(owner if first.fits else known[0], Slant(frugal=True)))
        forced = self._forced_eq1(owner) if aim.fairness == "eq1" and not first.fair else None
        if forced is not None:
            found += [self._measured(forced, aim), again(forced)]
        if aim.objective == "maximin":
            best, relaxation = max([first, *found]).result, self.relaxation
            standings = self.problem.standings(tally_of(self.problem, best.owner).worth)
            relaxation.alone(int(standings.argmin()))
            floor = float(standings.min())
            found.append(again(best.owner, Slant(floor=floor)))
            if relaxation.scarce:
                found.append(again(relaxation.feasible(relaxation.plain()), Slant(floor=floor)))
        return found

    def _from_an_easier_aim(self, aim: Aim) -> list[Candidate]:
        """A budget or a named fairness is easier to meet with nothing to keep, or by default."""
        if self.problem.previous is not None:
            afresh = Search(self.instance, self.seed, self.threads, self.params)
            owner = afresh.outcome(aim).best.result.owner
        elif aim.objective != "net_welfare" and aim.can_pay is None:
            owner = self.outcome(DEFAULT_AIM).best.result.owner
        else:
            return []
        start = self.relaxation.starts(self._scaled(aim))[0]._replace(owner=owner)
        return [self._measured(owner, aim), self._improved(start, aim, Slant(cautious=True))]

    def _forced_eq1(self, owner: Indices) -> Indices | None:
        """Take items back until EQ1 holds, and hand them out by Squeeze if they must be."""
        start = trimmed(self.problem, owner)
        if not self.limited:
            return squeeze_matrix(self.instance, "allocate", self.threads, start).owner
        return start if self.relaxation.is_feasible(start) else None

    def _fallbacks(self, aim: Aim) -> list[Candidate]:
        """Squeeze keeps the paper's guarantee, and handing out nothing meets any budget."""
        owners = list(self.relaxation.by_products)
        if aim.budget is not None and self.relaxation.is_feasible(self.problem.nobody()):
            owners.append(self.problem.nobody())
        found = [self._measured(owner, aim) for owner in owners]
        if not self.limited and aim.budget is None:
            squeezed = squeeze_matrix(self.instance, "allocate", self.threads)
            found.append(Candidate(squeezed, aim, count_kept(self.problem, squeezed.owner)))
        return found

    def _made_fair(self, found: list[Candidate], aim: Aim) -> list[Candidate]:
        """For local EQ1, each allocation as it is after its trades."""
        if aim.fairness != "local_eq1":
            return found
        unfair = {each.result.owner.tobytes(): each.result.owner for each in found if not each.fair}
        traded = (
            locally_eq1(self.problem, owner, keeps=not aim.insists) for owner in unfair.values()
        )
        return found + [self._measured(owner, aim) for owner in traded]

    def _branched(self, start: Candidate | None, aim: Aim) -> tuple[Candidate | None, bool]:
        """On a tiny problem the best allocation found, and whether all were tried exactly."""
        problem, params = self.problem, self.params.branching
        slots, effort = params.usual_slots, params.first_effort if start is None else params.effort
        if start is not None and not (start.fits and start.fair):
            slots, effort = params.most_slots, effort * params.persistence
        if not 0 < problem.slots <= slots or problem.n > params.most_agents:
            return None, not problem.slots
        if start is None and problem.n**problem.slots <= params.few_allocations:
            effort *= params.patience
        owner = None if start is None else start.result.owner
        tried = branch_and_bound(problem, owner, self._scaled(aim), effort, params.rounds)
        self.relaxation.ceilings.append(tried.ceiling)
        if not tried.best.found:
            return None, False
        best = self._measured(tried.best.owner, aim)
        agrees = (best.fits, best.fair) == (tried.best.fits, tried.best.fair)
        return best, tried.everything and agrees and is_resolved(problem)
