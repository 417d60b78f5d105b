"""Against the real fairpyx, which needs an environment of its own: `make peers`."""

import io
import json

import pytest

import fairsub
from fairsub._rules.table import MATRIX_METHODS, METHODS
from tests import samples

fairpyx = pytest.importorskip("fairpyx")

VALUES = {"north": {"a": 5, "b": 4, "c": 1}, "south": {"a": 2, "b": 2, "c": 6}}


@pytest.mark.parametrize("name", MATRIX_METHODS)
def test_divide_takes_our_rules(name):
    if name == "optimal":
        pytest.importorskip("ortools")
    rule = METHODS[name].run
    assert fairpyx.divide(rule, valuations=VALUES) == rule(VALUES).bundles
    assert rule(fairpyx.Instance(valuations=VALUES)).bundles == rule(VALUES).bundles


def test_divide_passes_options_on():
    bundles = fairpyx.divide(fairsub.squeeze, valuations=VALUES, start={"south": ["a"]})
    assert bundles == {"north": ["b"], "south": ["a", "c"]}


@pytest.mark.filterwarnings("ignore::fairsub.ReadingNote")
def test_capacities_and_conflicts_are_kept(data):
    path = data / "ariel/ariel_5783_input.json"
    instance = fairpyx.Instance(**json.loads(path.read_text()))
    bundles = fairpyx.divide(fairsub.allocate, instance=instance)
    for agent, bundle in bundles.items():
        barred = set(instance.agent_conflicts(agent)).union(*map(instance.item_conflicts, bundle))
        assert len(bundle) <= instance.agent_capacity(agent)
        assert barred.isdisjoint(bundle)
    assert fairsub.evaluate(fairsub.read(path), bundles).welfare > 10_000


def test_chores_are_never_left_out():
    chores = fairpyx.Instance(valuations=[[-1, -2, -3], [-3, -2, -1]], agent_capacities=2)
    assert fairsub.allocate(chores).unallocated == []


def test_categories_become_quotas():
    limits = {
        "item_categories": {"a": "x", "b": "x", "c": "y"},
        "category_capacities": {"x": 1, "y": 1},
    }
    bundles = fairpyx.divide(
        fairsub.max_welfare, instance=fairpyx.Instance(valuations=VALUES, **limits)
    )
    assert bundles == {"north": ["a"], "south": ["b", "c"]}


def test_the_heaviest_item_is_given_last_and_may_pass_the_target():
    instance = fairpyx.Instance(
        valuations={"north": {"a": 5, "b": 4, "c": 3}},
        item_weights={"a": 3, "b": 1, "c": 1},
        agent_target_weights=2,
    )
    allocation = fairpyx.divide(fairsub.max_welfare, instance=instance)
    fairpyx.validate_allocation(instance, allocation)
    assert allocation == {"north": ["a", "b"]}


def test_entitlements_are_used():
    instance = fairpyx.Instance(valuations=VALUES, agent_entitlements={"north": 3, "south": 1})
    assert fairsub.allocate(instance).instance.entitlements.tolist() == [1.5, 0.5]


@pytest.mark.parametrize("name", ["allocate", "squeeze", "bounded_mixed", "settle"])
def test_what_a_builder_has_given_out_is_counted(name):
    builder = fairpyx.AllocationBuilder(fairpyx.Instance(valuations=VALUES))
    builder.give("south", "a")
    result = getattr(fairsub, name)(builder)
    assert builder.sorted() == {agent: sorted(held) for agent, held in result.bundles.items()}
    assert "a" in result.bundles["south"]
    assert result.payments.tolist() == fairsub.evaluate(VALUES, builder.sorted()).payments.tolist()


def test_equal_item_weights_become_capacities():
    instance = fairpyx.Instance(
        valuations=VALUES, item_weights=3, agent_target_weights={"north": 3, "south": 4}
    )
    assert fairpyx.divide(fairsub.max_welfare, instance=instance) == {
        "north": ["a"],
        "south": ["b", "c"],
    }


@pytest.mark.parametrize("arguments", [arguments for arguments, _ in samples.FAIRPYX_FORMS])
def test_json_is_read_as_fairpyx_reads_it(arguments):
    ours = fairsub.max_welfare(fairsub.read(io.StringIO(json.dumps(arguments))))
    theirs = fairsub.max_welfare(fairpyx.Instance(**arguments))
    assert (ours.bundles, ours.welfare) == (theirs.bundles, theirs.welfare)
