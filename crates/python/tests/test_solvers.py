"""Each answer beside that of SciPy or scikit-learn, a planted truth, or the command."""

import dataclasses
import json
import pickle
import subprocess
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse
from sklearn import linear_model

import illposed
from illposed import _native


def command(*arguments: Any) -> dict[str, Any]:
    line = [sys.executable, "-m", "illposed", *map(str, arguments), "--json", "--threads", "1"]
    return json.loads(subprocess.run(line, capture_output=True, check=True).stdout)


@pytest.fixture
def arrays(rng: np.random.Generator) -> dict[str, np.ndarray]:
    table = rng.normal(size=(40, 2)) @ rng.normal(size=(2, 24)) + rng.normal(0, 0.01, (40, 24))
    a = np.asfortranarray(rng.normal(size=(40, 60)))
    frames = rng.normal(0, 0.1, (8, 16, 16))
    frames[:, 4:6, 4:6] += 3
    holed = np.where(rng.random(table.shape) < 0.2, np.nan, table)
    return {
        "a": a,
        "b": a[:, 3] + table[:, 0] / 9,
        "table": table,
        "holed": holed,
        "frames": frames,
    }


CALLS = [
    ("basis_pursuit", ["a", "b"], "x"),
    ("basis_pursuit", ["a", "table"], "x"),
    ("sqrt_lasso", ["a", "b"], "x"),
    ("nnls", ["a", "table"], "x"),
    ("complete", ["holed"], "filled"),
    ("robust_pca", ["holed"], "low_rank"),
    ("robust_pca", ["frames"], "low_rank"),
    ("demix", ["frames"], "smooth"),
    ("reconstruct", ["holed"], "x"),
]


@pytest.mark.parametrize(("name", "inputs", "field"), CALLS)
def test_results_equal_the_commands(
    name: str, inputs: Any, field: str, arrays: Any, tmp_path: Path
) -> None:
    for key in inputs:
        np.save(tmp_path / key, arrays[key])
    files = [tmp_path / f"{key}.npy" for key in inputs]
    report = command(name.replace("_", "-"), *files, "--out", tmp_path / "out.npy")
    found = getattr(illposed, name)(*(arrays[key] for key in inputs), threads=1)
    assert_allclose(getattr(found, field), np.load(tmp_path / "out.npy"), rtol=0, atol=1e-12)
    assert (found.status, found.method) == (report["status"], report["method"])
    assert found.certificate.keys() == report["certificate"].keys()

    assert f"{found.status} after" in repr(found) and len(repr(found)) < 1000
    assert_array_equal(getattr(pickle.loads(pickle.dumps(found)), field), getattr(found, field))
    assert all(hasattr(found, it.name) for it in dataclasses.fields(found))
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.objective = 0
    assert all(axes.has_data() for axes in found.plot().axes[-1:])


def test_tables_and_models_equal_the_commands(root: Path, tmp_path: Path) -> None:
    houses, people, saved = root / "data/houses.csv", root / "data/people.csv", tmp_path / "m.json"
    report = command(
        "sqrt-lasso", houses, "--target", "price", "--intervals", "--save-model", saved
    )
    frame = pd.read_csv(houses)
    found = illposed.sqrt_lasso(frame, "price", level=0.95, threads=1)
    expected = {it["name"]: it["value"] for it in report["coefficients"]}
    assert found.coefficients == pytest.approx(expected, rel=1e-12)
    assert_allclose(found.intervals.lower, [it["lower"] for it in report["intervals"]])
    assert_allclose(illposed.Model.load(saved).apply(frame), found.predict(frame))

    command("complete", people, "--out", tmp_path / "filled.csv")
    filled = illposed.complete(pd.read_csv(people), threads=1).filled
    pd.testing.assert_frame_equal(filled, pd.read_csv(tmp_path / "filled.csv"), check_dtype=False)


