"""Instances given by functions: each agent says what any bundle is worth."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any, TypeAlias

from fairsub._errors import InputError, listing
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.instance import Instance
from fairsub._valuations.labels import Labels, LabelsLike
from fairsub._valuations.numbers import Number, as_number, show

Valuation: TypeAlias = Callable[[frozenset[Any]], Any]
Bundle: TypeAlias = frozenset[int]
"""Items by index."""

EMPTY: Bundle = frozenset()

_CACHED_ITEMS = 1 << 22
"""The cache holds this many item indices at most: bundles x the size of the largest."""


class Oracle(Instance):
    """Agents whose values come from functions. Integers and `Fraction`s stay exact.

    Args:
        functions: One for each agent, or `{agent: function}`. Each takes a frozenset of item
            labels and returns a number, 0 for the empty set. Answers are cached, so a function
            must always give the same one.
        items: Labels, or a count.
        agents: Labels; 0, 1, 2, ... by default.
        chores: The items that are chores. The rest are goods.

    >>> instance = fairsub.Oracle([len, lambda bundle: min(len(bundle), 1)], ["a", "b", "c"])
    >>> fairsub.squeeze(instance).bundles
    {0: ['a', 'c'], 1: ['b']}
    """

    def __init__(
        self,
        functions: Iterable[Valuation] | Mapping[Hashable, Valuation],
        items: int | Iterable[Hashable],
        *,
        agents: LabelsLike = None,
        chores: Iterable[Hashable] = (),
    ) -> None:
        if not isinstance(functions, Iterable):
            raise InputError("functions must be a list with one function for each agent")
        if isinstance(functions, Mapping):
            self._agents = Labels("agent", functions if agents is None else agents, len(functions))
            listed = [functions.get(agent) for agent in self.agents]
        else:
            listed = list(functions)
            self._agents = Labels("agent", agents, len(listed))
        if not listed:
            raise InputError("functions: there are no agents; give at least one function")
        self._functions: list[Valuation] = []
        for agent, function in enumerate(listed):
            if not callable(function):
                raise InputError(f"functions: {self._agents.describe(agent)} has no function")
            self._functions.append(function)
        self._items = Labels("item", items)
        self._constraints = Constraints(len(self.items))
        self._chores = frozenset(self._items.index(item, "chores") for item in chores)
        self._start_cache()
        for agent in range(len(listed)):
            self._require_known_items(agent)
            if (value := self._value(agent, EMPTY)) != 0:
                raise self._fault(agent, EMPTY, value, "the empty bundle must be worth 0")

    def _require_known_items(self, agent: int) -> None:
        """A ready-made valuation lists its items in `_valued`, and counts any other as 0."""
        function = self._functions[agent]
        valued = getattr(function, "__dict__", {}).get("_valued", ())
        unknown = [item for item in valued if item not in self._items]
        if unknown and (missing := set(self.items).difference(valued)):
            raise InputError(
                f"functions: {self._agents.describe(agent)} values {unknown[0]!r}, which is not an "
                f"item, and has no value for {min(missing, key=repr)!r}; correct the name"
            )

    def _start_cache(self) -> None:
        size = max(_CACHED_ITEMS // (len(self.items) + 16), 1024)
        self._value: Callable[[int, Bundle], Number] = lru_cache(size)(self._ask)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_value"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._start_cache()

    def _labelled(self, bundle: Iterable[int]) -> frozenset[Any]:
        # Sorted, so that a function which adds floats in set order sees one order per bundle.
        return frozenset(map(self.items.__getitem__, sorted(bundle)))

    def _ask(self, agent: int, bundle: Bundle) -> Number:
        try:
            answer = self._functions[agent](self._labelled(bundle))
        except Exception as error:
            error.add_note(
                f"while asking {self._agents.describe(agent)} about {self._name(bundle)}"
            )
            raise
        value = as_number(answer)
        if value is None:
            raise self._fault(agent, bundle, answer, "every value must be a finite number")
        return value

    def _name(self, bundle: Iterable[int]) -> str:
        return "{" + listing((self.items[item] for item in sorted(bundle)), 12) + "}"

    def _fault(self, agent: int, bundle: Iterable[int], value: Any, rule: str) -> InputError:
        shown = show(value) if isinstance(value, Number) else repr(value)
        return InputError(
            f"{self._agents.describe(agent)} values the bundle {self._name(bundle)} at {shown}; "
            + rule
        )

    def _totals(self) -> list[Number]:
        everything = frozenset(range(len(self.items)))
        return [self._value(agent, everything) for agent in range(len(self.agents))]

    def normalized(self) -> "Oracle":
        """A copy in which each agent values all the items together at 1, or for chores at -1.

        >>> fairsub.squeeze(fairsub.Oracle([len, len], 4).normalized()).utilities.tolist()
        [Fraction(1, 2), Fraction(1, 2)]
        """
        totals = self._totals()
        for agent, total in enumerate(totals):
            if total == 0 or (total < 0) != (totals[0] < 0):
                everything = range(len(self.items))
                raise self._fault(agent, everything, total, "no rescaling makes the totals equal")
        return Oracle(
            [
                _Rescaled(f, max(total, -total))
                for f, total in zip(self._functions, totals, strict=True)
            ],
            self.items,
            agents=self.agents,
            chores=self._labelled(self._chores),
        )


class _Rescaled:
    def __init__(self, function: Valuation, total: Number) -> None:
        self.function = function
        self.total = total if isinstance(total, float) else Fraction(total)

    def __call__(self, bundle: frozenset[Any]) -> Any:
        answer = self.function(bundle)
        value = as_number(answer)
        return answer if value is None else value / self.total
