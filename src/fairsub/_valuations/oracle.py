"""Instances given by functions: each agent says what any bundle is worth."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, TypeAlias

from fairsub._errors import InputError, listing
from fairsub._valuations.constraints import Constraints
from fairsub._valuations.instance import Contents, Instance, common_parts
from fairsub._valuations.labels import Labels, LabelsLike
from fairsub._valuations.numbers import Number, as_number, show
from fairsub._valuations.trackers import Tracker, tracker_of

Valuation: TypeAlias = Callable[[frozenset[Any]], Any]
Bundle: TypeAlias = frozenset[int]
"""Items by index."""

EMPTY: Bundle = frozenset()

_CACHED_ITEMS = 1 << 22
"""The cache holds this many item indices at most: bundles x the size of the largest."""


@dataclass(frozen=True, eq=False)
class OracleContents(Contents):
    functions: list[Valuation]
    chores: Bundle

    @cached_property
    def value(self) -> Callable[[int, Bundle], Number]:
        """What an agent says a bundle is worth. Answers are checked and cached."""
        return lru_cache(max(_CACHED_ITEMS // (len(self.items) + 16), 1024))(self.ask)

    @cached_property
    def _trackers(self) -> list[Tracker | None]:
        return [tracker_of(function, self.items.names) for function in self.functions]

    def tracker(self, agent: int, bundle: Bundle = EMPTY) -> Tracker | None:
        """A new one, if the agent's valuation can give all its marginal values at once."""
        tracker = self._trackers[agent]
        return tracker and tracker.holding(bundle)

    def ask(self, agent: int, bundle: Bundle) -> Number:
        try:
            answer = self.functions[agent](self.labelled(bundle))
        except Exception as error:
            error.add_note(f"while asking {self.agents.describe(agent)} about {self._name(bundle)}")
            raise
        value = as_number(answer)
        if value is None:
            raise self.fault(agent, bundle, answer, "every value must be a finite number")
        return value

    def labelled(self, bundle: Iterable[int]) -> frozenset[Any]:
        # Sorted, so that a function which adds floats in set order sees one order per bundle.
        return frozenset(map(self.items.names.__getitem__, sorted(bundle)))

    def _name(self, bundle: Iterable[int]) -> str:
        return "{" + listing((self.items.names[item] for item in sorted(bundle)), 12) + "}"

    def fault(self, agent: int, bundle: Iterable[int], value: Any, rule: str) -> InputError:
        shown = show(value) if isinstance(value, Number) else repr(value)
        return InputError(
            f"{self.agents.describe(agent)} values the bundle {self._name(bundle)} at {shown}; "
            + rule
        )

    def totals(self) -> list[Number]:
        everything = frozenset(range(len(self.items)))
        return [self.value(agent, everything) for agent in range(len(self.agents))]

    def plain(self) -> dict[str, Any]:
        return {**super().plain(), "functions": self.functions, "chores": self.chores}


class Oracle(Instance[OracleContents]):
    """Agents whose values come from functions. Integers and `Fraction`s stay exact.

    Args:
        functions: One for each agent, or `{agent: function}`. Each takes a frozenset of item
            labels and returns a number, 0 for the empty set. Answers are cached, so a function
            must always give the same one.
        items: Labels, or a count.
        agents: Labels; 0, 1, 2, ... by default.
        chores: The items that are chores. The rest are goods.
        entitlements: Unequal shares, as in `Additive`.

    >>> instance = fairsub.Oracle([len, lambda bundle: min(len(bundle), 1)], ["a", "b", "c"])
    >>> fairsub.squeeze(instance).bundles
    {0: ['a', 'c'], 1: ['b']}
    """

    _KIND = OracleContents

    def __init__(
        self,
        functions: Iterable[Valuation] | Mapping[Hashable, Valuation],
        items: int | Iterable[Hashable],
        *,
        agents: LabelsLike = None,
        chores: Iterable[Hashable] = (),
        entitlements: Any = None,
    ) -> None:
        if not isinstance(functions, Iterable):
            raise InputError("functions must be a list with one function for each agent")
        if isinstance(functions, Mapping):
            who = Labels("agent", functions if agents is None else agents, len(functions))
            listed: list[Any] = [functions.get(agent) for agent in who.names]
        else:
            listed = list(functions)
            who = Labels("agent", agents, len(listed))
        if not listed:
            raise InputError("functions: there are no agents; give at least one function")
        for agent, function in enumerate(listed):
            if not callable(function):
                raise InputError(f"functions: {who.describe(agent)} has no function")
        what = Labels("item", items)
        chore_indices = frozenset(what.index(item, "chores") for item in chores)
        inner = self._contents = self._KIND(
            who, what, Constraints(len(what)), listed, chore_indices
        ).entitled(entitlements)
        for agent in range(len(listed)):
            self._require_known_items(agent)
            if (value := inner.value(agent, EMPTY)) != 0:
                raise inner.fault(agent, EMPTY, value, "the empty bundle must be worth 0")

    def _require_known_items(self, agent: int) -> None:
        """A ready-made valuation lists its items in `_valued`, and counts any other as 0."""
        inner = self._contents
        valued = getattr(inner.functions[agent], "__dict__", {}).get("_valued", ())
        unknown = [item for item in valued if item not in inner.items]
        if unknown and (missing := set(self.items).difference(valued)):
            raise InputError(
                f"functions: {inner.agents.describe(agent)} values {unknown[0]!r}, which is not an "
                f"item, and has no value for {min(missing, key=repr)!r}; correct the name"
            )

    def __setstate__(self, state: dict[str, Any]) -> None:
        prefix = "_" if "_functions" in state else ""  # from the first release
        own = state[prefix + "functions"], state[prefix + "chores"]
        self._contents = self._KIND(*common_parts(state), *own).entitled(state.get("entitlements"))

    def normalized(self) -> "Oracle":
        """A copy in which each agent values all the items together at 1, or for chores at -1.

        >>> fairsub.squeeze(fairsub.Oracle([len, len], 4).normalized()).utilities.tolist()
        [Fraction(1, 2), Fraction(1, 2)]
        """
        inner = self._contents
        totals = inner.totals()
        for agent, total in enumerate(totals):
            if total == 0 or (total < 0) != (totals[0] < 0):
                everything = range(len(self.items))
                raise inner.fault(agent, everything, total, "no rescaling makes the totals equal")
        return Oracle(
            [
                _Rescaled(f, max(total, -total))
                for f, total in zip(inner.functions, totals, strict=True)
            ],
            self.items,
            agents=self.agents,
            chores=inner.labelled(inner.chores),
            entitlements=inner.entitlements and inner.entitlements.given,
        )


class _Rescaled:
    """Pickles name this class and its two attributes."""

    def __init__(self, function: Valuation, total: Number) -> None:
        self.function = function
        self.total = total if isinstance(total, float) else Fraction(total)

    def __call__(self, bundle: frozenset[Any]) -> Any:
        answer = self.function(bundle)
        value = as_number(answer)
        return answer if value is None else value / self.total

    def _tracker(self, items: Sequence[Any]) -> Tracker | None:
        tracker = tracker_of(self.function, items)
        return tracker and tracker.divided(self.total)
