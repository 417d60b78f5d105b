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

    def run(self, known: Known, allowance: Allowance) -> Iterator[Finding]:
        params, best = self.task.params.packing, self.best(known)
        core, guide = on_core(self.task.problem, self.start(known)._replace(owner=best.owner))
        problem, side = core.problem, self.aim.objective.side
        incumbent = Incumbent(problem, self.aim, core.owner)
        annealer = Annealer(problem, guide, self.task.params, allowance.seed)
        penalties = annealer.penalties()
        kernel = annealer.kernel(core.owner, incumbent, allowance.seed, penalties)
        prices = self.usual(known).prices | {"smoothing": params.smoothing * guide.typical}
        heat = params.heat * guide.typical
        kernel.run(0, heat, prices)

        finest = problem.scale if problem.whole else params.finest * guide.typical
        step = max(self._room(known) / 2, finest)
        least, most = (each * problem.slots for each in params.patience)
        patience = max(min(most, params.most_patience), least)
        if not (allowance.is_overtime or self._level_decides(known)):
            patience = least
        patience = math.ceil(patience * allowance.effort)
        end, spent, waited = patience * params.rounds, 0, 0
        while spent < end and not allowance.clock.is_up:
            step = finest * max(step // finest, 1)
            if side > 0:
                penalties.ceiling = incumbent.level - step
            else:
                penalties.floor = incumbent.score.merit + step
            kernel.run(
                min(max(patience // params.coarse, least // 4), PIECE), heat, prices, to_gain=True
            )
            spent += kernel.effort + params.overhead
            waited = 0 if kernel.has_gained else waited + kernel.effort
            if kernel.has_gained:
                yield core.expand(incumbent.owner)
                if known.is_optimal(self.aim):
                    return
            step = min(step * 2 if kernel.has_gained else step / 4, self._room(known))
            if waited > patience:
                break
        yield core.expand(incumbent.owner)

    def _level_decides(self, known: Known) -> bool:
        """Whether the last unit of the level is all that can be gained, which is worth more work."""
        objective, best = self.aim.objective, self.best(known)
        if objective.always_saves:
            return True
        if not self.task.problem.whole:
            return False
        return objective.side < 0 or best.result.welfare >= known.bound(best, WELFARE).enough

    def _room(self, known: Known) -> float:
        """By how much the bound allows the level to get better, on the kernels' scale."""
        problem, objective, best = self.task.problem, self.aim.objective, self.best(known)
        most = known.bound(best, objective).most
        if most == math.inf:
            return 1
        room = float((most - objective.merit(best.value)) * problem.unit)
        return min(room / (problem.n if objective.side > 0 else 1), 1)
