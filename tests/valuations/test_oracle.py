import math
from collections import Counter
from fractions import Fraction

import pytest

import fairsub
from fairsub import InputError, Oracle, valuations
from tests import reference, samples


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda s: 1, r"agent 'a' values the bundle \{\} at 1; the empty"),
        (
            lambda s: math.nan if len(s) > 1 else len(s),
            r"agent 'a' values the bundle \{'x', 'y'\} at nan",
        ),
        (lambda s: None if s else 0, "at None"),
        (5, "agent 'a' has no function"),
    ],
)
def test_a_faulty_oracle_names_the_agent_and_the_bundle(function, message):
    with pytest.raises(InputError, match=message):
        fairsub.squeeze(Oracle({"a": function}, "xy"))


def test_an_oracles_own_error_says_what_was_asked():
    with pytest.raises(ZeroDivisionError) as caught:
        fairsub.squeeze(Oracle([lambda s: len(s) / (len(s) - 1)], "x"))
    assert caught.value.__notes__ == ["while asking agent 0 about {'x'}"]


@pytest.mark.parametrize(
    "rule", [fairsub.squeeze, fairsub.balanced_packing, fairsub.two_agent_nash]
)
def test_no_value_is_asked_twice(rule):
    asked = Counter()

    def function(agent):
        return lambda bundle: asked.update([(agent, bundle)]) or min(len(bundle), 9)

    assert rule(Oracle([function(0), function(1)], 14)).check("ef1")
    assert max(asked.values()) == 1


def test_numbers_of_any_size_stay_exact():
    result = fairsub.squeeze(Oracle([lambda s: 10**30 * len(s), lambda s: Fraction(len(s), 3)], 2))
    assert result.subsidy == 10**30 - Fraction(1, 3)


def test_classify_follows_the_definitions(rng):
    seen = Counter()
    for make in [samples.monotone, samples.subadditive] * 60:
        v, sets = make(rng, 3), reference.subsets(range(3))
        if rng.random() < 0.3:
            v = {s: min(value, len(s), 2) for s, value in v.items()}
        v[sets[-1]] -= rng.random() < 0.2
        pairs = [(s, t) for s in sets for t in sets]
        breaks = {
            "monotone": lambda s, t, v=v: s <= t and v[s] > v[t],
            "subadditive": lambda s, t, v=v: not s & t and v[s | t] > v[s] + v[t],
            "submodular": lambda s, t, v=v: v[s | t] + v[s & t] > v[s] + v[t],
        }
        found = valuations.classify(v.get, 3)
        for name, broken in breaks.items():
            finding = getattr(found, name)
            assert finding.holds == (not any(broken(s, t) for s, t in pairs))
            assert finding.holds or broken(*finding.bundles)
            seen[name, finding.holds] += 1
        is_rank = found.monotone and found.submodular and all(v[s] <= len(s) for s in sets)
        assert found.matroid_rank.holds == bool(is_rank)
    assert len(seen) == 6


@pytest.mark.parametrize(
    ("valuation", "worth", "submodular"),
    [
        (valuations.BudgetCapped([3, 4, 5], 8), 8, True),
        (valuations.UnitDemand([3, 4, 2]), 4, True),
        (valuations.Coverage(["ab", "bc", "c"], weights={"a": 1, "b": 2, "c": 4}), 7, True),
        (valuations.BestOf([[3, 0, 0], [0, 2, 2]]), 4, False),
        (valuations.ConcaveInCount([5, 8]), 8, True),
        (valuations.Table({s: min(len(s), 2) for s in reference.subsets(range(3))}), 2, True),
    ],
)
def test_ready_made_valuations_are_in_their_classes(valuation, worth, submodular):
    found = valuations.classify(valuation, 3)
    assert valuation(frozenset(range(3))) == worth
    assert (found.monotone.holds, found.subadditive.holds, found.submodular.holds) == (
        True,
        True,
        submodular,
    )


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: valuations.UnitDemand([1, -1]), r"values\[1\] must be"),
        (lambda: valuations.ConcaveInCount([1, 3]), "ever more slowly"),
        (lambda: valuations.Table({"ab": 1}), "not a bundle"),
        (lambda: valuations.Table({(0,): 1})(frozenset([1])), r"no value for the bundle \{1\}"),
        (lambda: valuations.classify(len, 17), "takes 16 items"),
    ],
)
def test_bad_valuations_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_a_misspelt_item_is_not_silently_worth_nothing():
    with pytest.raises(InputError, match=r"values 'pinao'.*no value for 'piano'"):
        Oracle([valuations.UnitDemand({"pinao": 5, "desk": 1})], ["piano", "desk"])
    assert fairsub.squeeze(Oracle([valuations.UnitDemand([1, 2, 9])], 2)).welfare == 2
