from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from examples import answer

import csd

RNG = np.random.default_rng(1)
W, Z, G = RNG.integers(0, 100, 300), RNG.integers(0, 120, 300), RNG.integers(0, 2, 300)
WHOLE = [f"{kind}{bits}" for kind in ("int", "uint", "Int", "UInt") for bits in (8, 16, 32, 64)]
FLOATS = ["float16", "float32", "float64", "longdouble", "Float32", "Float64", "double[pyarrow]", "float[pyarrow]"]
OTHERS = ["int64[pyarrow]", "object", "category", "Sparse[int]"]


def groups(w=W, z=Z, g=G, dominant=1, at=60):
    return answer(csd.group_test(w, z, g, dominant=dominant, at=at))


@pytest.mark.parametrize("dtype", WHOLE + FLOATS + OTHERS)
def test_every_numeric_type(dtype):
    w, z, g = (pd.Series(column).astype(dtype) for column in (W, Z, G))
    assert groups(w, z, g) == groups()
    assert answer(csd.rd_test(w, z, cutoff=60, dominant="above")) == answer(
        csd.rd_test(W, Z, cutoff=60, dominant="above")
    )


@pytest.mark.parametrize(
    "convert",
    [
        list,
        tuple,
        pd.Index,
        lambda v: v[:, None],
        lambda v: v.astype(">f8"),
        lambda v: [Decimal(int(a)) for a in v],
        pd.DataFrame,
        pa.array,
        pl.Series,
        pl.DataFrame,
        lambda v: pl.Series(v).cast(pl.Int128),
    ],
)
def test_containers(convert):
    assert groups(convert(W), convert(Z), convert(G)) == groups()


@pytest.mark.parametrize(
    "with_hole",
    [
        lambda v: pd.array([None, *v[1:]], "Int64"),
        lambda v: [None, *v[1:]],
        lambda v: [pd.NA, *v[1:]],
        lambda v: pd.Categorical([None, *v[1:]]),
        lambda v: pa.array([None, *v[1:]]),
        lambda v: pl.Series([np.nan, *v[1:] * 1.0]),
        lambda v: pd.arrays.ArrowExtensionArray(pa.array([np.nan, *v[1:] * 1.0])),
        lambda v: np.ma.masked_array(v, np.arange(v.size) == 0),
        lambda v: np.ma.masked_array(v * 1.0, np.arange(v.size) == 0),
    ],
)
@pytest.mark.parametrize("place", range(3))
def test_every_kind_of_missing_value(with_hole, place):
    columns = [with_hole(column) if index == place else column for index, column in enumerate((W, Z, G))]
    result = csd.group_test(*columns, dominant=1, at=60)
    assert result.n_dropped == 1 and answer(result) == groups(W[1:], Z[1:], G[1:])


@pytest.mark.parametrize("dtype", [bool, "boolean", object])
def test_booleans(dtype):
    w, g = (pd.Series(column).astype(dtype) for column in (W > 50, G == 1))
    assert groups(w, g=g, dominant=True) == groups((W > 50) * 1)


def test_text_groups():
    assert groups(g=np.array(["b", "a"])[G], dominant="a") == groups()
    assert groups(g=pd.Categorical.from_codes(G, ["b", "a", "unused"]), dominant="a") == groups()


