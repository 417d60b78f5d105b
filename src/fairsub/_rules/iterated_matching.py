"""Iterated maximum-weight matching (Brustle, Dippel, Narayan, Suzuki and Vetta 2020)."""

from fairsub._base.numbers import show
from fairsub._core.greedy.matching import Matching
from fairsub._greedy.turns import Turns
from fairsub._results import guarantees
from fairsub._results.claims import IsFair, Statement
from fairsub._results.fairness import EF1
from fairsub._results.result import Result, make_result
from fairsub._rules.admission import (
    require_equal_shares,
    require_goods,
    require_matrix,
    require_unconstrained,
)
from fairsub._rules.dividing import serves_fairpyx
from fairsub._threads import thread_count
from fairsub._valuations.coerce import InstanceLike, as_instance
from fairsub._valuations.instance import contents

_RULE = "iterated_matching"


@serves_fairpyx
def iterated_matching(instance: InstanceLike) -> Result:
    """Hand out goods in rounds, one to each agent, by a matching of the highest value.

    The allocation is EF1, and `Result.envy_free_payments()` ends all envy with at most w each.
    It aims at envy and not at equality, so its equitable `payments` may be large.

    >>> fairsub.iterated_matching([[3, 5], [6, 7]]).envy_free_payments().tolist()
    [0, 1]
    """
    additive = require_matrix(_RULE, as_instance(instance))
    require_unconstrained(_RULE, additive)
    require_equal_shares(_RULE, additive)
    require_goods(_RULE, additive)
    turns = Turns(contents(additive).matrix, thread_count(None))
    turns.begin()
    turns.play(Matching(turns.division).advance)
    most = show(contents(additive).largest)
    others = f"Other payments, of at most {most} each, would end all envy."
    result = make_result(additive, _RULE, turns.owner)
    return guarantees.claiming(result, IsFair(EF1), Statement(others, about_money=True))
