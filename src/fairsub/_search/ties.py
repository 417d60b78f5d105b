"""The few items of a large board that are worth moving."""

import numpy as np

from fairsub._search.market import Market, spread_out
from fairsub._valuations.numbers import Array, Indices


def core_size(n: int) -> int:
    """How many items the polish works on, when there are far more."""
    return max(40 * n, 2000)


def near_ties(market: Market, count: int) -> Indices:
    """About `count` items: for each agent, those it most nearly lost and most nearly won."""
    board, offers, weights = market.board, market.offers, market.weights
    slots = spread_out(len(board.owner), min(12 * count, 1 << 20))
    items, owners = board.constraints.items_in(slots), board.owner[slots]
    agents = offers.agents[items]
    bids = weights[agents] * offers.values[items]
    bids[(agents < 0) | (agents == owners[:, None])] = -np.inf
    rivals, rival_bids = agents[np.arange(len(items)), bids.argmax(axis=1)], bids.max(axis=1)
    held = weights[owners] * market.held[slots]
    order = np.argsort((held - rival_bids) / (np.abs(held) + 1e-3 * market.typical), kind="stable")
    place = np.minimum(_places(owners[order]), _places(rivals[order]))
    return np.unique(items[order[np.argsort(place, kind="stable")[:count]]])


def _places(agents: Array) -> Indices:
    """For each entry, how many before it name the same agent."""
    order = np.argsort(agents, kind="stable")
    places = np.empty(len(agents), np.int64)
    places[order] = np.arange(len(agents)) - np.searchsorted(agents[order], agents[order])
    return places
