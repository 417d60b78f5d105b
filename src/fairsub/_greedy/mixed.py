"""The allocation of any matrix that needs a subsidy of at most max(n - 1, m)w."""

from fairsub._base.numbers import INT64_MAX, Number
from fairsub._errors import InputError
from fairsub._greedy.highest import highest_bidders
from fairsub._greedy.squeezing import squeeze_matrix
from fairsub._results.result import Result
from fairsub._threads import thread_count
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import Chunked, surveyed
from fairsub._valuations.instance import contents


def within_mixed_bound(instance: Additive, rule: str) -> Result:
    """With entitlements, each good goes to the agent who would stand lowest with w more."""
    inner = contents(instance)
    head_start = inner.survey.largest if inner.entitlements else 0
    if not inner.matrix.floats and (len(inner.items) + 1) * head_start > INT64_MAX:
        raise InputError(f"{rule}: with entitlements, these sums could overflow; use a larger unit")
    start, _ = highest_bidders(inner.problem(), up_to_zero=True)
    return squeeze_matrix(instance, rule, thread_count(None), start, head_start=head_start)


def mixed_bound(instance: Additive | Chunked) -> Number:
    return max(len(instance.agents) - 1, len(instance.items)) * surveyed(instance).largest
