"""Finding the agents' weights y, and an allocation that is close to the divisible ideal."""

import math

import numpy as np

from fairsub._core.bidding import Bidding
from fairsub._search.board import Board
from fairsub._search.offers import Blur, Offers, find_offers
from fairsub._valuations.numbers import Array, Indices, mean, root

_PIECE = 1 << 22
"""Bids read between two looks at signals."""

_SWEEPS = 5
"""Sweeps in a round, that is, on one listing of offers."""

_TRUST = 0.1
"""How far, beyond the jitter, a weight may move before offers are listed again."""

_TOLL = 0.03
"""The share of its first weight below which an agent sheds value."""


def spread_out(count: int, wanted: int | None = None) -> Indices:
    """Distinct numbers below `count`, in an order whose every stretch covers the range evenly."""
    step = int(count * 0.6180339887) | 1
    while math.gcd(step, count) > 1:
        step += 2
    return np.arange(count if wanted is None else min(wanted, count)) * step % max(count, 1)


def _first_weights(board: Board) -> Array:
    """Weights that undo the different sizes of the agents' values."""
    survey = board.matrix.survey()
    spans = survey.highest * board.scale - survey.lowest * board.scale
    sizes = np.maximum(np.abs(survey.totals * board.scale), spans)
    weights = 1 / np.maximum(sizes, max(sizes[sizes > 0].min(initial=sizes.max() or 1), 1e-30))
    return _mean_one(weights)


def _mean_one(weights: Array) -> Array:
    return weights / mean(weights)


def net_of_tolls(raw_weights: Array, tolls: Array) -> Array:
    return _mean_one(raw_weights - tolls)