def test_ordered_categories_follow_their_declared_order():
    words = pd.Categorical.from_codes(W // 34, ["low", "mid", "high"], ordered=True)
    assert groups(words) == groups(W // 34) != groups(np.array([1, 2, 0])[W // 34])
    backwards = pd.Categorical(W, categories=range(99, -1, -1), ordered=True)
    assert groups(backwards) == groups(-W)
    low, high = (pd.Categorical([word] * 10, words.categories, ordered=True) for word in ("low", "high"))
    assert csd.dominance_test(low, range(10), high, range(10), at=5).points[0].violations == (("low", "high"),)
    with pytest.raises(csd.InputError, match="same ordered categories"):
        csd.dominance_test(words, Z, words.reorder_categories(["high", "low", "mid"]), Z, at=60)


@pytest.mark.parametrize("w", [W.astype(str), pd.Categorical(W.astype(str)), [*W[1:], "x"], W + 1j])
def test_an_outcome_without_an_order_is_refused(w):
    with pytest.raises(csd.InputError, match="needs an order"):
        groups(w)


@pytest.mark.parametrize(
    "convert",
    [
        lambda d: d,
        lambda d: d.to_numpy().astype("datetime64[D]"),
        lambda d: d.as_unit("ns"),
        lambda d: list(d.date),
        lambda d: d.tz_localize("UTC"),
        lambda d: d.to_period("D"),
        lambda d: pd.Series(d).astype("timestamp[s][pyarrow]"),
    ],
)
def test_dates_as_the_covariate(convert):
    dates = convert(pd.Timestamp("2021-01-01") + pd.to_timedelta(Z, "D"))
    assert groups(z=dates, at="2021-03-02") == groups(z=dates, at=np.datetime64("2021-03-02")) == groups()
    assert groups(z=dates, at="median") == groups(at="median")
    result = csd.rd_test(W, dates, cutoff=pd.Timestamp("2021-03-02"), dominant="below")
    assert answer(result) == answer(csd.rd_test(W, Z, cutoff=60, dominant="below"))
    assert result.to_dict()["points"][0]["at"].startswith("2021-03-02T00:00:00")
    for bad in (60, "02/03/2021", pd.NaT):
        with pytest.raises(csd.InputError, match="a date such as"):
            groups(z=dates, at=bad)


@pytest.mark.parametrize("unit", ["ns", "us", "s", "D"])
def test_fine_and_coarse_times(unit):
    durations, start = pd.to_timedelta(Z, unit), pd.Timestamp("2024-05-06 07:08:09")
    assert groups(z=durations, at=pd.Timedelta(60, unit)) == groups()
    assert groups(z=start + durations, at=start + pd.Timedelta(60, unit)) == groups()


@pytest.mark.parametrize("dtype", ["float32", "Float32"])
@pytest.mark.parametrize("cutoff", [0.3, 0.7, 6.1, np.float32(0.7)])
@pytest.mark.parametrize("at_cutoff", ["above", "below"])
def test_float32_beside_a_decimal_cutoff(dtype, cutoff, at_cutoff):
    options = {"dominant": "below", "at_cutoff": at_cutoff, "q": 3}
    single, whole = pd.Series(Z / 10).astype(dtype), round(10 * float(cutoff))
    assert answer(csd.rd_test(W, single, cutoff=cutoff, **options)) == answer(
        csd.rd_test(W, Z, cutoff=whole, **options)
    )
    assert groups(z=single, at=cutoff) == groups(at=whole)


def test_a_float32_outcome_ties_with_the_same_decimals_in_float64():
    assert csd.dominance_test(W / 10, Z, (W / 10).astype("float32"), Z, at=60).statistic == 0


@pytest.mark.parametrize(
    ("dtype", "base"), [("int64", 2**62), ("uint64", 2**63 + 5), ("Int64", -(2**62)), (object, 2**70)]
)
def test_integers_too_large_for_a_double(dtype, base):
    w, z = (pd.Series([base + int(v) for v in column], dtype=dtype) for column in (W, Z))
    assert groups(w, z, at=base + 60) == groups()


def test_inputs_are_not_modified_nor_aliased(table):
    before = table.copy(deep=True)
    w, z = table["w"].to_numpy(copy=True), table["z"].to_numpy(copy=True)
    result = csd.dominance_test(w, z, w[::-1], z, at=0)
    csd.rd_test("w", "z", cutoff=0, dominant="below", data=table).sensitivity()
    assert table.equals(before) and (w == before["w"]).all() and (z == before["z"]).all()
    curve = result.sensitivity()
    w[:] = 0
    assert result.sensitivity() == curve


def test_series_whose_indexes_disagree_are_refused(table):
    with pytest.raises(csd.InputError, match="indexes of outcome and running disagree"):
        csd.rd_test(table["w"].sort_values(), table["z"], cutoff=0, dominant="below")
    with pytest.raises(csd.InputError, match="indexes of x and z_x disagree"):
        csd.dominance_test(table["w"], table["z"], table["w"][::-1], table["z"], at=0)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"z": np.where(Z == 5, np.inf, Z)}, "infinite"),
        ({"z": Z.astype(str)}, "needs distances"),
        ({"w": np.c_[W, W]}, "one column"),
        ({"w": set(W)}, "column of values"),
        ({"w": 3}, "column of values"),
        ({"g": [[1]] * 300}, "one label in each row"),
    ],
)
def test_unusable_columns(columns, message):
    with pytest.raises(csd.InputError, match=message):
        groups(**columns)


def test_whole_decimals_keep_every_digit():
    w, z = (pa.array([Decimal(2**70 + int(v)) for v in column]) for column in (W, Z))
    assert groups(w, z, at=Decimal(2**70 + 60)) == groups()


def test_arrow_chunks_with_dictionaries_of_their_own():
    def chunk(codes, words):
        return pa.DictionaryArray.from_arrays(pa.array(codes, pa.uint8()), words, ordered=True)

    codes = np.r_[W[:100] // 50 * 2, W[100:] // 34]
    first = chunk(codes[:100] // 2, ["low", "high"])
    both = pa.chunked_array([first, chunk(codes[100:], ["low", "mid", "high"])])
    assert groups(pa.chunked_array([chunk(part, ["low", "mid", "high"]) for part in np.split(codes, 2)])) == groups(
        codes
    )
    with pytest.raises(csd.InputError, match="needs an order"):
        groups(both)


def test_what_is_wrong_with_a_polars_frame_is_named():
    frame = pl.DataFrame({"wage": W, "z": Z, "word": W.astype(str)}).cast({"word": pl.Categorical})
    for outcome, data, message in [
        ("wages", frame, "Did you mean 'wage'"),
        ("word", frame.lazy(), "needs an order"),
        ("wage", frame["z"], "but is a Series"),
    ]:
        with pytest.raises(csd.InputError, match=message):
            csd.rd_test(outcome, "z", cutoff=60, dominant="below", data=data)
    assert "wage below" in csd.rd_test(frame["wage"], frame["z"], cutoff=60, dominant="below").null