def test_nnls_beside_scipy(rng: np.random.Generator) -> None:
    a, cube = rng.random((12, 5)), rng.random((3, 4, 12))
    cube[1, 2, 0] = np.nan
    found = illposed.nnls(a, cube)
    assert np.isnan(found.x[1, 2]).all() and found.x.shape == (3, 4, 5)
    x, norm = optimize.nnls(a, cube[2, 1])
    assert_allclose(found.x[2, 1], x, atol=1e-12)
    assert found.residual_norms[2, 1] == pytest.approx(norm)
    for method in "lawson-hanson", "tnt-nn", "admm", "projected-gradient":
        published = illposed.nnls(a, cube[2, 1], method=method)
        assert published.method != found.method
        assert_allclose(published.x, x, atol=1e-4)
    assert illposed.nnls([[0], [-2], [1]], [0, -1, -2]).status == "optimal"


def test_paths_beside_scikit_learn(rng: np.random.Generator) -> None:
    a, b = rng.normal(size=(40, 15)), rng.normal(size=40)
    found = illposed.lasso_path(a, b, 10)
    expected = linear_model.lasso_path(a, b, alphas=found.lambdas / 40, tol=1e-14)[1]
    assert_allclose(found.x, expected.T, atol=1e-7)
    assert found.plot().axes[0].has_data()
    # The square-root LASSO is the LASSO at its weight times its residual.
    root = illposed.sqrt_lasso(a, b, 1.0)
    assert_allclose(illposed.lasso(a, b, root.certificate.residual_norm).x, root.x, atol=1e-7)
    chosen = illposed.lasso(a, b + 3 * a[:, 0], cv=np.arange(40) % 4)
    assert chosen.lam == chosen.cv.lambdas[chosen.cv.errors.argmin()]
    both = illposed.lasso(a, np.c_[b, -b], 5.0, intercept=True)
    expected = linear_model.MultiTaskLasso(5 / 40, tol=1e-14).fit(a, np.c_[b, -b])
    assert_allclose(both.predict(a), expected.predict(a), atol=1e-6)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_linprog_beside_scipy(form: Any, rng: np.random.Generator) -> None:
    upper, equal, inside = rng.normal(size=(8, 6)), rng.normal(size=(2, 6)), rng.random(6)
    bounds = [(None, 2), (0, None), *[(-1, 1)] * 4]
    model = (rng.normal(size=6), form(upper), upper @ inside + 1, equal, equal @ inside, bounds)
    found, expected = illposed.linprog(*model), optimize.linprog(*model)
    assert found.success and found.fun == pytest.approx(expected.fun)
    assert_allclose(found.dual, [*expected.ineqlin.marginals, *expected.eqlin.marginals], atol=1e-8)


def test_linprog_proves_its_verdicts() -> None:
    found = illposed.linprog([1, 1], [[1, 1], [-1, -1]], [1, -2])
    assert found.status == "infeasible" and not found.success and found.ray @ [1, -2] > 0
    found = illposed.linprog([-1, 0])
    assert found.status == "unbounded" and found.ray[0] > 0


def test_a_model_is_scipys_arguments(tmp_path: Path) -> None:
    rows = "Subject To\n a: x + y >= 2\n b: x - y = 1\n c: x + 2 y <= 7\nEnd"
    (tmp_path / "least.lp").write_text(f"Minimize\n 2 x + y\n{rows}")
    (tmp_path / "most.lp").write_text(f"Maximize\n 2 x + y + 10\n{rows}")
    least, most = illposed.read_lp(tmp_path / "least.lp"), illposed.read_lp(tmp_path / "most.lp")
    assert optimize.linprog(**least).fun == pytest.approx(illposed.linprog(least).fun) == 3.5
    assert illposed.linprog(**most).fun == pytest.approx(illposed.linprog(most).fun) == 18
    assert illposed.linprog(most).names == ["x", "y"]


