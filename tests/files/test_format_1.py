"""What was stored with a released version still opens. The files were made by c28c10d."""

import pickle
import pickletools
from fractions import Fraction
from pathlib import Path

import pytest

import fairsub
from fairsub._valuations.instance import contents

HERE = Path(__file__).parent


@pytest.fixture(params=["as stored", "stored again"])
def things(request):
    pytest.importorskip("numpy._core", reason="this NumPy cannot open the pickles of NumPy 2")
    things = pickle.loads((HERE / "first_release.pickle").read_bytes())
    return things if request.param == "as stored" else pickle.loads(pickle.dumps(things))


@pytest.mark.parametrize(
    ("name", "bundles", "subsidy"),
    [
        ("limited", [["well", ("plot", 2)], ["barn", ("plot", 2)]], Fraction(1, 6)),
        ("unused", [[0], [1]], 2),
        ("sparse", [[1, 2], [0]], 0),
        ("budget", [[0], [1]], 0.3),
        ("oracle", [[0, 2], [1]], 1),
        ("normalized", [[0, 2], [1]], 0),
        ("ranks", [["a", "b"], ["a"]], 1),
    ],
)
def test_pickled_results_load_whole(things, name, bundles, subsidy):
    result = things[name]
    assert (list(result.bundles.values()), result.subsidy) == (bundles, subsidy)
    again = fairsub.evaluate(result.instance, result)
    assert again.utilities.tolist() == result.utilities.tolist()
    assert again.check("ef1") == result.check("ef1")


def test_a_pickled_instance_keeps_its_constraints_and_a_result_its_claims(things):
    instance, result = things["instance"], things["limited"]
    assert (result.welfare_bound, result.proven_optimal) == (Fraction(65, 6), True)
    assert fairsub.allocate(instance).bundles == result.bundles
    assert contents(instance).constraints.names[-1] == "complete=False"
    for bundles, fault in (
        ({"south": ["well"]}, "forbidden"),
        ({"north": ["well", "barn"]}, "clash"),
        ({"north": ["well", "barn", ("plot", 2)]}, "capacity of 2"),
    ):
        with pytest.raises(fairsub.InputError, match=fault):
            fairsub.evaluate(instance, bundles)


def test_pickled_batches_verdicts_and_rules_load(things):
    assert things["stack"].welfare.tolist() == [6, 24]
    assert things["stack"][1].bundles == {0: [0, 2], 1: [1]}
    assert things["batch"].subsidy.tolist() == [1, 0]
    assert (list(things["error"].errors), things["error"].batch[2].welfare) == ([1], 4)
    assert things["verdict"].agents == (1, 0)
    assert things["rule"].func is fairsub.allocate


def test_new_pickles_name_no_private_class(things):
    operations = pickletools.genops(pickle.dumps(things, 2))
    named = {name for op, name, _ in operations if op.name == "GLOBAL" and "fairsub._" in name}
    assert {name.split()[1] for name in named} - set(fairsub.__all__) == {"_Rescaled"}


def test_a_saved_result_loads_whole():
    result = fairsub.load(HERE / "first_release.json")
    assert result.instance.values.toarray().tolist() == [[0.8, 0.1, 0], [0.1, 0.5, 0]]
    assert (result.welfare, result.subsidy) == (1.3, 0.3)
    assert contents(result.instance).constraints.capacities.tolist() == [2, 2]
