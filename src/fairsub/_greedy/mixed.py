"""The allocation of any matrix that needs a subsidy of at most max(n - 1, m)w."""

from fairsub._greedy.highest import highest_bidders
from fairsub._greedy.squeezing import squeeze_matrix
from fairsub._results.result import Result
from fairsub._threads import thread_count
from fairsub._valuations.additive import Additive
from fairsub._valuations.chunked import Chunked, surveyed
from fairsub._valuations.instance import contents
from fairsub._valuations.numbers import Number


def within_mixed_bound(instance: Additive, rule: str) -> Result:
    start, _ = highest_bidders(contents(instance).matrix, up_to_zero=True)
    return squeeze_matrix(instance, rule, thread_count(None), start)


def mixed_bound(instance: Additive | Chunked) -> Number:
    return max(len(instance.agents) - 1, len(instance.items)) * surveyed(instance).largest
