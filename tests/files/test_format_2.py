"""What version 0.2 stored still opens. The files were made by 33c0e88."""

import pickle
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest

import fairsub

HERE = Path(__file__).parent
DAY = date(2030, 1, 31)
BUNDLES = {"north": ["well", "plot"], "south": ["barn", DAY], "west": ["plot"]}


@pytest.fixture
def things():
    pytest.importorskip("numpy._core", reason="this NumPy cannot open the pickles of NumPy 2")
    return pickle.loads((HERE / "release_0_2.pickle").read_bytes())


@pytest.fixture(params=["saved", "pickled"])
def settlement(request):
    if request.param == "saved":
        return fairsub.load(HERE / "format_2.json")
    return request.getfixturevalue("things")["settlement"]


def test_a_settlement_keeps_its_shares_cash_and_claims(settlement):
    # Items worth 11, 8 and 8 and cash of 10 make 37, which is shared as 2 : 1 : 1.
    assert settlement.bundles == BUNDLES
    assert settlement.transfers().tolist() == [Fraction(15, 2), Fraction(5, 4), Fraction(5, 4)]
    assert (settlement.objective_bound, settlement.proven_optimal) == (27, True)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"north": ["well", "barn", "plot"], "south": [DAY]}, "quota"),
        ({"north": ["plot"], "west": ["well"]}, "allowed"),
        ({"west": []}, "minimum"),
        ({"south": ["barn"]}, "assigned"),
    ],
)
def test_its_instance_keeps_its_constraints(settlement, change, fault):
    assert fairsub.evaluate(settlement.instance, BUNDLES).welfare == 27
    with pytest.raises(fairsub.InputError, match=fault):
        fairsub.evaluate(settlement.instance, BUNDLES | change)


@pytest.mark.parametrize(("name", "subsidy"), [("limited", 5), ("oracle", 1), ("ranks", 0)])
def test_pickled_results_keep_their_entitlements(things, name, subsidy):
    result = things[name]
    assert result.subsidy == fairsub.evaluate(result.instance, result).subsidy == subsidy


def test_a_pickled_rent_batch_and_quota_load(things):
    assert things["rent"].transfers().tolist() == [-5, -2]
    assert (
        things["stack"].subsidy.tolist() == [things["stack"][k].subsidy for k in (0, 1)] == [6, 6]
    )
    assert things["quota"] == fairsub.Quota(
        ["well"], at_least=1, agents=["north", "south"], together=True
    )
