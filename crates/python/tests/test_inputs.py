"""Input as people have it."""

import copy
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import polars as pl
import pylops
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse.linalg import aslinearoperator

import illposed


def wide_indices(a: np.ndarray) -> Any:
    matrix = sparse.csc_array(a)
    matrix.indices, matrix.indptr = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
    return matrix


def unsorted_with_repeats(a: np.ndarray) -> Any:
    rows, columns = a.shape
    indices, halves = np.tile(np.arange(columns)[::-1], 2 * rows), np.tile(a[:, ::-1] / 2, 2)
    return sparse.csr_array((halves.ravel(), indices, 2 * columns * np.arange(rows + 1)), a.shape)


def unaligned(a: np.ndarray) -> np.ndarray:
    return np.frombuffer(b"\0" + a.tobytes(), offset=1).reshape(a.shape)


FORMS: dict[str, Callable[[np.ndarray], Any]] = {
    "fortran": np.asfortranarray,
    "strided": lambda a: np.repeat(a, 2, axis=1)[:, ::2],
    "reversed": lambda a: a[::-1].copy()[::-1],
    "unaligned": unaligned,
    "big-endian": lambda a: a.astype(">f8"),
    "float32": lambda a: a.astype(np.float32),
    "int8": lambda a: a.astype(np.int8),
    "objects": lambda a: a.astype(object),
    "masked": np.ma.masked_invalid,
    "lists": np.ndarray.tolist,
    "csr": sparse.csr_array,
    "csc matrix": sparse.csc_matrix,
    "coo of integers": lambda a: sparse.coo_array(a.astype(int)),
    "lil": sparse.lil_array,
    "wide indices": wide_indices,
    "repeats": unsorted_with_repeats,
    "scipy operator": aslinearoperator,
    "pylops": pylops.MatrixMult,
    "pandas": pd.DataFrame,
    "nullable": lambda a: pd.DataFrame(a).astype("Int64"),
    "polars": pl.DataFrame,
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_matrix(form: str, planted: Any) -> None:
    a, x, b = planted
    given = FORMS[form](a)
    assert_allclose(illposed.basis_pursuit(given, b.tolist()).x, x, atol=1e-7)
    assert_allclose(illposed.nnls(given, pd.Series(b), least_l1=True).x, x, atol=1e-6)
    fit = illposed.lasso(given, b, 1e-3, refit=True, intercept=False, standardize=False)
    assert_allclose(fit.x, x, atol=1e-6)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array, aslinearoperator])
@pytest.mark.parametrize("is_real", [False, True])
def test_complex(form: Any, is_real: bool, planted: Any) -> None:
    a, x, _ = planted
    a, x = a if is_real else a + 1j * a[::-1], x * np.exp(1j * np.arange(len(x)))
    found = illposed.basis_pursuit(form(a), a @ x)
    assert_allclose(found.x, x, atol=1e-6)
    assert np.vdot(found.dual, a @ x).real == pytest.approx(np.abs(x).sum())
    assert_allclose(illposed.sqrt_lasso(form(a), a @ x, 1.0, refit=True).x, x, atol=1e-6)


def test_input_is_never_changed(planted: Any) -> None:
    a, _, b = planted
    matrix = unsorted_with_repeats(a)
    before = copy.deepcopy((matrix.indices, matrix.data, b))
    illposed.basis_pursuit(matrix, b)
    for old, new in zip(before, (matrix.indices, matrix.data, b), strict=True):
        assert_array_equal(old, new)
    frame = pd.DataFrame(a[:, :4]).mask(a[:, :4] == 0)
    assert not illposed.complete(frame).filled.isna().any(axis=None)
    assert frame.isna().any(axis=None)


@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array, sparse.csc_array])
def test_float64_is_not_copied(form: Any, rng: np.random.Generator) -> None:
    a = rng.normal(size=(200, 5000))
    given, b = form(a), a[:, 7].copy()
    tracemalloc.start()
    found = illposed.basis_pursuit(given, b)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert found.nonzeros == 1 and peak < a.nbytes / 100


