"""Reading someone's allocation, and holding it against the instance's constraints."""

from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from numbers import Integral
from typing import Any, TypeAlias

import numpy as np

from fairsub._base.labels import Labels
from fairsub._base.numbers import Array, Indices, first_true
from fairsub._base.pairs import Held
from fairsub._errors import InputError, counted, listing
from fairsub._results.result import Result
from fairsub._valuations.instance import Instance, outline_of

BundlesLike: TypeAlias = (
    Result | Mapping[Any, Iterable[Hashable]] | Iterable[Iterable[Hashable]] | Iterable[int]
)


def read_held(instance: Instance[Any], bundles: BundlesLike, argument: str) -> Held:
    """The pairs in bundles, `{agent: items}`, an owner array or a result, whatever the limits."""
    given: Any = list(bundles) if isinstance(bundles, Iterator) else bundles
    if _is_owner_array(given):
        return _held_by_owners(instance, np.asarray(given), argument)
    agents, items = outline_of(instance).agents, outline_of(instance).items
    held = [(agent, _indices(items, b, argument)) for agent, b in _pairs(agents, given, argument)]
    nothing = np.empty(0, np.int64)
    holders = np.concatenate([nothing, *(np.full(len(bundle), agent) for agent, bundle in held)])
    return Held(holders, np.concatenate([nothing, *(bundle for _, bundle in held)]))


def read_owner(instance: Instance[Any], bundles: BundlesLike, argument: str) -> Indices:
    """The owner of each slot, from anything that `read_held` takes."""
    inner = outline_of(instance)
    agents, items, constraints = inner.agents, inner.items, inner.constraints
    holders, things = read_held(instance, bundles, argument)
    given = np.bincount(things, minlength=len(items))
    stock = constraints.stock
    if (item := first_true(given > stock)) is not None:
        often = "twice" if given[item] == 2 else counted(given[item], "time")
        raise InputError(
            f"{argument}: {items.describe(item)} is given {often}, to "
            f"{listing(agents.names[agent] for agent in holders[things == item])}, "
            f"but there {'is' if stock[item] == 1 else 'are'} only {stock[item]}"
            + ("; set copies if there are more" if constraints.copies is None else "")
        )
    owner: Indices = constraints.owner_of(Held(holders, things))
    if fault := inner.violation(owner):
        raise InputError(f"{argument}: {fault}")
    return owner


def _is_owner_array(given: Any) -> bool:
    if isinstance(given, np.ndarray) and given.dtype != object:
        return given.ndim == 1 and given.dtype.kind in "iu"
    if isinstance(given, Mapping | Set | bytes) or not np.iterable(given):
        return False
    kinds = set(map(type, given))
    return bool(kinds) and bool not in kinds and all(issubclass(kind, Integral) for kind in kinds)


def _held_by_owners(instance: Instance[Any], owner: Array, argument: str) -> Held:
    n, constraints = len(instance.agents), outline_of(instance).constraints
    if owner.shape != (constraints.slots,):
        each = "item" if constraints.copies is None else "copy of an item"
        raise InputError(
            f"{argument}: an owner array needs an agent for each {each}, which is "
            f"{constraints.slots:,} in all, not {owner.size:,}"
        )
    if len(unknown := owner[(owner < -1) | (owner >= n)]):
        raise InputError(
            f"{argument}: an owner array holds agents' indices from 0 to {n - 1}, or -1 for "
            f"nobody, not {unknown[0]}"
        )
    held: Held = constraints.held(owner.astype(np.int64))
    return held


def _pairs(agents: Labels, bundles: BundlesLike, argument: str) -> list[tuple[int, Any]]:
    if isinstance(bundles, Result):
        bundles = bundles.bundles
    if isinstance(bundles, Mapping):
        return [(agents.index(agent, argument), bundle) for agent, bundle in bundles.items()]
    if isinstance(bundles, str) or not np.iterable(bundles):
        raise InputError(
            f"{argument} must be a list of bundles, {{agent: items}} or an owner array, "
            f"not {bundles!r:.40}"
        )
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
