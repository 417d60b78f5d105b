import json

import numpy as np
import pytest

import fairsub
from fairsub import InputError
from fairsub._valuations.instance import contents
from tests import samples
from tests.samples import TABLE, seen


@pytest.mark.parametrize(
    "document",
    [
        {"Aîné": {"Café table": 1200.5, "Piano": 30}, "Cadet": {"Piano": 4000, "Café table": 7}},
        {"values": TABLE[2], "agents": TABLE[0], "items": TABLE[1]},
        {"valuations": dict(zip(TABLE[0], TABLE[2], strict=True)), "items": TABLE[1]},
    ],
)
def test_json(read, document):
    instance = read(json.dumps(document).encode("utf-16"), "no extension")
    assert (seen(instance), contents(instance).constraints.names) == (TABLE, [])


def test_fairpyx_limits_are_upper_limits(read):
    document = {
        "valuations": {"p": {"x": 1}, "q": {"x": 2, "y": 3}},
        "agent_capacities": {"p": 1},
        "item_capacities": {"x": 9, "y": 1},
        "agent_conflicts": {"p": ["y"]},
        "item_conflicts": {"x": ["y"], "y": ["x"]},
    }
    limits = contents(read(json.dumps(document), "a.json")).constraints
    assert (limits.capacities.tolist(), limits.copies.tolist(), limits.complete) == (
        [1, 2],
        [9, 1],
        False,
    )
    assert (np.argwhere(limits.forbidden.dense()).tolist(), limits.clashes.tolist()) == (
        [[0, 1]],
        [[0, 1]],
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        pytest.param("[" * 100_000, "nested too deeply", id="deep"),
        ('{"p": {"x": 1, "x": 2}}', "duplicate key 'x'"),
        ("[[1, NaN]]", "agent 0 and item 1 holds nan"),
        ('[["32.000"]]', "decimal=','"),
        ("[[1, [2]]]", "a nested value"),
        ("[[1], [1, 2]]", "agent 1 has 2 values"),
        ('{"values": [[1]], "capacity": 1}', "'capacity' is not known"),
        ("[[1,]]", "not valid JSON"),
        ("7", "must be a list of rows"),
    ],
)
def test_bad_json(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text, "a.json")


@pytest.mark.parametrize(("arguments", "bundles"), samples.FAIRPYX_FORMS)
def test_lists_and_subsets_are_read_as_fairpyx_reads_them(read, arguments, bundles):
    assert fairsub.max_welfare(read(json.dumps(arguments), "a.json")).bundles == bundles
