"""Lagrange prices on any rows, for any objective.

Each limit gets a price, and so does each agent's standing on the wrong side of the level. The
latter make the agents' multipliers y. The problem then splits by item, each of which goes to the
agents of the highest y_i v_ie less the prices of the pair's rows. Any prices with the right signs
give a bound, and the best ones solve the problem in which items can be cut.

Sharing each item among the agents who nearly tie makes the bound a smooth function of the prices,
which L-BFGS minimises. It works in rounds. Each lists the likely takers afresh, shares the items
less softly than the last, and on a large problem looks at a larger sample of them.
"""

import math
from collections.abc import Iterator

import numpy as np

from fairsub._base.numbers import Array, Indices, clamp, mean, root, running_sum
from fairsub._matrix_search.params import PriceParams
from fairsub._matrix_search.relaxation.dual_ascent import first_multipliers, spread_out
from fairsub._matrix_search.relaxation.priced import Priced, multipliers_in, priced_at
from fairsub._matrix_search.relaxation.rows import RowLimits, rows_per_item, usual_weights
from fairsub._matrix_search.relaxation.shortlists import Lister
from fairsub._results.fairness import EQ1
from fairsub._search.aim import Aim
from fairsub._search.clock import Clock
from fairsub._valuations.problem import Problem

_LEAST_MULTIPLIER = 1e-9
"""For Nash welfare, whose dual has the logarithms of the multipliers."""

_COST_OF_A_ROW = 8
"""What one row costs in a step of L-BFGS, counted in listed pairs."""

_PIECE = 1 << 22
"""Listed pairs between two looks at signals and at the clock."""


def has_level_rows(aim: Aim) -> bool:
    """Whether the utilities matter one by one, and not just in their sum."""
    return not aim.is_linear or aim.fairness is EQ1


def _gains_nothing(problem: Problem) -> Array:
    """Which agents value no item, or may hold none."""
    constraints = problem.constraints
    barred = (problem.matrix.survey().highest <= 0) | (constraints.usable(problem.n)[0] == 0)
    if constraints.capacities is not None:
        barred |= constraints.capacities == 0
    return np.asarray(barred)


