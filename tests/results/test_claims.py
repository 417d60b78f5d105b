"""Claims are data, and the guarantee is worded from them."""

import pytest

import fairsub
from fairsub._matrix_search.incumbent import Incumbent
from fairsub._reports.wording import guarantee
from fairsub._results.fairness import EF1
from fairsub._search.aim import Aim
from fairsub._valuations.instance import contents

VALUES = [[6, 3, 1], [2, 3, 5]]


@pytest.mark.parametrize(("budget", "most"), [(4, 4), (6, 6), (9, 6)])
def test_of_two_limits_on_the_subsidy_only_the_lower_is_stated(budget, most):
    text = fairsub.allocate(VALUES, budget=budget, fairness="eq1").guarantee
    assert text.count("at most") == 1
    assert f"The subsidy is at most {most}." in text


def test_without_money_only_the_claims_on_the_bundles_are_left():
    result = fairsub.allocate(fairsub.Additive(VALUES, linked=[[1, 2]]), budget=9, fairness="eq1")
    assert guarantee(result, money=False) == (
        "EQ1: dropping one item closes any gap between two agents. A linked group counts as one."
    )


def test_links_are_mentioned_only_beside_a_claim_that_counts_items():
    assert "linked" not in fairsub.max_welfare(fairsub.Additive(VALUES, linked=[[1, 2]])).guarantee


def test_the_kernels_refuse_a_fairness_that_they_do_not_know():
    problem = contents(fairsub.Additive(VALUES)).problem()
    incumbent = Incumbent(problem, Aim(fairness=EF1), problem.nobody())
    incumbent.fairness = 7
    with pytest.raises(ValueError, match="no fairness with the code 7"):
        incumbent.offer(problem.nobody())
