"""Reading someone's allocation, and holding it against the instance's constraints."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from fairsub._errors import InputError, counted, listing
from fairsub._results.result import Result
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import Instance
from fairsub._valuations.labels import Labels
from fairsub._valuations.numbers import Indices

BundlesLike: TypeAlias = Result | Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]]


def read_owner(instance: Instance, bundles: BundlesLike, argument: str) -> Indices:
    """The owner of each slot, from a list of bundles, `{agent: items}` or a result."""
    agents, items, constraints = instance._agents, instance._items, instance._constraints
    held = [(agent, _indices(items, b, argument)) for agent, b in _pairs(agents, bundles, argument)]
    nothing = np.empty(0, np.int64)
    holders = np.concatenate([nothing, *(np.full(len(bundle), agent) for agent, bundle in held)])
    things = np.concatenate([nothing, *(bundle for _, bundle in held)])
    given = np.bincount(things, minlength=len(items))
    stock = np.ones(len(items), np.int64) if constraints.copies is None else constraints.copies
    for item in np.flatnonzero(given > stock)[:1]:
        often = "twice" if given[item] == 2 else counted(given[item], "time")
        raise InputError(
            f"{argument}: {items.describe(item)} is given {often}, to "
            f"{listing(agents.names[agent] for agent in holders[things == item])}, "
            f"but there {'is' if stock[item] == 1 else 'are'} only {stock[item]}"
            + ("; set copies if there are more" if constraints.copies is None else "")
        )
    owner = np.full(constraints.slots, -1, np.int64)
    if constraints.first_slots is None:
        owner[things] = holders
    else:
        order = np.lexsort((holders, things))
        copy = np.arange(len(things)) - np.repeat(np.cumsum(given) - given, given)
        owner[constraints.first_slots[things[order]] + copy] = holders[order]
    if isinstance(instance, Additive) and (fault := violation(instance, owner)):
        raise InputError(f"{argument}: {fault}")
    return owner


def _pairs(agents: Labels, bundles: BundlesLike, argument: str) -> list[tuple[int, Any]]:
    if isinstance(bundles, Result):
        bundles = bundles.bundles
    if isinstance(bundles, Mapping):
        return [(agents.index(agent, argument), bundle) for agent, bundle in bundles.items()]
    if isinstance(bundles, str) or not isinstance(bundles, Iterable):
        raise InputError(f"{argument} must be a list of bundles or {{agent: items}}")
    pairs = list(enumerate(bundles))
    if len(pairs) != len(agents):
        raise InputError(
            f"{argument}: {counted(len(pairs), 'bundle')} for {counted(len(agents), 'agent')}; "
            "give one each, empty ones too"
        )
    return pairs


def _indices(items: Labels, bundle: Any, argument: str) -> Indices:
    if isinstance(bundle, str | bytes) or not np.iterable(bundle):
        raise InputError(f"{argument}: {bundle!r} is not a bundle; give a list of items")
    listed = bundle.tolist() if isinstance(bundle, np.ndarray) else list(bundle)
    plain = items.names == range(len(items)) and set(map(type, listed)) == {int}
    if not (plain and min(listed) >= 0 and max(listed) < len(items)):
        listed = [items.index(item, argument) for item in listed]
    return np.array(listed, np.int64)


def violation(instance: Additive, owner: Indices) -> str | None:
    """The first constraint that the bundles break, in words. Unallocated items break none."""
    agents, items, constraints = instance._agents, instance._items, instance._constraints
    if not constraints.names:
        return None
    slots = np.flatnonzero(owner >= 0)
    holders, things = owner[slots], constraints.items_in(slots)
    if constraints.forbidden is not None:
        for k in np.flatnonzero(constraints.forbidden[holders, things])[:1]:
            return f"{items.describe(things[k])} is forbidden to {agents.describe(holders[k])}"
    if constraints.capacities is not None:
        loads = np.bincount(holders, minlength=len(agents))
        for agent in np.flatnonzero(loads > constraints.capacities)[:1]:
            return (
                f"{agents.describe(agent)} holds {counted(loads[agent], 'item')}, above its "
                f"capacity of {constraints.capacities[agent]}"
            )
    pairs = np.sort(things * len(agents) + holders)
    for pair in pairs[1:][pairs[1:] == pairs[:-1]][:1]:
        item, agent = divmod(pair, len(agents))
        return f"{agents.describe(agent)} holds two copies of {items.describe(item)}"
    starts = np.searchsorted(things, np.arange(len(items) + 1))
    for a, b in () if constraints.clashes is None else constraints.clashes:
        both = set(holders[starts[a] : starts[a + 1]]) & set(holders[starts[b] : starts[b + 1]])
        for agent in sorted(both)[:1]:
            return (
                f"{agents.describe(agent)} holds {items.describe(a)} and {items.describe(b)}, "
                "which clash"
            )
    return None
