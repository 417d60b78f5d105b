import copy
import pickle
import re
from fractions import Fraction
from html import unescape

import numpy as np
import pytest

import fairsub

HOSTILE = "<img src=x>"


def rows(thing):
    lines = re.findall("<tr>(.*?)</tr>", thing._repr_html_())
    return [list(map(unescape, re.findall("<t[dh][^>]*>(.*?)</t[dh]>", line))) for line in lines]


def test_a_settlement_shows_its_transfers():
    result = fairsub.settle({"a": {"farm, barn": 100}, "b": {"farm, barn": 60}, "c": {}})
    assert repr(result).endswith("transfers [-200/3, 100/3, 100/3]>")
    assert rows(result)[:3] == [
        ["Agent", "Items", "Utility", "Payment", "Transfer"],
        ["a", '"farm, barn"', "100", "0", "-66.67"],
        ["b", "", "0", "100", "33.33"],
    ]


@pytest.mark.parametrize("backend", ["pandas", "polars"])
def test_only_a_settlement_has_a_column_of_transfers(backend):
    pytest.importorskip(backend)
    frame = fairsub.settle([[90], [60]], cash=11).to_frame(backend=backend)
    assert list(frame.columns) == ["agent", "items", "utility", "payment", "transfer"]
    assert list(frame["transfer"]) == [-39.5, 50.5]
    assert "transfer" not in fairsub.allocate([[90], [60]]).to_frame(backend=backend).columns


def test_a_result_is_rounded_and_has_net_welfare_and_the_gap():
    result = fairsub.allocate([[1234.56789, 0], [0, 0.1 + 0.2]], objective="welfare")
    assert [row[2] for row in rows(result)[1:]] == ["1,234.57", "0.3"]
    assert "net welfare 0.6, gap 0%" in result._repr_html_()
    assert "gap" not in fairsub.evaluate([[1]], [[0]])._repr_html_()


def test_the_views_escape_names_and_stay_short():
    instance = fairsub.Additive(np.eye(90), items=[HOSTILE, *range(89)])
    for thing, more in ((instance, "and 70 more"), (fairsub.squeeze(instance), "and 40 more")):
        assert "<img" not in thing._repr_html_()
        assert "&lt;img" in thing._repr_html_()
        assert rows(thing)[-1] == [more]


def test_an_instance_shows_its_values_and_limits():
    instance = fairsub.Additive([[Fraction(1, 3), 2], [3, 4]], forbidden={1: [0]}, capacities=1)
    assert rows(instance)[1:] == [["0", "0.333", "2"], ["1", "forbidden", "4"]]
    assert "forbidden, capacities" in instance._repr_html_()
    assert rows(fairsub.Additive(np.zeros((1, 0)))) == [["Agent"], ["0"]]


def test_a_batch_shows_its_totals_and_failures():
    with pytest.raises(fairsub.BatchError) as caught:
        fairsub.allocate_many([[[3], [1]], [[1, None]], [[2, 2], [2, 2]]], method="max_welfare")
    batch = caught.value.batch
    assert rows(batch)[1:3] == [["0", "3", "3", "0"], ["1", "failed", "failed", "failed"]]
    assert "Means: subsidy 1.50, welfare 3.50, net welfare 2." in batch._repr_html_()
    assert len(rows(fairsub.allocate_many([]))) == 1


def test_a_frontier_is_still_a_list():
    points = fairsub.frontier([[4, 4, 4], [1, 1, 3]])
    assert [row[1:3] for row in rows(points)[1:]] == [["0", "8"], ["5", "11"], ["12", "12"]]
    assert isinstance(points, list)
    assert points == [*points] == copy.copy(points)
    assert type(pickle.loads(pickle.dumps(points))) is list