def test_unknown_cells_in_any_form(rng: np.random.Generator) -> None:
    truth = rng.normal(size=(30, 2)) @ rng.normal(size=(2, 20))
    gaps = rng.random(truth.shape) < 0.3
    holed = np.where(gaps, np.nan, truth)
    listed = sparse.coo_array((truth[~gaps], np.nonzero(~gaps)), truth.shape)
    frames = pd.DataFrame(holed).astype("Float64"), pl.DataFrame(holed).fill_nan(None)
    lists = np.where(gaps, None, truth).tolist()
    for given in holed, np.ma.array(truth + 9 * gaps, mask=gaps), listed, lists, *frames:
        assert_allclose(np.array(illposed.complete(given).filled, float), truth, atol=1e-6)
        assert_allclose(np.array(illposed.robust_pca(given).low_rank, float), truth, atol=1e-6)
    assert_allclose(illposed.complete(listed).predict(*np.nonzero(gaps)), truth[gaps], atol=1e-6)


def survey(rng: np.random.Generator) -> pd.DataFrame:
    size, zone = rng.normal(50, 10, 200), rng.choice([10, 20, 30], 200)
    columns = {
        "size": size,
        "zone": pd.Categorical(zone),
        "price": 3 * size + 100 * (zone == 20) + rng.normal(size=200),
        "large": pd.array(size > 50, "boolean"),
        "kind": np.where(zone == 20, "town", "country"),
        "sold": pd.date_range("2020", periods=200),
        "rooms": np.rint(size / 10).astype(int),
    }
    return pd.DataFrame(columns, [f"house {k}" for k in range(200)])


def test_pandas_keeps_its_labels_and_types(rng: np.random.Generator) -> None:
    whole = survey(rng)
    holed = whole.copy()
    for place in range(5):
        holed.iloc[10 * place : 10 * place + 10, place] = None
    found = illposed.complete(holed, level=0.9)
    assert found.filled.dtypes.equals(whole.dtypes) and found.filled.index.equals(whole.index)
    assert found.filled.mask(holed.isna()).astype(str).equals(holed.astype(str))
    assert (found.filled["kind"] == whole["kind"]).all()
    assert (found.filled["price"] - whole["price"]).abs().max() < 20
    assert (found.lower["price"] < found.upper["price"]).sum() == 10


def test_polars_keeps_its_types(rng: np.random.Generator) -> None:
    whole = survey(rng).drop(columns=["zone", "sold"]).to_dict("list")
    types = {"kind": pl.Enum(["town", "country"]), "size": pl.Float32}
    holed = {
        name: [None if k == 3 * len(name) else it for k, it in enumerate(cells)]
        for name, cells in whole.items()
    }
    holed["size"], holed["rooms"] = [None, *whole["size"][1:]], whole["rooms"]
    frame = pl.DataFrame(holed, schema_overrides=types)
    filled = illposed.complete(frame).filled
    assert filled.schema == frame.schema and sum(filled.null_count().row(0)) == 0
    assert filled["kind"].to_list() == whole["kind"]


def test_numbered_levels_are_a_category(rng: np.random.Generator) -> None:
    frame = survey(rng)
    found = illposed.sqrt_lasso(frame, "price", exclude=["kind"], refit=True)
    assert [it["name"] for it in found.left_out] == ["kind", "sold"]
    assert any(name.startswith("zone=") for name in found.coefficients)
    assert (found.predict(frame[frame.columns[::-1]]) - frame["price"]).std() < 1.1
    apart = illposed.sqrt_lasso(frame.drop(columns=["price", "kind"]), frame["price"], refit=True)
    assert apart.coefficients == found.coefficients
    kept = illposed.sqrt_lasso(frame, "price", 1e3, weights={"rooms": 0})
    assert list(kept.coefficients) == ["rooms"]
    with pytest.raises(ValueError, match="b has the rows of A in another order"):
        illposed.sqrt_lasso(frame[["size"]], frame["price"].sort_values())


@pytest.mark.parametrize("levels", [["AA", "Aa", "aa"], ["2024Q1", "2024Q2", "2024Q3"]])
def test_declared_levels_stay_apart(levels: list[str], rng: np.random.Generator) -> None:
    codes = rng.integers(3, size=90)
    frame = pd.DataFrame({"level": pd.Categorical.from_codes(codes, levels), "y": codes**2})
    assert_allclose(illposed.sqrt_lasso(frame, "y", refit=True).predict(frame), codes**2, atol=1e-9)


