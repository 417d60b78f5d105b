"""Instances given by a matrix: a bundle is worth the sum of its items."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np

from fairsub._errors import InputError
from fairsub._valuations.cells import to_matrix, validate
from fairsub._valuations.constraints import Constraints, among_arguments
from fairsub._valuations.contradictions import require_consistent
from fairsub._valuations.instance import Contents, Instance, common_parts
from fairsub._valuations.labels import LabelsLike
from fairsub._valuations.matrix import Matrix, Survey
from fairsub._valuations.numbers import Array, Number, frozen, in_users_units, show, tolerance
from fairsub._valuations.problem import Problem
from fairsub._valuations.quotas import Quota
from fairsub._valuations.tables import Table, unpack


@dataclass(frozen=True, eq=False)
class MatrixContents(Contents):
    matrix: Matrix
    denominator: int | None
    """For fractions, the common denominator that the matrix's integers are counted in."""
    currency: str = ""
    """The sign or code that a file wrote its values with."""

    @classmethod
    def of(cls, table: Table) -> "MatrixContents":
        """Without constraints, and not yet validated."""
        return cls(table.agents, table.items, Constraints(len(table.items)), *to_matrix(table))

    def validate(self, threads: int | None = None) -> None:
        validate(self.matrix, self.agents, self.items, threads)

    def problem(self) -> Problem:
        return Problem.of(self.matrix, self.constraints, None, self.entitlements, self.denominator)

    def constrained(self, limits: Mapping[str, Any]) -> "MatrixContents":
        """With these arguments of `Additive` in place of its own constraints."""
        return replace(self, constraints=self.constraints.replaced(limits, self.agents, self.items))

    @property
    def survey(self) -> Survey:
        return self.matrix.survey()

    @property
    def largest(self) -> Number:
        """w, the largest absolute value."""
        return self.number(self.survey.largest)

    def number(self, stored: Any) -> Number:
        """A number on the matrix's scale, in the user's units."""
        return in_users_units(stored, self.denominator)

    def in_units(self, stored: Array) -> Array:
        return stored.astype(object) * Fraction(1, self.denominator) if self.denominator else stored

    def plain(self) -> dict[str, Any]:
        matrix = self.matrix
        arrays = (
            matrix.data,
            matrix.shape,
            matrix.starts,
            matrix.columns,
            matrix.fill,
            matrix.from_table,
        )
        own = {"matrix": arrays, "denominator": self.denominator, "currency": self.currency}
        return super().plain() | own


class Additive(Instance[MatrixContents]):
    """Agents who value a bundle at the sum of its items. Goods are above 0, chores below.

    Args:
        values: A row for each agent: an array, a SciPy sparse matrix, a list of lists,
            `{agent: {item: value}}` or a data frame. Above 2^18 values, a C-ordered array of
            float64, float32, int64 or int32 is read in place, so leave it unchanged while in use.
        agents: Labels; 0, 1, 2, ... by default.
        items: Labels, or a count.
        forbidden: Who may not have what: n x m booleans, or `{agent: [items]}`. A data frame is
            matched by its labels.
        copies: How many there are of each item. No agent gets two copies of one item.
        capacities: The most items that each agent may hold. Like `copies`, it is one number for
            all, a list, or a mapping from labels.
        clashes: Pairs of items that no bundle may hold together.
        complete: False lets items stay unallocated.
        minimums: The fewest items that each agent must hold.
        min_copies: The fewest copies of each item to hand out. `copies` is then the most.
        allowed: The only usable pairs, written like `forbidden` or as a sparse matrix's stored
            entries. An agent that a mapping leaves out may have nothing.
        assigned: Pairs that are fixed beforehand, as `{agent: [items]}`.
        quotas: A list of `Quota`.
        entitlements: Unequal shares, as positive numbers in any unit. Agents are then compared by
            utility per unit of entitlement. With chores, a larger one is a larger load.

    Raises:
        InfeasibleError: Constraints contradict each other, as a minimum above a capacity does.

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
        minimums: Any = None,
        min_copies: Any = None,
        allowed: Any = None,
        assigned: Any = None,
        quotas: Iterable[Quota] | None = None,
        entitlements: Any = None,
    ) -> None:
        limits = among_arguments(locals())
        inner = MatrixContents.of(unpack(values, agents, items))
        inner.validate()
        self._contents = inner.constrained(limits).entitled(entitlements)
        require_consistent(self._contents.constraints, inner.agents, inner.items)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if old := state.get("_matrix"):  # from the first release
            arrays = old.data, old.shape, old.starts, old.columns
            state = {**state, "matrix": arrays, "denominator": state["_denominator"]}
        matrix = Matrix(*state["matrix"])
        own = matrix, state["denominator"], state.get("currency", "")
        self._contents = MatrixContents(*common_parts(state), *own).entitled(
            state.get("entitlements")
        )

    @property
    def values(self) -> Any:
        """The n x m values, read-only: a NumPy array, or a CSR array if they came sparse."""
        inner = self._contents
        if not inner.matrix.sparse or inner.matrix.from_table:
            return frozen(inner.in_units(inner.matrix.dense()))
        values = inner.matrix.as_array()
        values.data = frozen(values.data)
        return values

    def normalized(self) -> "Additive":
        """A copy in which each agent's values add up to 1, or for chores to -1.

        This changes what "equal" means: equal shares of one's own total. Fractions stay exact;
        other numbers become floats.

        >>> fairsub.Additive([[3, 1], [10, 10]]).normalized().values.tolist()
        [[0.75, 0.25], [0.5, 0.5]]
        """
        inner = self._contents
        matrix, survey = inner.matrix, inner.survey
        totals = np.abs(survey.totals)
        rounding = tolerance(1, len(self.items)) * (survey.highest - survey.lowest) * matrix.floats
        for agent in np.flatnonzero(totals <= rounding)[:1] if len(self.items) else ():
            raise InputError(
                f"normalized: the values of {inner.agents.describe(agent)} add up to 0, so they "
                "cannot be rescaled; leave that agent out, or use the values as they are"
            )
        if survey.totals.min() < 0 < survey.totals.max():
            low, high = int(survey.totals.argmin()), int(survey.totals.argmax())
            raise InputError(
                f"normalized: the total of {self._describe_total(low)} and that of "
                f"{self._describe_total(high)}, and no rescaling makes those equal"
            )
        if inner.denominator:
            rows = zip(matrix.data.tolist(), totals.tolist(), strict=True)
            exact = [[Fraction(value, total) for value in row] for row, total in rows]
            matrix, denominator = to_matrix(Table(exact, inner.agents, inner.items))
            inner = replace(inner, denominator=denominator)
        elif matrix.starts is not None and not matrix.fill:
            data = matrix.data / np.repeat(totals, np.diff(matrix.starts))
            matrix = Matrix(data, matrix.shape, matrix.starts, matrix.columns, 0, matrix.from_table)
        else:
            matrix = Matrix(matrix.dense() / totals[:, None])
        inner = replace(inner, matrix=matrix, currency="")
        inner.validate()
        return additive_of(inner)

    def _describe_total(self, agent: int) -> str:
        inner = self._contents
        total = inner.number(inner.survey.totals[agent].item())
        return f"{inner.agents.describe(agent)} is {show(total)}"


def additive_of(inner: MatrixContents) -> Additive:
    """The public instance of these contents."""
    require_consistent(inner.constraints, inner.agents, inner.items)
    instance = Additive.__new__(Additive)
    instance._contents = inner
    return instance
