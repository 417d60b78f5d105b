"""Solving an instance with links: each group becomes one item, and the answer is expanded again."""

from dataclasses import replace

from fairsub._results import guarantees
from fairsub._results.claims import LINKED_AS_ONE
from fairsub._results.result import Result, claims_of
from fairsub._valuations.additive import Additive
from fairsub._valuations.instance import contents
from fairsub._valuations.oracle import Oracle


def expanded(result: Result, instance: Additive | Oracle) -> Result:
    """From a result on `contracted(instance)`, the same result on the instance itself."""
    if isinstance(instance, Oracle) or contents(instance).constraints.linked is None:
        return result
    inner = contents(instance)
    owner = inner.expanded_owner(inner.contracted.constraints.held(result.owner))
    whole, claims = replace(result, instance=instance, _owner=owner), claims_of(result)
    if any(claim.counts_items for claim in claims):
        whole = guarantees.with_claims(whole, *claims, LINKED_AS_ONE)
    guarantees.require_feasible(whole)
    return whole
