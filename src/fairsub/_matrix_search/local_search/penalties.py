"""Setting up the weights that let the annealing pass through broken rows."""

import numpy as np

from fairsub._base.pairs import Lists
from fairsub._core.search.penalties import Penalties
from fairsub._matrix_search.params import PenaltyParams
from fairsub._matrix_search.relaxation.candidates import Candidates
from fairsub._matrix_search.starts import Guide
from fairsub._valuations.problem import Problem


def penalties_for(
    problem: Problem, guide: Guide, candidates: Candidates, params: PenaltyParams
) -> Penalties:
    """They soften the quotas and the clashes if the guide says so. There is no target yet."""
    items, places = np.nonzero(candidates.agents >= 0)
    wanted = Lists.grouped(candidates.agents[items, places], items, problem.n)
    counters = problem.counters if guide.soft else None
    rows = problem.n + (0 if counters is None else len(counters.most))
    tuning = {
        "row_weight": params.row_weight * guide.usual_loss,
        "target_weight": params.target_weight,
        "growth": params.growth,
        "row_decay": params.row_decay,
        "target_decay": params.target_decay,
        "focus": params.focus,
        "guided": params.guided,
        "splitting": params.splitting,
    }
    units = [] if counters is None else (1 / counters.usual_weights).tolist()
    penalties = Penalties(wanted, units, tuning, guide.soft)
    penalties.period = max(params.period, rows // 2)
    if guide.row_prices is not None:
        penalties.prices = guide.row_prices.tolist()
    return penalties
