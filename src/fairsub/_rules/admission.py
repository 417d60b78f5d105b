"""What each rule asks of an instance. A refusal names a rule that can serve it."""

from typing import Any, NoReturn

import numpy as np

from fairsub._errors import InputError
from fairsub._valuations.additive import Additive
from fairsub._valuations.numbers import Number, array_of, show, tolerance
from fairsub._valuations.oracle import Oracle


def refuse(rule: str, needs: str, found: str, instead: str = "allocate or squeeze") -> NoReturn:
    raise InputError(f"{rule} needs {needs}, but {found}; use {instead}")


def require_unconstrained(rule: str, instance: Additive | Oracle) -> None:
    if names := instance._constraints.names:
        instead = "allocate or optimal" if isinstance(instance, Additive) else "yankee_swap"
        refuse(rule, "an instance without constraints", f"this has {', '.join(names)}", instead)


def require_matrix(rule: str, instance: Additive | Oracle, instead: str = "allocate") -> Additive:
    if not isinstance(instance, Additive):
        refuse(rule, "additive values in a matrix", f"this is {instance!r}", instead)
    return instance


def require_goods(rule: str, instance: Additive | Oracle) -> None:
    if isinstance(instance, Oracle):
        if instance._chores:
            refuse(rule, "goods", f"{instance._items.describe(min(instance._chores))} is a chore")
    elif instance._matrix.survey().has_chores:
        agent = int(np.flatnonzero(instance._matrix.survey().lowest)[0])
        item = instance._items.describe(int(instance._matrix.row(agent).argmin()))
        refuse(rule, "goods", f"{item} is a chore for {instance._agents.describe(agent)}")


def common_total(rule: str, instance: Additive | Oracle) -> Any:
    """What everyone values all the goods at; for a matrix, on the matrix's own scale."""
    if isinstance(instance, Additive):
        totals = instance._matrix.survey().totals
        shown: list[Number] = instance._in_units(totals).tolist()
        coarse = instance._matrix.data.dtype == np.float32
    else:
        shown = instance._totals()
        totals, coarse = array_of(shown), False
    low, high = int(totals.argmin()), int(totals.argmax())
    slack = tolerance(totals[high], len(instance.items)) if totals.dtype.kind == "f" else 0
    if coarse:  # Rows that were divided by their sums in float32 are off by its rounding.
        slack = totals[high] * 2.0**-20
    if totals[high] - totals[low] > slack:
        agents = instance._agents
        refuse(
            rule,
            "every agent to have the same total",
            f"the total of {agents.describe(low)} is {show(shown[low])} and that of "
            f"{agents.describe(high)} is {show(shown[high])}",
            "instance.normalized() (--normalize on the command line) to rescale, or allocate",
        )
    return totals.tolist()[low]
