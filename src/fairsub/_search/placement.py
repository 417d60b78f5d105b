"""Giving every slot an owner within the constraints, or saying why that cannot be done."""

from dataclasses import replace

import numpy as np

from fairsub._core.placing import Placing
from fairsub._errors import InfeasibleError, counted, listing
from fairsub._search.board import Board
from fairsub._search.exhaustive import try_all
from fairsub._search.goal import Goal
from fairsub._valuations.additive import Additive
from fairsub._valuations.numbers import Indices

_REMEDY = "Loosen a constraint, or pass complete=False (--partial) to leave some unallocated"


def place_rest(instance: Additive, board: Board, seed: int) -> Board:
    """The board with no slot left over."""
    constraints = board.constraints
    if not constraints.complete or (board.owner >= 0).all():
        return board
    _require_places(instance, np.arange(board.m))
    if constraints.clashes is None:
        _augment(instance, board, seed)
        return board
    _augment(instance, Board(board.matrix, replace(constraints, clashes=None), board.owner), seed)
    placing = Placing(board, seed)
    for _ in range(10 + min(len(board.owner) // 20, 200)):
        if placing.jostle(1 << 19):
            return board
    tried_all = False
    if board.n * board.m <= 1 << 22:
        record, tried_all = try_all(board, Goal(), 20_000_000)
        if record.met:
            return board.with_owner(record.owner)
    stuck = np.unique(constraints.items_in(np.flatnonzero(board.owner < 0)))
    verdict = (
        "no allocation avoids every clash, and this is proven"
        if tried_all
        else "no allocation was found that avoids every clash, but it is not proven that there "
        "is none; optimal can settle that"
    )
    names = listing(stuck, show=instance._items.describe)
    raise InfeasibleError(
        f"{verdict}. The last try had no place for {names}. {_REMEDY}", proven=tried_all
    )


def _augment(instance: Additive, board: Board, seed: int) -> None:
    placing = Placing(board, seed)
    for slot in np.flatnonzero(board.owner < 0).tolist():
        full = placing.augment(slot)
        if full is not None:  # Hall's condition fails on this slot and what those agents hold.
            slots = np.append(np.flatnonzero(np.isin(board.owner, full)), slot)
            _require_places(instance, np.unique(board.constraints.items_in(slots)))


def _require_places(instance: Additive, items: Indices) -> None:
    """Refuse if these items, or one of them alone, outnumber the places that are open to them."""
    constraints, n = instance._constraints, len(instance.agents)
    copies = np.ones(len(items), int) if constraints.copies is None else constraints.copies[items]
    allowed = np.broadcast_to(copies > 0, (n, len(items)))
    if constraints.forbidden is not None:
        allowed = allowed & ~constraints.forbidden[:, items]
    places = allowed.sum(axis=1)
    if constraints.capacities is not None:
        places = np.minimum(places, constraints.capacities)
    if len(items) > 1:
        for lone in np.flatnonzero(allowed[places > 0].sum(axis=0) < copies)[:1]:
            _require_places(instance, items[[lone]])
    wanted, found = int(copies.sum()), int(places.sum())
    if wanted <= found:
        return
    survey = instance._matrix.survey()
    noun = "chore" if survey.has_chores and not survey.has_goods else "item"
    what = f"{counted(len(items), noun)} ({listing(instance.items[item] for item in items)})"
    where = listing(
        (f"{instance.agents[i]!r} has {places[i]}" for i in np.flatnonzero(places).tolist()),
        show=str,
    )
    raise InfeasibleError(
        f"no allocation is possible: for {what}"
        + (f" in {wanted:,} copies" if wanted != len(items) else "")
        + f" there {'is' if found == 1 else 'are'} only {counted(found, 'place')}"
        + (f" (agent {where})" if found else ", as every agent is barred or has no capacity")
        + f". {_REMEDY}"
    )