class PriceSearch:
    """The prices of one problem for one aim, as they improve.

    Args:
        part: If the problem is itself a sample, its share of the whole. Its limits are the whole's.

    Attributes:
        point: The variables of `smoothed_dual.pyx`.
    """

    def __init__(
        self, lister: Lister, aim: Aim, params: PriceParams, seed: int, part: float = 1
    ) -> None:
        self.lister, self.problem, self.params, self.seed = lister, lister.problem, params, seed
        self.aim, self.part = aim._replace(objective=aim.objective.guide), part
        self.limits = RowLimits.of(self.problem)
        self.point = np.zeros(len(self.limits.most) + 1)
        self._steps, self._work = 0, 0.0
        if has_level_rows(aim):
            self.point[: self.problem.n] = self._first_level_prices()

    def _first_level_prices(self) -> Array:
        """They undo the different sizes of the agents' values, as far as their signs allow."""
        objective, multipliers = self.aim.objective, first_multipliers(self.problem)
        prices = objective.side * (objective.prices.welfare - multipliers)
        return prices if self._limits_payments else np.maximum(prices, 0)

    @property
    def _limits_payments(self) -> bool:
        """Whether nobody may stand far below the level either, so its prices have both signs."""
        return self.aim.fairness is EQ1 and not self.aim.objective.favours_poorest

    @property
    def _least_multiplier(self) -> float:
        return 0 if self.aim.objective.has_level else _LEAST_MULTIPLIER

    @property
    def prices(self) -> Array:
        n, objective, prices = self.problem.n, self.aim.objective, self.point[:-1].copy()
        prices[:n] = objective.prices.welfare + self.point[-1] - objective.side * prices[:n]
        prices[:n] += self._least_multiplier
        return prices

    def rounds(self, effort: float) -> Iterator[Priced]:
        """Improve the prices. It yields each listing of all the items, and ends with one.

        The rounds on samples are brief, and an answer would be of little use without them. So only
        the later rounds give way to a time limit.
        """
        problem, params, clock = self.problem, self.params, self.lister.clock
        everything = np.arange(problem.m, dtype=np.int64)
        slots = params.slots_per_row * (problem.n + self.limits.binding)
        size = max(slots * problem.m / max(problem.slots, 1), 1)
        growth = root(max(problem.m / size, 1), params.sampled_rounds)
        colder = root(params.last_softness / params.first_softness, params.rounds - 1)
        softness = params.first_softness / colder
        for _ in range(params.rounds):
            if 2 * size < problem.m:
                sample = np.sort(spread_out(problem.m, int(size)))
                softness *= colder
                self.descend(self.priced(sample, softness), effort, Clock())
            elif clock.has_run_out or self._is_spent(effort):
                break
            else:
                softness *= colder
                yield (priced := self.priced(everything, softness))
                self.descend(priced, effort, clock)
            size *= growth
        yield self.priced(everything, softness, params.last_rivals)

    def _is_spent(self, effort: float) -> bool:
        """A large problem gets a number of steps, and a small one an amount of work."""
        params = self.params
        return self._steps >= params.total_steps * effort and self._work >= params.work * effort

    def priced(self, items: Indices, softness: float, rivals: int | None = None) -> Priced:
        """List these items at the present prices. The fewer they are, the longer the lists."""
        params, self.seed = self.params, self.seed + 1
        if rivals is None:
            rivals = clamp(params.listed_pairs // max(len(items), 1), params.rivals)
        return priced_at(self.lister, self.prices, items, softness, rivals, params, self.seed)

    def descend(
        self, priced: Priced, effort: float, clock: Clock, drift: Array | None = None
    ) -> None:
        """Minimise the smoothed dual on these lists. A sample gets its share of each limit.

        Args:
            drift: What the sample's totals lack of their share of those of the whole.
        """
        problem, params, n = self.problem, self.params, self.problem.n
        listed = int(problem.constraints.stock[priced.lists.items].sum()) / max(problem.slots, 1)
        share = listed * self.part
        totals, responses = priced.totals(problem)
        drift = np.zeros(len(totals)) if drift is None else drift
        heads = self._heads((totals + drift)[:n], share)
        dual, curvatures = priced.dual(problem, heads), self._curvatures(priced, responses)
        dual.merit = self._merit(priced, (totals + drift)[:n] + heads, curvatures)
        if not self.aim.objective.has_level:
            curvatures[:n] += dual.merit["logarithm"] * problem.shares / priced.prices[:n] ** 2
        dual.centre, dual.pull, dual.drift = self.point.copy(), params.pull * curvatures, drift
        dual.begin(self.point, *self._kinks(share), curvatures)
        cost = priced.lists.agents.size * rows_per_item(problem) + _COST_OF_A_ROW * len(totals)
        piece = clamp(int(_PIECE / cost), (1, 10))
        least_gain = params.least_gain * running_sum(priced.softness)
        for _ in range(0, math.ceil(params.round_steps * math.sqrt(effort)), piece):
            if listed == 1:
                self._steps, self._work = self._steps + piece, self._work + piece * cost
            if clock.has_run_out or not dual.descend(piece, least_gain):
                return

    def targets(self, worth: Array) -> Array | None:
        """What the bundles should be worth, if that matters, given what the parts are worth."""
        problem, objective, n = self.problem, self.aim.objective, self.problem.n
        if not has_level_rows(self.aim):
            return None
        heads = self._heads(worth)
        utilities = worth + heads
        if not objective.has_level:
            excess = objective.excess(problem, utilities, self.prices[:n])
            return np.asarray(worth - problem.shares * excess)
        at_level = self._level(utilities) * problem.shares
        is_clear = (self.point[:n] == 0) & (objective.side * (at_level - utilities) > 0)
        return np.where(is_clear, worth, at_level - heads)

    def clear_of_the_floor(self, priced: Priced) -> Array:
        """For maximin, which agents stand so far above the lowest that their values are ignored."""
        problem = self.problem
        worth = priced.totals(problem)[0][: problem.n]
        utilities = worth + self._heads(worth)
        level = self._level(utilities)
        return np.asarray(utilities / problem.shares > level + self.params.clearance * abs(level))

    def _heads(self, worth: Array, share: float = 1) -> Array:
        """Each agent's utility from outside the lists, which hold this share of the items.

        For Nash welfare, the multiplier of an agent who can gain nothing would grow without end,
        and swamp the others. So she is taken to have the utility that leaves it as it is.
        """
        problem, n = self.problem, self.problem.n
        heads = share * problem.fixed[:, 0] * problem.shares
        if self.aim.objective.has_level:
            return np.asarray(heads)
        is_hopeless = _gains_nothing(problem) & (heads <= 0)
        if is_hopeless.any() and not is_hopeless.all():
            per_share = self.prices[:n] / problem.shares
            spending = mean((per_share * (worth + heads))[~is_hopeless])
            heads[is_hopeless] = spending / per_share[is_hopeless]
        return np.asarray(heads)

    def _level(self, utilities: Array) -> float:
        """The mean standing of the agents whose standing has a price, by their multipliers."""
        n = self.problem.n
        weights = np.where(self.point[:n] != 0, np.abs(self.prices[:n]), 0)
        if not weights.any():
            return mean(utilities)
        return mean(weights * utilities) / self.problem.mean(weights)

    def _curvatures(self, priced: Priced, responses: Array) -> Array:
        """A row that nothing counts for yet is taken to respond a little, as others do."""
        n, least = self.problem.n, self.params.least_response
        multipliers = np.abs(priced.prices[:n])
        multipliers = np.maximum(multipliers, max(least * mean(multipliers), _LEAST_MULTIPLIER))
        squares = np.concatenate([priced.typical / multipliers, usual_weights(self.problem)]) ** 2
        of_one_item = len(priced.softness) / running_sum(priced.softness)
        curvatures = responses.copy()
        for part in (slice(0, n), slice(n, 2 * n), slice(2 * n, None)):
            usual = running_sum(responses[part] / squares[part]) / max(len(squares[part]), 1)
            curvatures[part] += least * (usual + of_one_item) * squares[part]
        return np.append(curvatures, mean(curvatures[:n]))

    def _merit(self, priced: Priced, utilities: Array, curvatures: Array) -> dict[str, float]:
        """The fields of `Merit`, in `smoothed_dual.pyx`."""
        objective, n = self.aim.objective, self.problem.n
        merit: dict[str, float] = {
            "welfare": objective.prices.welfare,
            "level": objective.level_weight,
            "side": objective.side,
            "logarithm": 0,
            "least_multiplier": self._least_multiplier,
            "usual_level": 0,
            "looseness": 0,
        }
        if not objective.has_level:  # This keeps the mean of the multipliers near 1.
            spending = mean(multipliers_in(priced.prices, self.problem) * utilities)
            merit["logarithm"] = max(spending, priced.typical / n)
        elif has_level_rows(self.aim):
            merit["usual_level"] = self._level(utilities)
            merit["looseness"] = mean(curvatures[:n]) / n
        return merit

    def _kinks(self, share: float) -> tuple[Array, Array]:
        """The limits of all the rows, as `quasi_newton.pyx` takes them."""
        problem, aim, n = self.problem, self.aim, self.problem.n
        least = np.append(share * self.limits.least, -np.inf)
        most = np.append(share * self.limits.most, np.inf)
        if has_level_rows(aim):
            most[:n] = 0
        if self._limits_payments:  # Under EQ1, nobody is paid more than the largest item.
            largest = problem.matrix.survey().largest * problem.scale
            least[:n] = -share * largest * problem.shares / problem.shares.min()
        if aim.budget is not None and not aim.objective.favours_poorest:
            most[-1] = share * problem.scaled_budget(aim.budget)
        return least, most