A, B = np.eye(3), np.ones(3)
BAD: list[tuple[Callable[[], Any], type[Exception], str]] = [
    (lambda: illposed.nnls(B, B), ValueError, "^A must have two axes"),
    (lambda: illposed.nnls(A, B[:2]), ValueError, "^b must have 3 rows"),
    (lambda: illposed.nnls(A * np.nan, B), ValueError, "^A must be finite"),
    (lambda: illposed.nnls(A, np.ma.array(B, mask=[0, 1, 0])), ValueError, "^b must be finite"),
    (lambda: illposed.nnls(A * 1j, B), TypeError, "^A must be real"),
    (lambda: illposed.nnls(A.astype(str), B), TypeError, "^A must be an array"),
    (lambda: illposed.nnls([[1, 2], [3]], B), ValueError, "^A must be an array"),
    (lambda: illposed.nnls(None, B), TypeError, "^A must be an array"),
    (lambda: illposed.nnls(np.empty((3, 0)), B), ValueError, "^A "),
    (lambda: illposed.nnls(np.empty((0, 3)), []), ValueError, "^b "),
    (lambda: illposed.nnls(A, B, method="fast"), ValueError, "^method must be one of"),
    (lambda: illposed.nnls(A, B, method="admm", upper=1), ValueError, "^upper cannot"),
    (lambda: illposed.nnls(A, B, sum_to_one="no"), TypeError, "^sum_to_one must be True or"),
    (lambda: illposed.nnls(A, B, tol=-1), ValueError, "^tol "),
    (lambda: illposed.nnls(A, B, threads=0), ValueError, "^threads "),
    (lambda: illposed.nnls(A, B, max_iterations=1.5), TypeError, "^max_iterations "),
    (lambda: illposed.nnls(A, B, maxiter=5), TypeError, "'maxiter'"),
    (lambda: illposed.nnls(A, B, callback=3), TypeError, "^callback "),
    (lambda: illposed.basis_pursuit(A, B, -1), ValueError, "^sigma "),
    (lambda: illposed.basis_pursuit(A, B, groups=[1]), ValueError, "^groups "),
    (lambda: illposed.lasso(A, B, -1), ValueError, "^lam "),
    (lambda: illposed.lasso(A, B, "1"), TypeError, "^lam "),
    (lambda: illposed.lasso(A, B), ValueError, "^lam or cv"),
    (lambda: illposed.sqrt_lasso(pd.DataFrame(A), "price"), ValueError, '"price"'),
    (lambda: illposed.complete(A, -1), ValueError, "^rank "),
    (lambda: illposed.complete(A, method="r2rils"), ValueError, "^rank must be given"),
    (lambda: illposed.complete(A, clip=(5, 1)), ValueError, "^clip"),
    (lambda: illposed.complete(A * np.nan), ValueError, "^M"),
    (lambda: illposed.robust_pca(pd.DataFrame({"a": ["x"]})), TypeError, "^M .* column 'a'"),
    (lambda: illposed.demix(A), ValueError, "^frames "),
    (lambda: illposed.reconstruct(A, coils=A), ValueError, "^coils "),
    (lambda: illposed.linprog(B, A), ValueError, "^A_ub and b_ub"),
    (lambda: illposed.linprog(B, bounds=[1, 2, 3]), ValueError, "^bounds "),
    (lambda: illposed.linprog(B, A, B, A * np.nan, B), ValueError, "^A_eq must be finite"),
    (lambda: illposed.linprog(B * np.nan), ValueError, "^c "),
    (lambda: illposed.read_lp("absent.mps"), FileNotFoundError, "absent.mps"),
    (lambda: illposed.minimize_nonsmooth(np.sum, B), TypeError, "^fun must return"),
    (lambda: illposed.Model("{}"), ValueError, "not a saved model"),
    (lambda: illposed.complete(sparse.coo_array((10**6, 10**6)), level=0.9), MemoryError, "^M "),
]


@pytest.mark.parametrize(("call", "kind", "message"), BAD, ids=[it[2] for it in BAD])
def test_bad_input_is_named(call: Any, kind: type[Exception], message: str) -> None:
    with pytest.raises(kind, match=message):
        call()
