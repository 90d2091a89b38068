"""The estimators among scikit-learn's tools, and on a cluster."""

import pickle
from typing import Any

import numpy as np
import pandas as pd
import pytest
from dask.distributed import Client
from joblib import parallel_config
from numpy.testing import assert_allclose
from scipy import optimize
from sklearn import linear_model
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

import illposed
from illposed.estimators import Lasso, LowRankImputer, RobustPCA, SqrtLasso

ALL = [Lasso(), SqrtLasso(), LowRankImputer(), RobustPCA()]
pytestmark = pytest.mark.filterwarnings("ignore::illposed.DataWarning")


@estimator_checks.parametrize_with_checks(ALL)
def test_conventions(estimator: Any, check: Any) -> None:
    check(estimator)


@pytest.mark.filterwarnings("ignore:X .* feature names")
@pytest.mark.parametrize("estimator", ALL, ids=repr)
def test_names_and_output(estimator: Any) -> None:
    checks = [estimator_checks.check_dataframe_column_names_consistency]
    if hasattr(estimator, "transform"):
        checks += [
            estimator_checks.check_transformer_get_feature_names_out_pandas,
            estimator_checks.check_set_output_transform_pandas,
            estimator_checks.check_set_output_transform_polars,
        ]
    for check in checks:
        check(type(estimator).__name__, estimator)


def test_lasso_is_scikit_learns(rng: np.random.Generator) -> None:
    x, y, weights = rng.normal(3, 2, (50, 8)), rng.normal(size=50), rng.random(50)
    ours = Lasso(0.1).fit(x, y, weights)
    theirs = linear_model.Lasso(0.1, tol=1e-14).fit(x, y, weights)
    assert_allclose([*ours.coef_, ours.intercept_], [*theirs.coef_, theirs.intercept_], atol=1e-7)


def holed(rng: np.random.Generator) -> tuple[pd.DataFrame, pd.DataFrame, pd.Series]:
    factors = rng.normal(size=(160, 2))
    whole = pd.DataFrame(factors @ rng.normal(size=(2, 10)), columns=list("abcdefghij"))
    frame = whole.mask(rng.random(whole.shape) < 0.15)
    frame["side"] = pd.Categorical(np.where(factors[:, 0] > 0, "left", "right"))
    return whole, frame, whole["a"] + 5 * (frame["side"] == "left")


def test_new_rows_are_filled_through_the_saved_model(rng: np.random.Generator) -> None:
    whole, frame, _ = holed(rng)
    imputer = LowRankImputer().fit(frame[:120])
    saved = pickle.dumps(imputer)
    assert imputer.model_.to_json().encode() in saved
    filled = pickle.loads(saved).transform(frame[120:])
    assert filled.dtypes.equals(frame.dtypes)
    assert_allclose(filled[whole.columns], whole[120:], atol=1e-2)


def test_a_search_over_a_pipeline(rng: np.random.Generator) -> None:
    _, frame, y = holed(rng)
    pipeline = make_pipeline(LowRankImputer(), Lasso()).set_output(transform="pandas")
    search = GridSearchCV(pipeline, {"lasso__alpha": [10, 1e-3]}, cv=2, n_jobs=2).fit(frame, y)
    assert search.best_params_ == {"lasso__alpha": 1e-3} and search.best_score_ > 0.99


def test_on_a_dask_cluster(rng: np.random.Generator) -> None:
    a, sides = rng.random((100, 40)), rng.random((100, 20_000))
    _, frame, y = holed(rng)
    with Client(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as client:
        shares = client.scatter(np.array_split(sides, 8, axis=1))
        found = client.gather([client.submit(illposed.nnls, a, share) for share in shares])
        with parallel_config("dask"):
            pipeline = make_pipeline(LowRankImputer(), SqrtLasso())
            assert cross_val_score(pipeline, frame, y, cv=2, n_jobs=2).min() > 0.99
    assert all(part.status == "optimal" for part in found)
    x = np.hstack([part.x for part in found])
    assert_allclose(x, illposed.nnls(a, sides).x, atol=1e-10)
    assert_allclose(x[:, -1], optimize.nnls(a, sides[:, -1])[0], atol=1e-10)
