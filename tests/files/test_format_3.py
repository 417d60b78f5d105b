"""What version 0.3 stored still opens. The files were made by 999135d."""

import pickle
from pathlib import Path

import pytest

import fairsub

HERE = Path(__file__).parent


@pytest.fixture
def things():
    pytest.importorskip("numpy._core", reason="this NumPy cannot open the pickles of NumPy 2")
    return pickle.loads((HERE / "release_0_3.pickle").read_bytes())


@pytest.fixture(params=["saved", "pickled"])
def settlement(request):
    if request.param == "saved":
        return fairsub.load(HERE / "format_3.json")
    return request.getfixturevalue("things")["settlement"]


def test_a_settlement_keeps_its_sale_its_endowment_and_its_guarantee(settlement):
    # The bundles are worth 60 and 6, the endowment 8, the sale 20 and the cash 10.
    assert settlement.bundles == {"north": ["farm", "loan"], "south": ["clock"]}
    assert (settlement.sold, settlement.transfers().tolist()) == (["car"], [-8, 38])
    assert settlement.guarantee.endswith("No such settlement has more welfare.")


@pytest.mark.parametrize(
    ("bundles", "fault"),
    [
        ({"north": ["farm"], "south": ["loan"]}, "link"),
        ({"north": ["farm", "loan", "car"]}, "size"),
    ],
)
def test_its_instance_keeps_its_links_and_sizes(settlement, bundles, fault):
    with pytest.raises(fairsub.InputError, match=fault):
        fairsub.evaluate(settlement.instance, {"south": []} | bundles)


def test_other_pickles_load(things):
    assert things["window"] == fairsub.Quota(["a", "b", "c"], at_most=1, window=2)
    assert things["stack"].subsidy.tolist() == [2, 4]
    for name, welfare in ("one_list", 14), ("oracle", 4), ("optimal", 26):
        assert fairsub.evaluate(things[name].instance, things[name]).welfare == welfare
