"""The table of rules. It drives `--method`, `allocate_many`, the docs and the tests."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from fairsub._errors import InputError, listing
from fairsub._results.result import Result
from fairsub._rules.balanced_packing import balanced_packing
from fairsub._rules.bounded_mixed import bounded_mixed
from fairsub._rules.iterated_matching import iterated_matching
from fairsub._rules.max_welfare import max_welfare
from fairsub._rules.optimal import optimal
from fairsub._rules.squeeze import squeeze
from fairsub._rules.two_agent_nash import two_agent_nash
from fairsub._rules.two_agent_nash_additive import two_agent_nash_additive
from fairsub._rules.yankee_swap import yankee_swap
from fairsub._runs.default import allocate


class Method(NamedTuple):
    run: Callable[..., Result]
    accepts: str
    guarantee: str
    cost: str


METHODS = {
    "allocate": Method(
        allocate,
        "anything, with constraints",
        "EQ1 and at least Squeeze's net welfare, where all agree on what is a chore",
        "a few passes over the matrix, and a bounded search",
    ),
    "optimal": Method(
        partial(optimal, objective="net_welfare"),
        "matrices, with constraints",
        "the optimum of the objective that you choose",
        "exponential at worst",
    ),
    "squeeze": Method(
        squeeze,
        "matrices and oracles",
        "EQ1 and subsidy ≤ (n−1)w, where all agree on what is a chore",
        "a few passes; O(m²) oracle calls",
    ),
    "balanced_packing": Method(
        balanced_packing,
        "subadditive goods with equal totals",
        "EQ1 and welfare ≥ n/(3n−3) of the total",
        "as Squeeze",
    ),
    "bounded_mixed": Method(bounded_mixed, "matrices", "subsidy ≤ max(n−1, m)w", "as Squeeze"),
    "two_agent_nash": Method(
        two_agent_nash,
        "two agents, subadditive goods with equal totals",
        "EQ1 and 1/3 of the best Nash welfare",
        "as Squeeze",
    ),
    "two_agent_nash_additive": Method(
        two_agent_nash_additive,
        "two agents, a matrix of goods with equal totals",
        "EQ1 and 1/√2 of the best Nash welfare",
        "a sort, and a bounded search",
    ),
    "max_welfare": Method(
        max_welfare, "matrices and matroid ranks", "maximum welfare and EQ+EF", "O(nm) on a matrix"
    ),
    "yankee_swap": Method(
        yankee_swap,
        "matroid ranks, with copies",
        "leximin, maximum welfare and Nash welfare, EQ+EF",
        "m + n searches of the exchange graph",
    ),
    "iterated_matching": Method(
        iterated_matching,
        "matrices of goods",
        "EF1, and envy-free with at most w each",
        "n sorts, and m/n assignment problems",
    ),
}

MATRIX_METHODS = [name for name, method in METHODS.items() if method.run is not yankee_swap]


def method_named(name: object) -> Method:
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"method: there is no rule {name!r}; choose from {listing(METHODS, 20)}")
    return METHODS[name]
