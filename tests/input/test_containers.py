"""Labels and values survive the containers that other libraries keep them in."""

import pickle

import numpy as np
import pytest
from scipy import sparse

import fairsub
from fairsub import Additive, InputError
from fairsub._valuations.instance import contents
from tests.samples import TABLE, seen

AGENTS, ITEMS, VALUES = TABLE


@pytest.fixture
def frame():
    return pytest.importorskip("pandas").DataFrame(VALUES, index=AGENTS, columns=ITEMS)


def test_series_are_matched_by_label(frame):
    rows = [frame.iloc[0], frame.iloc[1, ::-1]]
    assert seen(Additive(dict(zip(AGENTS, rows, strict=True)))) == TABLE
    assert seen(Additive(rows, agents=AGENTS)) == TABLE


def test_a_frames_own_labels_reorder_it_and_new_ones_rename_it(frame):
    assert seen(Additive(frame.iloc[::-1, ::-1], agents=AGENTS, items=ITEMS)) == TABLE
    assert seen(Additive(frame, agents="pq")) == (["p", "q"], ITEMS, VALUES)


def test_a_forbidden_frame_is_matched_by_label(frame):
    barred = (frame == 30).iloc[::-1, ::-1]
    for instance in (Additive(frame, forbidden=barred), Additive(VALUES, forbidden=frame == 30)):
        assert contents(instance).constraints.forbidden.dense().tolist() == [
            [False, True],
            [False, False],
        ]
    with pytest.raises(InputError, match="forbidden: there is no item 'Harp'"):
        Additive(frame, forbidden=barred.rename(columns={"Piano": "Harp"}))
    with pytest.raises(InputError, match="booleans"):
        Additive(frame, forbidden=[(0, 1), (1, 1)])


def test_arrow_tables_keep_the_pandas_index(frame):
    arrow = pytest.importorskip("pyarrow")
    for kind in (arrow.Table, arrow.RecordBatch):
        assert seen(Additive(kind.from_pandas(frame))) == TABLE
    assert Additive(frame.set_axis(["column_names", "x"], axis=1)).items == ("column_names", "x")


def test_a_column_of_arrays_is_refused():
    polars = pytest.importorskip("polars")
    nested = polars.DataFrame({"x": [[1, 2]]}, schema={"x": polars.Array(polars.Int64, 2)})
    with pytest.raises(InputError, match="item 'x' is"):
        Additive(nested)


@pytest.mark.parametrize("form", ["bsr", "coo", "csc", "csr", "dia", "dok", "lil"])
def test_every_sparse_format_gives_the_dense_values(form):
    values = Additive(sparse.coo_array([[3, 0, 1], [0, 2, 0]]).asformat(form)).values
    assert values.toarray().tolist() == [[3, 0, 1], [0, 2, 0]]
    assert not values.data.flags.writeable


def test_repeated_sparse_entries_add_up_without_overflow():
    def twice(value, dtype):
        return Additive(sparse.csr_array((np.full(2, value, dtype), [0, 0], [0, 2]), shape=(1, 1)))

    assert twice(2**31 - 1, np.int32).values.data.tolist() == [2**32 - 2]
    assert twice(True, bool).values.data.tolist() == [1]
    with pytest.raises(InputError, match="overflow"):
        twice(2**62, np.int64)


def test_a_gathered_dask_array_keeps_its_mask():
    masked = pytest.importorskip("dask.array").ma.masked_equal(np.array([[1, 2]]), 2)
    with pytest.raises(InputError, match="item 1 is masked"):
        fairsub.squeeze(masked)


@pytest.mark.parametrize("shape", [(3, 100_003), (130, 2100), (2100, 130)])
def test_the_layout_changes_nothing(rng, shape):
    values = rng.integers(1, 999, shape)
    for given in (np.asfortranarray(values), np.repeat(values, 2, axis=1)[:, ::2].astype(">i2")):
        assert (fairsub.Additive(given).values == values).all()


def test_a_wide_pandas_frame_keeps_its_labels_and_its_integers(rng):
    pandas = pytest.importorskip("pandas")
    values, items = rng.random((3, 50)), [f"e{e}" for e in range(50)]
    tall = pandas.DataFrame(values.T, items, ["x", "y", "z"])
    instance = pickle.loads(pickle.dumps(fairsub.Additive(tall.T)))
    assert (instance.agents, instance.items) == (("x", "y", "z"), tuple(items))
    assert (instance.values == values).all()
    assert fairsub.Additive(pandas.DataFrame(values)).items == tuple(range(50))
    large = pandas.DataFrame({"a": np.array([2**60 + 1], np.uint64), "b": [1]})
    assert fairsub.Additive(large).values.tolist() == [[2**60 + 1, 1]]
    with pytest.raises(fairsub.InputError, match="duplicate label 'e0'"):
        fairsub.Additive(tall.rename(index={"e1": "e0"}).T)
