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
from fairsub._search.steps.annealing import Annealing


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
        objective, best = self.aim.objective, self.best(known)
        if objective.always_saves:
            return True
        if not self.task.problem.whole or self.start(known).guide.soft:
            return False
        return objective.side < 0 or best.result.welfare >= known.bound(best, WELFARE).enough

    def patience(self) -> int:
        """The links to try without a gain."""
        params, slots = self.task.params.packing, self.task.problem.slots
        return min(params.patience_per_slot * slots, params.patience)

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        """The target moves on by a step that doubles after a gain, and shrinks after a miss."""
        params, best = self.task.params.packing, self.best(known)
        core, guide = on_core(self.task.problem, self.start(known)._replace(owner=best.owner))
        problem, incumbent = core.problem, Incumbent(core.problem, self.aim, core.owner)
        annealer = Annealer(problem, guide, self.task.params, allowance.seed)
        prices = self.usual(known).prices | {"smoothing": params.smoothing * guide.typical}
        finest = problem.scale if problem.whole else params.finest * guide.typical
        patience = math.ceil(self.patience() * allowance.effort)
        attempt = min(max(patience // params.attempts, params.least_attempt), PIECE)
        kernel, step, spent, waited = None, math.inf, 0, 0
        while spent < params.rounds * patience and waited < patience and not allowance.clock.is_up:
            if kernel is None:
                penalties = annealer.penalties()
                kernel = annealer.kernel(
                    incumbent.owner, incumbent, allowance.seed + spent, penalties
                )
                kernel.run(0, 0, prices)
            room = self._room(known)
            step = finest * max(min(step, room / 2) // finest, 1)
            if self.aim.objective.side > 0:
                penalties.ceiling = incumbent.level - step
            else:
                penalties.floor = incumbent.score.merit + step
            kernel.run(attempt, params.heat * min(guide.typical, room), prices, to_gain=True)
            spent += kernel.effort + params.overhead
            waited += kernel.effort
            if kernel.has_gained:
                yield core.expand(incumbent.owner)
                if known.is_optimal(self.aim):
                    return
                step, waited = 2 * step, 0
            elif step > finest:  # A target that is out of reach leaves the state in disorder.
                step, kernel = step / 4, None
        yield core.expand(incumbent.owner)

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