@pytest.mark.parametrize("method", _native.completion_methods())
def test_every_method_of_completion(method: str, rng: np.random.Generator) -> None:
    truth = rng.normal(size=(20, 2)) @ rng.normal(size=(2, 18))
    holed, seen = np.where(rng.random(truth.shape) < 0.2, np.nan, truth), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", illposed.ConvergenceWarning)
        found = illposed.complete(holed, 2, method=method, callback=seen.append)
    assert_allclose(found.filled, truth, atol=1e-3)
    assert_allclose(np.asarray(seen[-1].x), truth, atol=1e-2)


def test_published_methods_recover_what_was_planted(planted: Any, rng: np.random.Generator) -> None:
    a, x, b = planted
    assert_allclose(illposed.basis_pursuit(a, b, method="irls").x, x, atol=1e-6)
    assert_allclose(illposed.sqrt_lasso(a, b, 5.0, method="irls").x, x, atol=1e-4)
    left, right, w = rng.normal(size=(90, 3)), rng.normal(size=(90, 3)), np.array([1.0, -2, 1])
    steps = {
        "polyak": {},
        "geometric": {"step_size": 0.5, "decay": 0.9},
        "prox-linear": {"beta": 1},
    }
    for method, options in steps.items():
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", illposed.ConvergenceWarning)
            found = illposed.phase_retrieval(
                left, (left @ w) ** 2, x0=w + 0.2, method=method, **options
            )
            pair = illposed.blind_deconvolution(
                left, right, (left @ w) * (right @ w), method=method, **options
            )
        assert_allclose(found.x, w, atol=1e-5)
        assert_allclose(np.outer(pair.w, pair.x), np.outer(w, w), atol=1e-5)


def test_complex_deconvolution(rng: np.random.Generator) -> None:
    left, right = rng.normal(size=(2, 120, 3)) + 1j * rng.normal(size=(2, 120, 3))
    w, x = np.array([1, 2j, -1]), np.array([1j, 1, 1 - 1j])
    found = illposed.blind_deconvolution(left, right, (left @ w) * (right @ x).conj())
    assert_allclose(np.outer(found.w, found.x.conj()), np.outer(w, x.conj()), atol=1e-7)


def test_functions_beside_a_linear_program(rng: np.random.Generator) -> None:
    a, b = rng.normal(size=(25, 3)), rng.standard_cauchy(25)
    costs, rows = np.r_[np.zeros(3), np.ones(25)], np.block([[a, -np.eye(25)], [-a, -np.eye(25)]])
    best = optimize.linprog(costs, rows, np.r_[b, -b], bounds=(None, None))

    def oracle(x: np.ndarray) -> tuple[float, np.ndarray]:
        return np.abs(a @ x - b).sum(), a.T @ np.sign(a @ x - b)

    found = illposed.minimize_nonsmooth(oracle, np.zeros(3))
    assert found.objective == pytest.approx(best.fun) and found.certificate.gap < 1e-4
    for jac in None, lambda _: a:
        assert_allclose(
            illposed.fit_robust(lambda x: a @ x - b, np.zeros(3), jac).x, best.x[:3], atol=1e-5
        )
    for method, rho in ("proximal-bundle", 10), ("parallel-bundle", [1, 10, 100]):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", illposed.ConvergenceWarning)
            found = illposed.minimize_nonsmooth(oracle, np.zeros(3), method=method, rho=rho)
        assert found.objective == pytest.approx(best.fun, rel=1e-2)


def test_a_spectrum_gives_its_image(rng: np.random.Generator) -> None:
    image = np.zeros((32, 32))
    image[8:20, 10:25] = 1
    spectrum = np.fft.fftshift(np.fft.fft2(np.fft.ifftshift(image), norm="ortho"))
    is_kept = rng.random(image.shape) < 0.5
    is_kept[14:19, 14:19] = True
    assert_allclose(illposed.reconstruct(spectrum * is_kept, fourier=True).x, image, atol=0.03)
