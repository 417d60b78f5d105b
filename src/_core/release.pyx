"""Taking items back until agents stand within one item of a common mark."""

from libc.stdint cimport int64_t

from fairsub._core.keys cimport Key, add_keys, load_key, store_key
from fairsub._core.matrix cimport Matrix, address, key_at, view_of


def release(
    source, const int64_t[::1] items, bint chores, mark, bint past, int64_t[::1] owner, utilities
):
    """Free the goods of agents above `mark` (1,), or the `chores` of those below it.

    An item that would take its owner beyond the mark stays, unless `past`. `utilities` (n,) is
    kept up to date. `items` names each slot's item; None means its index.
    """
    cdef Matrix matrix = view_of(source)
    cdef void* levels = address(utilities)
    cdef Key value, before, after, sign = -1 if chores else 1
    cdef Key goal = sign * load_key(address(mark), 0, matrix.floats)
    cdef Py_ssize_t slot, agent
    cdef bint copies = items is not None
    with nogil:
        for slot in range(owner.shape[0]):
            agent = owner[slot]
            if agent < 0:
                continue
            before = load_key(levels, agent, matrix.floats)
            if sign * before <= goal:
                continue
            value = key_at(&matrix, agent, items[slot] if copies else slot)
            after = add_keys(before, -value, matrix.floats)
            if (value < 0 if chores else value > 0) and (past or sign * after >= goal):
                owner[slot] = -1
                store_key(levels, agent, after, matrix.floats)
