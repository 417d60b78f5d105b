"""Instances given by a matrix: a bundle is worth the sum of its items."""

import copy
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._valuations.cells import to_matrix, validate
from fairsub._valuations.constraints import Constraints, read_constraints
from fairsub._valuations.instance import Instance
from fairsub._valuations.labels import LabelsLike
from fairsub._valuations.matrix import Matrix, Survey
from fairsub._valuations.numbers import Array, Number, frozen, show, tolerance
from fairsub._valuations.tables import Table, unpack


class Additive(Instance):
    """Agents who value a bundle at the sum of its items. Goods are above 0, chores below.

    Args:
        values: A row for each agent: an array, a SciPy sparse matrix, a list of lists,
            `{agent: {item: value}}` or a data frame. A C-ordered array of float64, float32,
            int64 or int32 is read in place, so leave it unchanged while it is in use.
        agents: Labels; 0, 1, 2, ... by default.
        items: Labels, or a count.
        forbidden: Who may not have what: n x m booleans, or `{agent: [items]}`. A data frame is
            matched by its labels.
        copies: How many there are of each item. No agent gets two copies of one item.
        capacities: The most items that each agent may hold. Like `copies`, it is one number for
            all, a list, or a mapping from labels.
        clashes: Pairs of items that no bundle may hold together.
        complete: False lets items stay unallocated.

    >>> fairsub.Additive([[3, 1], [2, 2]], agents=["north", "south"], items=["well", "barn"])
    <Additive: 2 agents, 2 items>
    """

    def __init__(
        self,
        values: Any,
        *,
        agents: LabelsLike = None,
        items: LabelsLike = None,
        forbidden: Any = None,
        copies: Any = None,
        capacities: Any = None,
        clashes: Any = None,
        complete: bool = True,
    ) -> None:
        self._adopt(unpack(values, agents, items))
        self._validate()
        self._constraints = read_constraints(
            self._agents,
            self._items,
            forbidden=forbidden,
            copies=copies,
            capacities=capacities,
            clashes=clashes,
            complete=complete,
        )

    def _adopt(self, table: Table) -> None:
        self._agents, self._items = table.agents, table.items
        self._matrix, self._denominator = to_matrix(table)

    def _validate(self, threads: int | None = None) -> None:
        validate(self._matrix, self._agents, self._items, threads)

    @classmethod
    def _unvalidated(cls, values: Any) -> "Additive":
        """For a caller that surveys the matrix in a pass of its own, and then calls `_validate`."""
        instance = cls.__new__(cls)
        instance._adopt(unpack(values, None, None))
        instance._constraints = Constraints(len(instance.items))
        return instance

    @property
    def values(self) -> Any:
        """The n x m values, read-only: a NumPy array, or a CSR array if they came sparse."""
        values = self._matrix.as_array()
        if not self._matrix.sparse:
            return frozen(self._in_units(values))
        values.data = frozen(values.data)
        return values

    def normalized(self) -> "Additive":
        """A copy in which each agent's values add up to 1, or for chores to -1.

        This changes what "equal" means: equal shares of one's own total. Fractions stay exact;
        other numbers become floats.

        >>> fairsub.Additive([[3, 1], [10, 10]]).normalized().values.tolist()
        [[0.75, 0.25], [0.5, 0.5]]
        """
        matrix, survey = self._matrix, self._matrix.survey()
        totals = np.abs(survey.totals)
        dust = tolerance(1, len(self.items)) * (survey.highest - survey.lowest) * matrix.floats
        for agent in np.flatnonzero(totals <= dust)[:1] if len(self.items) else ():
            raise InputError(
                f"normalized: the values of {self._agents.describe(agent)} add up to 0, so they "
                "cannot be rescaled; leave that agent out, or use the values as they are"
            )
        if survey.totals.min() < 0 < survey.totals.max():
            low, high = int(survey.totals.argmin()), int(survey.totals.argmax())
            raise InputError(
                f"normalized: the total of {self._describe_total(low)} and that of "
                f"{self._describe_total(high)}, and no rescaling makes those equal"
            )
        scaled = copy.copy(self)
        if self._denominator:
            rows = zip(matrix.data.tolist(), totals.tolist(), strict=True)
            exact = [[Fraction(value, total) for value in row] for row, total in rows]
            scaled._adopt(Table(exact, self._agents, self._items))
        elif matrix.starts is not None:
            data = matrix.data / np.repeat(totals, np.diff(matrix.starts))
            scaled._matrix = Matrix(data, matrix.shape, matrix.starts, matrix.columns)
        else:
            scaled._matrix = Matrix(matrix.data / totals[:, None])
        scaled._validate()
        return scaled

    def _constrained(self, **limits: Any) -> "Additive":
        """A copy with these of the constructor's constraints in place of its own."""
        given = read_constraints(self._agents, self._items, **limits)
        changed = copy.copy(self)
        changed._constraints = replace(self._constraints, **{k: getattr(given, k) for k in limits})
        return changed

    def _describe_total(self, agent: int) -> str:
        total = self._number(self._matrix.survey().totals[agent].item())
        return f"{self._agents.describe(agent)} is {show(total)}"

    def _number(self, stored: Any) -> Number:
        """A number on the matrix's scale, in the user's units."""
        number: Number = Fraction(stored) / self._denominator if self._denominator else stored
        return number

    def _in_units(self, stored: Array) -> Array:
        return (
            stored.astype(object) * Fraction(1, self._denominator) if self._denominator else stored
        )

    @property
    def _survey(self) -> Survey:
        return self._matrix.survey()

    @property
    def _largest(self) -> Number:
        """w, the largest absolute value."""
        return self._number(self._matrix.survey().largest)
