"""For each item, the few agents who are most worth considering."""

from typing import NamedTuple

import numpy as np

from fairsub._core.offers import list_offers, read_values
from fairsub._search.board import Board
from fairsub._threads import share_out
from fairsub._valuations.numbers import Array


class Offers(NamedTuple):
    """A row for each item, by falling y_i v_ie. An agent of -1 marks a gap."""

    agents: Array
    values: Array


class Blur(NamedTuple):
    """How unsure the weights are; see the kernel `list_offers`."""

    spreads: Array
    reach: float
    seed: int


def _most_copies(board: Board) -> int:
    copies = board.constraints.copies
    return 1 if copies is None else min(int(copies.max(initial=1)), board.n)


def top_scores(board: Board, weights: Array, threads: int) -> Array:
    """For each item, the highest y_i v_ie of as many agents as any item has copies."""
    exact = Blur(np.zeros(board.n), 0, 0)
    return _listed(board, weights, exact, _most_copies(board), threads, scores=True).values


def find_offers(board: Board, weights: Array, blur: Blur, rivals: int, threads: int) -> Offers:
    """Lists with room for each copy's owner and some `rivals`."""
    width = min(board.n, rivals + 2 * _most_copies(board) - 1)
    return _listed(board, weights, blur, width, threads, scores=False)


def _listed(
    board: Board, weights: Array, blur: Blur, width: int, threads: int, *, scores: bool
) -> Offers:
    offers = Offers(np.empty((board.m, width), np.int32), np.empty((board.m, width)))

    def job(_: int, first: int, last: int) -> None:
        list_offers(board, weights, *blur, first, last, *offers)
        if not scores:
            read_values(board, first, last, *offers)

    share_out(job, board.m, 16 if board.matrix.sparse else 128 if board.n < 500 else 1024, threads)
    return offers
