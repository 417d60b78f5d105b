"""Values that are given pair by pair, as long tables and lists of choices give them."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fairsub._errors import InputError, listing
from fairsub._files.limits import MOST_NAMES, require_size
from fairsub._files.options import Options, word_of
from fairsub._files.tables.body import Coded
from fairsub._files.tables.totals import real_lines
from fairsub._files.tables.values import Numbers, Values, from_cells
from fairsub._valuations.numbers import Array

_SPARSE_FROM = 1 << 22
"""With more pairs than this, a table that lists under a tenth of them is kept sparse."""


class Names(NamedTuple):
    """A name for each pair."""

    codes: Array
    labels: list[Any]

    @classmethod
    def of(cls, column: Coded) -> "Names":
        """The labels are in the order in which they first stand."""
        used, firsts = np.unique(column.codes, return_index=True)
        index: dict[Any, int] = {}
        renumbered = np.zeros(len(column.distinct), np.int32)
        for code in used[np.argsort(firsts)].tolist():
            renumbered[code] = index.setdefault(label_of(column.distinct[code]), len(index))
        return cls(renumbered[column.codes], list(index))

    def first(self, label: int) -> int:
        return int((self.codes == label).argmax())


def label_of(cell: Any) -> Any:
    return cell if isinstance(cell, tuple) else str(cell)


def one_spelling(names: Names, partners: Array, noun: str, options: Options) -> Names:
    """Names that differ only in case or punctuation are one, unless they share a partner."""
    first: dict[str, int] = {}
    same = np.array([first.setdefault(word_of(x), k) for k, x in enumerate(names.labels)], np.int32)
    if len(first) == len(names.labels):
        return names
    width = int(partners.max()) + 1
    pairs = np.unique(names.codes.astype(np.int64) * width + partners)
    merged, counts = np.unique(
        same[pairs // width].astype(np.int64) * width + pairs % width, return_counts=True
    )
    distinct = np.isin(same, merged[counts > 1] // width)
    for k in np.flatnonzero(same != np.arange(len(same)))[:5]:
        fate = f"two {noun}s, as both have a value for one pair" if distinct[k] else f"one {noun}"
        options.notes.append(
            f"{names.labels[same[k]]!r} and {names.labels[k]!r} are read as {fate}"
        )
    same[distinct] = np.flatnonzero(distinct)
    return Names.of(Coded(same[names.codes], names.labels, np.empty(0)))


def from_pairs(
    agents: Names, items: Names, cells: Numbers, place: Callable[[int, int], str], options: Options
) -> Values:
    """`place` names the agent (0), the item (1) or the value (2) of the k-th pair."""
    agents = one_spelling(agents, items.codes, "agent", options)
    items = one_spelling(items, agents.codes, "item", options)
    who, what = (
        _with_listed(agents.labels, "agent", options),
        _with_listed(items.labels, "item", options),
    )
    n, m = len(who), len(what)
    codes = agents.codes.astype(np.int64) * m + items.codes
    order = _without_repeats(
        codes, cells, lambda k: (place(k, 2), who[agents.codes[k]], what[items.codes[k]]), options
    )
    codes, cells = codes[order], cells.part(order)
    if (
        n * m > _SPARSE_FROM
        and 10 * len(codes) < n * m
        and max(n, m) <= MOST_NAMES
        and cells.numbers.dtype != object
    ):
        return _sparse(codes, cells, who, what, options)
    require_size(n, m)
    full = cells._replace(
        numbers=np.zeros((n, m), cells.numbers.dtype),
        blank=np.ones((n, m), bool),
        forbidden=np.zeros((n, m), bool),
    )
    for whole, listed in zip(full[:3], cells[:3], strict=True):
        whole.ravel()[codes] = listed
    places = (
        lambda i: f"{place(agents.first(i), 0)} ({who[i]!r})",
        lambda e: f"{place(items.first(e), 1)} ({what[e]!r})",
    )
    rows, columns = (
        (list(range(n)), list(range(m)))
        if options.ranks
        else real_lines(full.as_floats(), (who, what), places, options)
    )
    if (len(rows), len(columns)) != (n, m):
        full, who, what = (
            full.part(np.ix_(rows, columns)),
            [who[i] for i in rows],
            [what[e] for e in columns],
        )
    return from_cells(full, who, what, lambda i, e: f"the pair ({who[i]!r}, {what[e]!r})", options)


def _with_listed(labels: list[Any], noun: str, options: Options) -> list[Any]:
    """A second table may list those for whom the first has no row."""
    listed = options.listed.get(noun, [])
    known = set(map(word_of, labels if listed else ()))
    more = list({word_of(x): x for x in listed if word_of(x) not in known}.values())
    if not 0 < len(more) < len(set(listed)):
        return labels
    options.notes.append(f"a second table adds {noun}s that have no values here: {listing(more)}")
    return labels + more


def _without_repeats(
    codes: Array, cells: Numbers, describe: Callable[[int], tuple[str, Any, Any]], options: Options
) -> Array:
    """The positions of the pairs, by agent and then by item. A repeat must say the same."""
    order = np.argsort(codes, kind="stable")
    repeats = np.flatnonzero(np.diff(codes[order]) == 0)
    earlier, later = order[repeats], order[repeats + 1]
    differ = np.any([column[earlier] != column[later] for column in cells[:3]], axis=0)
    for k in np.flatnonzero(differ)[:1]:
        (first, agent, item), second = describe(earlier[k]), describe(later[k])[0]
        raise InputError(
            f"{first} and {second} both give the value of {item!r} to {agent!r}; keep one of them"
        )
    if len(later):
        options.notes.append(
            f"{describe(later.min())[0]} repeats an earlier row; repeats are left out"
        )
    return np.delete(order, repeats + 1)


def _sparse(
    codes: Array, cells: Numbers, who: list[Any], what: list[Any], options: Options
) -> Values:
    from scipy.sparse import csr_array

    n, m = len(who), len(what)
    valued = np.append(codes[~cells.blank], n * m)
    agent, item = divmod(int((valued != np.arange(len(valued))).argmax()), m)
    first = f"the pair ({who[agent]!r}, {what[item]!r})"
    unlisted = cells.filler(lambda: first, n * m - len(valued) + 1, options)
    numbers, forbidden = cells.filled(unlisted)
    if numbers.dtype == object:
        numbers, unlisted = numbers.astype(float), float(unlisted)
    starts = np.searchsorted(codes, np.arange(n + 1, dtype=np.int64) * m)
    return Values(
        csr_array((numbers, codes % m, starts), shape=(n, m)),
        who,
        what,
        forbidden,
        unlisted=unlisted,
    )
