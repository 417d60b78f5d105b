import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

import fairsub
from fairsub import Additive, InputError

VALUES = np.array([[5, 0, 1, 3], [2, 4, 0, 1], [1, 1, 6, 0]])


def unaligned(array):
    return np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)


FORMS = {
    **{
        code: lambda v, code=code: v.astype(code)
        for code in ["f2", "f4", "g", "i1", "u1", "i4", "u4", "u8", ">i4", ">f8", "O"]
    },
    "strided": lambda v: np.repeat(v, 2, axis=1)[:, ::2],
    "reversed": lambda v: v[::-1, ::-1].copy()[::-1, ::-1],
    "fortran": np.asfortranarray,
    "unaligned": unaligned,
    "masked": np.ma.masked_array,
    "lists": lambda v: v.tolist(),
    "mappings": lambda v: {i: dict(enumerate(row)) for i, row in enumerate(v.tolist())},
    "fractions": lambda v: [[Fraction(x) for x in row] for row in v.tolist()],
    "decimals": lambda v: [[Decimal(x) for x in row] for row in v.tolist()],
    "coo": sparse.coo_matrix,
    "csc": sparse.csc_array,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "rule", [fairsub.squeeze, fairsub.allocate, fairsub.max_welfare, fairsub.iterated_matching]
)
def test_every_form_of_a_matrix_gives_the_same_answer(form, rule):
    result, expected = rule(FORMS[form](VALUES)), rule(VALUES)
    assert (result.bundles, result.payments.tolist()) == (
        expected.bundles,
        expected.payments.tolist(),
    )


def test_booleans_count_as_zero_and_one():
    assert fairsub.allocate(VALUES > 0).bundles == fairsub.allocate(1 * (VALUES > 0)).bundles


@pytest.mark.parametrize("dtype", ["f8", "f4", "i8", "i4"])
def test_kernel_dtypes_are_read_in_place_even_if_read_only(dtype):
    values = np.tile(VALUES, 30_000).astype(dtype)
    values.flags.writeable = False
    assert np.shares_memory(fairsub.squeeze(values).instance.values, values)


@pytest.mark.parametrize(
    ("values", "options", "message"),
    [
        ([[1, 2], [3]], {}, "agent 1 has 1 value but agent 0 has 2"),
        ([], {}, "no agents"),
        (np.empty((0, 3)), {}, "no agents"),
        ([1, 2], {}, "where a row of values should be"),
        (np.ones((2, 2, 2)), {}, "two dimensions"),
        ("a.csv", {}, "use fairsub.read"),
        ([[1, "2"]], {}, "agent 0, item 1 is '2'"),
        ([[1, None]], {"items": "ab"}, "item 'b' is None"),
        (np.array([[1, 2j]]), {}, "must be a finite number"),
        (np.ma.masked_equal(VALUES, 4), {}, "agent 1, item 1 is masked"),
        ([[1, -np.inf]], {"agents": ["x"]}, "agent 'x', item 1 is -inf"),
        (sparse.csr_array([[0, np.nan]]), {}, "agent 0, item 1 is nan"),
        ([[1], [2]], {"agents": "aa"}, "duplicate label 'a'"),
        ([[1, 2]], {"items": "abc"}, "3 labels for 2 items"),
        ([[1, 1], [2**62, 2**62]], {}, "agent 1 would overflow"),
        ([[1e308, 1e308]], {}, "agent 0 would overflow"),
        ([[1, 2**63]], {}, "item 1 would overflow"),
        (np.array([[2**63]], np.uint64), {}, "would overflow"),
        ([[0.5, 2**53 + 1]], {}, "too large to stand among floats"),
        ({"a": {"x": -1}, "b": {"y": -1}}, {}, "agent 'a' has no value for item 'y'"),
        ([[1, 2]], {"copies": [1, -1]}, "copies: item 1 has -1"),
        ([[1, 2]], {"capacities": [1, 1]}, "2 numbers for 1 agent"),
        ([[1, 2]], {"capacities": 1.5}, "whole number"),
        ([[1, 2]], {"forbidden": [[True]]}, "1 rows of 2 booleans"),
        ([[1, 2]], {"forbidden": {0: [5]}}, "there is no item 5"),
        ([[1, 2]], {"clashes": [(0, 0)]}, "not a pair of two different"),
        ([[1, 2]], {"complete": "no"}, "True or False"),
        ([[1, 2]], {"copies": 10**9}, "the limit"),
    ],
)
def test_bad_input_is_named(values, options, message):
    with pytest.raises(InputError, match=message):
        Additive(values, **options)


def test_normalized_keeps_labels_constraints_and_exactness():
    instance = Additive([[Fraction(1), 3], [2, 2]], agents="ab", capacities=1).normalized()
    assert instance.values.tolist() == [[Fraction(1, 4), Fraction(3, 4)], [Fraction(1, 2)] * 2]
    assert fairsub.allocate(instance).bundles.keys() == {"a", "b"}
    assert Additive([[-1, -3]]).normalized().values.tolist() == [[-0.25, -0.75]]
    with pytest.raises(InputError, match="no rescaling"):
        Additive([[1], [-1]]).normalized()


@pytest.mark.parametrize("backend", ["pandas", "polars"])
def test_frames_keep_their_labels_both_ways(backend):
    frames = pytest.importorskip(backend)
    result = fairsub.allocate(frames.DataFrame({"who": ["a", "b"], "x": [3, 1], "y": [1.5, 2.5]}))
    assert result.bundles == {"a": ["x"], "b": ["y"]}
    by_agent, by_item = (
        result.to_frame(backend=backend),
        result.to_frame(by="item", backend=backend),
    )
    assert (list(by_agent["agent"]), list(by_agent["payment"])) == (["a", "b"], [0, 0.5])
    assert (list(by_item["item"]), list(by_item["agent"])) == (["x", "y"], ["a", "b"])
    with pytest.raises(InputError, match="item 'y'"):
        Additive(frames.DataFrame({"x": [1, 2], "y": [None, 2]}))


def test_a_pandas_index_names_the_agents():
    frame = pytest.importorskip("pandas").DataFrame(
        [[3, 1], [1, 2]], index=[17, 4], columns=["x", "y"]
    )
    assert fairsub.squeeze(frame).bundles == {17: ["x"], 4: ["y"]}


@pytest.mark.parametrize(
    "instance",
    [
        Additive(VALUES, agents="abc", copies=[1, 2, 2, 2], clashes=[(0, 1)]),
        Additive(sparse.csr_array(VALUES)),
        fairsub.Oracle([fairsub.valuations.UnitDemand([1, 2]), len], 2).normalized(),
        fairsub.MatroidRank([fairsub.matroids.Graphic([(0, 1), (0, 1)])] * 2, 2, copies=2),
    ],
)
def test_instances_and_results_pickle(instance):
    result = fairsub.allocate(instance)
    verdict, again = result.check("ef1"), pickle.loads(pickle.dumps(result))
    assert (again.bundles, again.guarantee, again.check("ef1")) == (
        result.bundles,
        result.guarantee,
        verdict,
    )
    assert fairsub.allocate(again.instance).bundles == result.bundles
    assert not again.owner.flags.writeable
