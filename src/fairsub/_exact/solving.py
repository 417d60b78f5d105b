"""Running CP-SAT: repeatably, within the time limit, and so that Ctrl-C stops it."""

import math
from collections.abc import Callable, Generator
from typing import Any, TypeAlias, TypeVar

from fairsub._base.numbers import Indices
from fairsub._exact.model import SatModel
from fairsub._threads import streamed

_MOST_REJECTED = 300

T = TypeVar("T")

Solves: TypeAlias = Generator[Indices, None, T]
"""It yields each allocation that the solver finds, and returns something about them at the end."""


class Solving:
    """A series of solves on one model.

    Args:
        accepts: Recomputes an allocation outside the solver, and says if it meets the request.
        start: The allocation to start from, if there is one.

    Attributes:
        finished: False once a solve has stopped short of a proof.
        found: The solutions that the solves ended with and that were accepted.
    """

    def __init__(
        self, model: SatModel, accepts: Callable[[Indices], bool], start: Indices | None
    ) -> None:
        self.model, self.accepts, self.start = model, accepts, start
        self.finished = True
        self.found: list[Indices] = []
        self.utilities: list[int] = []

    def maximize(self, objective: Any) -> Solves[tuple[int | None, int | None]]:
        """It returns the value reached and a bound on it, each None if there is none."""
        model, cp = self.model, self.model.cp
        model.sat.maximize(objective)
        for _ in range(_MOST_REJECTED):
            if model.clock.is_up:
                break
            solver = self._solver()
            status = yield from self._solve(solver)
            if status == cp.MODEL_INVALID:
                raise RuntimeError(f"CP-SAT refused the model: {model.sat.validate()}")
            if status == cp.INFEASIBLE:
                return None, None
            if status == cp.UNKNOWN:
                break
            owner = model.owner_in(solver.response_proto.solution)
            if self.accepts(owner):
                yield owner
                self.finished &= status == cp.OPTIMAL
                self.found.append(owner)
                self.start, self.utilities = owner, [solver.value(u) for u in model.utilities]
                return solver.value(objective), math.floor(solver.best_objective_bound + 0.5)
            # Rounding let it through, or the model cannot state the fairness. Rule it out.
            model.sat.add_bool_or([~flag if held else flag for flag, held in model.literals(owner)])
        self.finished = False
        return None, None

    def maximize_and_keep(self, objective: Any) -> Solves[int | None]:
        """Hold the objective at its best for the solves that follow. It returns the bound."""
        value, bound = yield from self.maximize(objective)
        if value is not None:
            self.model.sat.add(objective >= value)
        return bound

    def _solver(self) -> Any:
        model, solver = self.model, self.model.cp.CpSolver()
        model.sat.clear_hints()
        if self.start is not None:
            for flag, held in model.literals(self.start):
                model.sat.add_hint(flag, held)
        solver.parameters.num_workers = 1  # With more, which of equal optima is found would vary.
        solver.parameters.linearization_level = 2
        if model.has_large_numbers:
            solver.parameters.cp_model_presolve = False
            solver.parameters.add_lp_constraints_lazily = False  # Or it may creep, unit by unit.
        solver.parameters.absolute_gap_limit = 0
        solver.parameters.catch_sigint_signal = False
        solver.parameters.max_time_in_seconds = max(model.clock.left, 0.0)
        return solver

    def _solve(self, solver: Any) -> Solves[Any]:
        """It returns the solver's status."""
        model = self.model

        def solve(emit: Callable[[Indices], None]) -> Any:
            class Listener(model.cp.CpSolverSolutionCallback):  # type: ignore[name-defined,misc]
                def on_solution_callback(self) -> None:
                    emit(model.owner_in(self.response_proto.solution))

            return solver.solve(model.sat, Listener())

        return streamed(solve, solver.stop_search, lambda: model.clock.is_up)
