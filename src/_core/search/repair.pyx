"""Taking items back until agents stand within one item of a common mark."""

from libc.stdint cimport int64_t

from fairsub._core.keys cimport float_of, wide_t
from fairsub._core.matrix cimport Matrix, key_at, view_of


def release(
    source, const int64_t[::1] items, bint chores, const wide_t[::1] marks, bint past,
    int64_t[::1] owner, wide_t[::1] utilities,
):
    """Free the goods of agents above their `marks` (n,), or the `chores` of those below.

    An item that would take its owner beyond the mark stays, unless `past`. `owner` (slots,) and
    `utilities` (n,) change in place. `items` (slots,) names each slot's item; None means its index.
    """
    cdef Matrix matrix = view_of(source)
    cdef wide_t value, goal, sign = -1 if chores else 1
    cdef Py_ssize_t slot, agent, item
    cdef bint copies = items is not None
    with nogil:
        for slot in range(owner.shape[0]):
            agent, item = owner[slot], items[slot] if copies else slot
            goal = sign * marks[max(agent, 0)]
            if agent < 0 or sign * utilities[agent] <= goal:
                continue
            if wide_t is double:
                value = float_of(key_at(&matrix, agent, item))
            else:
                value = key_at(&matrix, agent, item)
            if sign * value > 0 and (past or sign * (utilities[agent] - value) >= goal):
                owner[slot] = -1
                utilities[agent] -= value