class Market:
    """Rounds of bidding on a board, which starts empty.

    Args:
        money: A budget on the board's scale, which is shared out with the items.
        prior: Another market's `raw_weights` and `tolls`, to go on from.

    Attributes:
        typical: The mean size of an item's value to its keenest agent.
    """

    def __init__(
        self,
        board: Board,
        seed: int,
        threads: int,
        money: float = 0,
        prior: tuple[Array, Array] | None = None,
    ) -> None:
        self.board, self.seed, self.threads, self.money = board, seed, threads, money
        self.raw_weights = _first_weights(board) if prior is None else prior[0].copy()
        self.tolls = _TOLL * self.raw_weights if prior is None else prior[1].copy()
        self.utilities = np.zeros(board.n)
        self.held = np.zeros(len(board.owner))
        self.typical = 1.0
        self.offers = Offers(np.empty((0, 1), np.int32), np.empty((0, 1)))
        self._bidding: Bidding | None = None
        self._run = min(1 + len(board.owner) // 8192, 64)
        self._starts = spread_out(-(-len(board.owner) // self._run)) * self._run

    @property
    def weights(self) -> Array:
        """y, with a mean of 1."""
        return net_of_tolls(self.raw_weights, self.tolls)

    def list_offers(self, rivals: int, jitter: float) -> None:
        """List offers at the present weights, which are unsure by a share of `jitter`."""
        self.seed += 1
        del self.offers  # so that two sets of lists never take memory together
        blur = Blur(jitter * self.raw_weights, (jitter + _TRUST) / jitter, self.seed)
        self.offers = find_offers(self.board, self.weights, blur, rivals, self.threads)
        sizes = np.abs(self.offers.values[spread_out(self.board.m, 4096), 0])
        self.typical = max(mean(sizes[sizes > 0]), 1e-60) if sizes.any() else 0.25

    def open(self) -> Bidding:
        wanted = max(min(self.money / self.typical, len(self.held)), 16 * self.board.n)
        coins = np.full(int(wanted) if self.money else 0, -1)
        arrays = self.raw_weights, self.tolls, self.utilities, self.held
        return Bidding(self.board, *arrays, coins, self.money / max(len(coins), 1), self.seed)

    def put_up_all(self, bidding: Bidding) -> None:
        piece = _PIECE // (self._run * self.offers.agents.shape[1]) + 1
        for first in range(0, len(self._starts), piece):
            bidding.sweep(*self.offers, self._starts[first : first + piece], self._run)

    @property
    def unevenness(self) -> float:
        """The distance from the poorest agent to the richest, in typical items."""
        return float(np.ptp(self.utilities)) / self.typical

    def play_round(
        self, rivals: int, jitter: float, slack: float, growth: float, leash: Array | None = None
    ) -> bool:
        """List offers and sweep a few times. False if the weights are still far off.

        Gaining `slack` typical items divides an agent's weight by about e. A large board gives a
        `leash`, the share by which each weight may move. Then the round ends early if the agents
        are even, or if the offers are plainly out of date.
        """
        self.list_offers(rivals, jitter)
        self._bidding = self._bidding or self.open()
        # An agent on no list cannot gain, and its weight would run away until the next round.
        start, trusted = self.raw_weights.copy(), 1 + jitter + _TRUST
        most = trusted if leash is None else 1 + leash
        if leash is not None:  # In a long sweep it would press all others below their tolls.
            self._bidding.ceilings = 1.5 * most * start + 1
        for sweep in range(_SWEEPS):
            self._bidding.lean(self.utilities - mean(self.utilities), slack * self.typical)
            self.put_up_all(self._bidding)
            strain = np.maximum(start / self.raw_weights, self.raw_weights / start).max() / trusted
            np.clip(self.raw_weights, start / most, start * most, out=self.raw_weights)
            slack *= growth
            if leash is not None and sweep and (self.unevenness < 0.5 or strain > 1 + 2 * _TRUST):
                break
        return bool(strain < 1 + jitter / 2)


def _refine(market: Market, growth: float) -> None:
    """Play from good weights, until they hold and the agents are even or get no more so.

    A weight that pulls at its leash gets a longer one, or a shorter one if it has turned round.
    """
    jitter, before = 0.04, math.inf
    leash, last_pulls = np.full(market.board.n, jitter + _TRUST), np.zeros(market.board.n)
    for _ in range(10):
        start = market.raw_weights.copy()
        holding = market.play_round(3, jitter, 100, growth, leash)
        if holding and not 30 < market.unevenness < 0.7 * before:
            return
        moves, limit = market.raw_weights / start, 1 + 0.99 * leash
        pulls = (moves > limit).astype(float) - (moves * limit < 1)
        leash *= np.select([pulls * last_pulls > 0, pulls * last_pulls < 0], [3, 0.5], 1)
        before, last_pulls = market.unevenness, pulls


def clear_market(board: Board, seed: int, threads: int, money: float = 0) -> Market:
    """Fill an empty board as far as bidding can. A large one starts from a sample's weights."""
    slots = len(board.owner)
    last_slack = min(max(2 * slots / board.n, 100), 1000)
    if slots > 600 * board.n and board.m > 20_000:
        items = np.sort(spread_out(board.m, max(board.m // 32, min(150 * board.n, board.m // 8))))
        sample = Board(board.matrix.take(items), board.constraints.among(items, None))
        share = len(items) / board.m * sample.scale / board.scale
        rough = clear_market(sample, seed, threads, money * share)
        market = Market(board, seed, threads, money, (rough.raw_weights, rough.tolls))
        _refine(market, root(last_slack / 100, _SWEEPS))
        return market
    market = Market(board, seed, threads, money)
    rounds = min(max(8_000_000 // (board.matrix.data.size + 100 * slots), 4), 16)
    narrowing, growth = root(0.025, rounds - 1), root(last_slack / 3, rounds)
    jitter, slack, spare = 0.8, 3.0, 16
    while rounds:
        if market.play_round(7, jitter, slack, root(growth, _SWEEPS)) or not spare:
            rounds, jitter, slack = rounds - 1, jitter * narrowing, slack * growth
        else:
            spare -= 1
    return market
