"""General Yankee Swap (Viswanathan and Zick 2023), and its completion."""

import heapq
from fractions import Fraction

import numpy as np

from fairsub._results import guarantees
from fairsub._results.result import Result, make_result
from fairsub._rules.admission import refuse
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.matroid import bits_of, members
from fairsub._valuations.matroid_rank import MatroidRank, RankContents, rank_contents

_RULE = "yankee_swap"


def yankee_swap(instance: InstanceLike, *, complete: bool = False) -> Result:
    """A leximin allocation for matroid ranks, which also has the most welfare and Nash welfare.

    The poorest agent still playing gains an item along a shortest chain of exchanges, or leaves
    the game. Every item held adds to its owner's value, so the payments give EQ+EF (Theorem 5).
    With entitlements it is leximin in the standings, and its Nash welfare may not be the most.

    Args:
        instance: A `MatroidRank`.
        complete: Also hand out the items that add nothing, all to one agent, chosen so that EQ+EF
            still holds. That agent may then hold spare copies of one item.

    >>> from fairsub.matroids import Approval
    >>> fairsub.yankee_swap(fairsub.MatroidRank([Approval([0, 1]), Approval([0])], 3)).bundles
    {0: [1], 1: [0]}
    """
    ranks = as_instance(instance)
    if not isinstance(ranks, MatroidRank):
        refuse(_RULE, "a MatroidRank", f"this is {ranks!r}", "allocate or max_welfare")
    exchange = _Exchange(rank_contents(ranks))
    shares = exchange.ranks.entitlements
    weights = [1] * len(ranks.agents) if shares is None else shares.weights.tolist()
    # Of agents who stand equally low, the one who would rise furthest goes first.
    playing = sorted((Fraction(0), weight, agent) for agent, weight in enumerate(weights))
    while playing:
        standing, weight, poorest = heapq.heappop(playing)
        if exchange.gain(poorest):
            heapq.heappush(playing, (standing + Fraction(1, weight), weight, poorest))
    heir = exchange.heir() if complete else -1
    owner = [
        agent
        for holders, spare in zip(exchange.holders, exchange.spare, strict=True)
        for agent in sorted(holders) + [heir] * spare
    ]
    result = make_result(ranks, _RULE, np.array(owner, np.int64))
    claim = "It is leximin, and no allocation has more welfare" + " or Nash welfare" * (not shares)
    if exchange.ranks.built_in:
        return guarantees.claiming(result, claim + ".", guarantees.EQ_EF, proven_optimal=True)
    eq_ef = guarantees.EQ_EF if not complete or result.check("eq_ef") else ""
    return guarantees.claiming(result, claim + ", if the functions are matroid ranks.", eq_ef)


class _Exchange:
    """Independent bundles, and the graph of what each holder would take in place of an item."""

    def __init__(self, ranks: RankContents) -> None:
        self.ranks, self.extenders = ranks, ranks.extenders()
        copies = ranks.constraints.copies
        self.spare = [1] * len(ranks.items) if copies is None else copies.tolist()
        self.bundles: list[list[int]] = [[] for _ in ranks.agents.names]
        self.holders: list[list[int]] = [[] for _ in ranks.items.names]
        self.free = bits_of(item for item, count in enumerate(self.spare) if count)
        self.alive = self.free  # Once no chain leads from an item to a free one, none ever will.
        self.known: list[dict[int | None, tuple[int, int]]] = [{} for _ in ranks.agents.names]

    def takes(self, agent: int, given: int | None, among: int) -> int:
        """Which of these items the agent would take for `given`, or with None on top of it all."""
        asked, answers = self.known[agent].get(given, (0, 0))
        if new := among & ~asked:
            if self.ranks.built_in:  # Such a matroid answers about all items as fast as about one.
                new = -1
            kept = [item for item in self.bundles[agent] if item != given]
            answers |= self.extenders[agent](kept, new)
            self.known[agent][given] = asked | new, answers
        return answers & among

    def gain(self, agent: int) -> bool:
        """Search breadth first for a chain that ends at a free item, and carry it out."""
        unseen = self.alive
        reached_by: dict[int, tuple[int, int | None]] = {}
        queue: list[tuple[int, int | None]] = [(agent, None)]
        for step in queue:
            if ends := self.takes(*step, self.free):
                item = next(members(ends))
                reached_by[item] = step
                self._pass_along(item, reached_by)
                return True
            wanted = self.takes(*step, unseen & ~self.free)
            unseen &= ~wanted
            for item in members(wanted):
                reached_by[item] = step
                queue += [(holder, item) for holder in self.holders[item]]
        self.alive = unseen
        return False

    def _pass_along(self, end: int, reached_by: dict[int, tuple[int, int | None]]) -> None:
        self.spare[end] -= 1
        self.free ^= (not self.spare[end]) << end
        item: int | None = end
        changed = []
        while item is not None:
            taker, given = reached_by[item]
            self.bundles[taker].append(item)
            self.holders[item].append(taker)
            if given is not None:
                self.bundles[taker].remove(given)
                self.holders[given].remove(taker)
            self.known[taker].clear()
            changed.append(taker)
            item = given
        for agent in () if self.ranks.built_in else changed:
            if self.ranks.value(agent, frozenset(self.bundles[agent])) < len(self.bundles[agent]):
                raise self.ranks.impossible(agent, self.bundles[agent])

    def heir(self) -> int:
        """Who can take all leftovers unenvied: the holder of most items that can reach one."""
        reaching, grown = self.free, True
        while grown:
            grown = False
            for agent, bundle in enumerate(self.bundles):
                for item in bundle:
                    if not reaching >> item & 1 and self.takes(agent, item, reaching):
                        reaching, grown = reaching | 1 << item, True
        counts = [(bits_of(bundle) & reaching).bit_count() for bundle in self.bundles]
        return counts.index(max(counts))
