"""Running CP-SAT: repeatably, within a deadline, and so that Ctrl-C stops it."""

import math
import time
from collections.abc import Callable
from typing import Any

from fairsub._base.numbers import Indices, amount
from fairsub._exact.model import SatModel
from fairsub._threads import interruptibly

_MOST_REJECTED = 300


def deadline_after(time_limit: Any) -> float:
    seconds = math.inf if time_limit is None else min(amount("time_limit", time_limit), 1e9)
    return time.monotonic() + seconds


class Solving:
    """A series of solves on one model. Each solution is offered to `consider`.

    Args:
        consider: Recomputes an allocation outside the solver, and says if it is acceptable.
        start: The allocation to start from, if there is one.

    Attributes:
        finished: False once a solve has stopped short of a proof.
        found: The acceptable solutions.
    """

    def __init__(
        self,
        model: SatModel,
        deadline: float,
        consider: Callable[[Indices], bool],
        start: Indices | None,
    ) -> None:
        self.model, self.deadline, self.consider, self.start = model, deadline, consider, start
        self.finished = True
        self.found: list[Indices] = []
        self.utilities: list[int] = []

    def maximize(self, objective: Any) -> tuple[int | None, int | None]:
        """The value reached and a bound on it, each None if there is none."""
        model, cp = self.model, self.model.cp
        model.sat.maximize(objective)
        for _ in range(_MOST_REJECTED):
            if time.monotonic() >= self.deadline:
                break
            solver, status = self._solve()
            if status == cp.MODEL_INVALID:
                raise RuntimeError(f"CP-SAT refused the model: {model.sat.validate()}")
            if status == cp.INFEASIBLE:
                return None, None
            if status == cp.UNKNOWN:
                break
            owner = model.owner_in(solver)
            if self.consider(owner):
                self.finished &= status == cp.OPTIMAL
                self.found.append(owner)
                self.start, self.utilities = owner, [solver.value(u) for u in model.utilities]
                return solver.value(objective), math.floor(solver.best_objective_bound + 0.5)
            # Rounding let it through, or the model cannot state the fairness. Rule it out.
            model.sat.add_bool_or([~flag if held else flag for flag, held in model.literals(owner)])
        self.finished = False
        return None, None

    def maximize_and_keep(self, objective: Any) -> int | None:
        """Hold the objective at its best for the solves that follow. Returns the bound."""
        value, bound = self.maximize(objective)
        if value is not None:
            self.model.sat.add(objective >= value)
        return bound

    def _solve(self) -> tuple[Any, Any]:
        sat, solver = self.model.sat, self.model.cp.CpSolver()
        sat.clear_hints()
        if self.start is not None:
            for flag, held in self.model.literals(self.start):
                sat.add_hint(flag, held)
        solver.parameters.num_workers = 1  # With more, which of equal optima is found would vary.
        solver.parameters.linearization_level = 2
        if self.model.has_large_numbers:
            solver.parameters.cp_model_presolve = False
            solver.parameters.add_lp_constraints_lazily = False  # or it may creep, unit by unit
        solver.parameters.absolute_gap_limit = 0
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = max(self.deadline - time.monotonic(), 0.0)
        return solver, interruptibly(lambda: solver.solve(sat), solver.stop_search, to_the_end=True)
