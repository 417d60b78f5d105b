"""Packing the bundles under a level that is better than the best so far, or above such a floor.

Smoothing hides the last unit, and the few agents who set the level. Here each agent who is off
the target is charged for it, and more so the longer it stays off.
"""

import math
from collections.abc import Iterator

from fairsub._search.aim import Incumbent
from fairsub._search.allowance import Allowance
from fairsub._search.annealing import PIECE, Annealer, on_core
from fairsub._search.known import Finding, Known
from fairsub._search.objectives import WELFARE
from fairsub._search.repair import locally_eq1
from fairsub._search.steps.annealing import Annealing
from fairsub._valuations.numbers import Indices


class Packing(Annealing):
    name = "packing"

    def applies(self, known: Known) -> bool:
        objective = self.aim.objective
        if not objective.has_level or objective.is_linear or not super().applies(known):
            return False
        return self.best(known).fits and not known.is_optimal(self.aim)

    def is_worth(self, known: Known, allowance: Allowance) -> bool:
        return allowance.is_overtime or self._level_decides(known)

    def _level_decides(self, known: Known) -> bool:
        """Whether the last units of the level are all that there is to gain."""
        objective = self.aim.objective
        if objective.always_saves:
            return True
        if not self.task.problem.whole or self.start(known).guide.soft:
            return False
        return objective.side < 0 or self._welfare_is_no_matter(known)

    def _welfare_is_no_matter(self, known: Known) -> bool:
        """Whether the objective ignores it, or it is the most there is, as with identical values."""
        best = self.best(known)
        return (
            self.aim.objective.always_saves
            or best.result.welfare >= known.bound(best, WELFARE).enough
        )

    def patience(self) -> int:
        """The links to try without a gain."""
        params, slots = self.task.params.packing, self.task.problem.slots
        return min(params.patience_per_slot * slots, params.patience)

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        """The target moves on by a step that doubles after a gain, and shrinks after a miss."""
        params, best = self.task.params.packing, self.best(known)
        core, guide = on_core(self.task.problem, self.start(known)._replace(owner=best.owner))
        problem = core.problem
        splits = problem.n > 1 and not self.task.constrained and self._welfare_is_no_matter(known)
        incumbent = Incumbent(
            problem, self.aim.with_fairness("none") if splits else self.aim, core.owner
        )
        annealer = Annealer(problem, guide, self.task.params, allowance.seed)
        prices = self.usual(known).prices
        if splits:
            prices["eq1_penalty"] = 0
        finest = problem.scale if problem.whole else params.finest * guide.typical
        patience = math.ceil(self.patience() * allowance.effort)
        attempt = min(max(patience // params.attempts, params.least_attempt), PIECE)
        kernel, step, spent, waited = None, math.inf, 0, 0
        while spent < params.rounds * patience and waited < patience and not allowance.clock.is_up:
            if kernel is None:
                penalties = annealer.penalties(splitting=params.splitting if splits else 0)
                kernel = annealer.kernel(
                    incumbent.owner, incumbent, allowance.seed + spent, penalties
                )
                kernel.run(0, 0, prices | {"smoothing": guide.typical})
            room = self._room(known)
            prices["smoothing"] = min(guide.typical, params.smoothing * max(room, finest))
            step = finest * max(min(step, room / 2) // finest, 1)
            if self.aim.objective.side > 0:
                penalties.ceiling = incumbent.level - step
            else:
                penalties.floor = incumbent.score.merit + step
            kernel.run(attempt, params.heat * min(guide.typical, room), prices, to_gain=True)
            spent += kernel.effort + params.overhead
            waited += kernel.effort
            if kernel.has_gained:
                yield self._fair(core.expand(incumbent.owner), after_splits=splits)
                if known.is_optimal(self.aim):
                    return
                step, waited = 2 * step, 0
            elif step > finest:  # A target that is out of reach leaves the state in disorder.
                step, kernel = step / 4, None
        yield self._fair(core.expand(incumbent.owner), after_splits=splits)

    def _fair(self, owner: Indices, *, after_splits: bool) -> Indices:
        """Splits pay no heed to EQ1. Among equal values, trades restore it at the same level."""
        if after_splits and self.aim.fairness == "eq1":
            return locally_eq1(self.task.problem, owner, keeps=False)
        return owner

    def _room(self, known: Known) -> float:
        """By how much the bound allows the level to get better, on the kernels' scale."""
        problem, objective, best = self.task.problem, self.aim.objective, self.best(known)
        most = known.bound(best, objective).most
        if most == math.inf:
            return 1
        room = float(min((most - objective.merit(best.value)) * problem.unit, problem.ample))
        return max(room, 0) / (problem.n if objective.side > 0 else 1)


class Lifting(Packing):
    """Among very many agents the annealing overlooks the poorest, so they are lifted before it."""

    name = "lifting"
    repeats = False

    def applies(self, known: Known) -> bool:
        many = self.task.problem.n >= self.task.params.packing.many_agents
        return many and self.aim.objective.side < 0 and super().applies(known)

    def is_worth(self, known: Known, allowance: Allowance) -> bool:
        return True

    def patience(self) -> int:
        return self.task.params.packing.lifting_per_agent * self.task.problem.n
