"""The solvers as scikit-learn estimators.

Each takes arrays, and frames whose columns may be categories. What it has learnt is `model_`, so
it pickles in the format of saved models. `n_jobs` is the number of threads; by default, as for
`illposed.Controls`.
"""

from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

try:
    from sklearn.base import BaseEstimator, OneToOneFeatureMixin, RegressorMixin, TransformerMixin
    from sklearn.model_selection import check_cv
    from sklearn.utils import check_random_state
    from sklearn.utils.validation import check_is_fitted, column_or_1d, validate_data
except ImportError as error:
    raise ImportError("illposed.estimators needs scikit-learn 1.6 or later") from error

from . import _arguments as check
from . import _frames, _inputs, _native
from ._completion import complete
from ._controls import Controls
from ._inputs import Array
from ._model import Model
from ._regression import Regression, lasso, sqrt_lasso
from ._result import Result
from ._robust_pca import robust_pca

__all__ = ["Lasso", "LowRankImputer", "RobustPCA", "SqrtLasso"]

Self = TypeVar("Self", bound="_Estimator")


def _has_categories(X: Any) -> bool:
    return _frames.is_frame(X) and not _frames.is_numeric(X)


def _folds(cv: Any, X: Any, y: Array) -> Any:
    """A number of folds as it is, or else the fold of each row."""
    if cv is None or isinstance(cv, (int, np.integer)):
        return cv
    folds, times = np.zeros(len(y), int), np.zeros(len(y), int)
    for fold, (kept, held_out) in enumerate(check_cv(cv).split(X, y)):
        folds[held_out] = fold
        times[held_out] += 1 if len(kept) + len(held_out) == len(y) else 2
    if (times != 1).any():
        raise ValueError("cv must hold out each row once, and fit on all the others")
    return folds


class _Estimator(BaseEstimator):  # type: ignore[misc]
    model_: Model
    _is_tabular: bool

    def _controls(self) -> Controls:
        state = self.random_state
        is_seed = isinstance(state, (int, np.integer))
        return {
            "tol": self.tol,
            "max_iterations": check.optional_count("max_iter", self.max_iter),
            "threads": None if self.n_jobs in (None, -1) else check.count("n_jobs", self.n_jobs, 1),
            "seed": int(state if is_seed else check_random_state(state).randint(2**31 - 1)),
        }

    def _keep(self, found: Result, model: Model | None) -> None:
        assert model is not None
        self.model_, self.status_, self.certificate_ = model, found.status, found.certificate
        # scikit-learn counts the check that finds a start optimal as an iteration.
        self.n_iter_ = max(found.iterations, 1)


class _Regressor(RegressorMixin, _Estimator):  # type: ignore[misc]
    def fit(self: Self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the model. A `sample_weight` multiplies its row's squared error."""
        if _has_categories(X) and y is not None:
            validate_data(self, X, skip_check_array=True)
            y = column_or_1d(y, warn=True)
        else:
            X, y = validate_data(
                self, X, y, accept_sparse=("csr", "csc"), y_numeric=True, dtype=float
            )
        if sample_weight is not None:
            weights = _inputs.numbers("sample_weight", sample_weight)
            if weights.shape not in ((), (len(y),)):
                raise ValueError(
                    f"sample_weight must have the shape {(len(y),)}, not {weights.shape}"
                )
            sample_weight = np.broadcast_to(weights, len(y))
            if not sample_weight.any():
                raise ValueError("sample_weight must have a weight that is not zero")
        found = self._solve(X, y, sample_weight)
        names = getattr(self, "feature_names_in_", None)
        names = None if names is None else names.tolist()
        self._keep(
            found, found.model or Model(_native.Model.linear(names, found.intercept, found.x))
        )
        self.coef_names_ = found.names or names
        self._is_tabular = found.model is not None
        return self

    def _linear(self) -> tuple[float, Array]:
        check_is_fitted(self)
        found = self.model_._native.coefficients()
        assert found is not None
        return found

    @property
    def coef_(self) -> Array:
        """One for each feature; a category has one for each level but its commonest."""
        return self._linear()[1]

    @property
    def intercept_(self) -> float:
        """The constant term."""
        return self._linear()[0]

    def predict(self, X: Any) -> Array:
        """Predict new rows."""
        intercept, coefficients = self._linear()
        if self._is_tabular:
            validate_data(self, X, reset=False, skip_check_array=True)
            return np.asarray(self.model_.apply(X))
        X = validate_data(self, X, reset=False, accept_sparse=("csr", "csc"), dtype=float)
        return np.asarray(X @ coefficients + intercept)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags


class SqrtLasso(_Regressor):
    """Sparse regression that needs no tuning: the square-root LASSO on standardised features.

    Parameters
    ----------
    lam : float, optional
        The weight of the penalty. By default it is chosen from the data.
    refit : bool
        Undo the shrinkage by least squares on the chosen features.
    cv : int, splitter or iterable, optional
        Choose `lam` by cross-validation. Each row must be held out once.
    fit_intercept, standardize, positive : bool
    tol, max_iter, n_jobs, random_state : optional

    Attributes
    ----------
    coef_, coef_names_, intercept_, lam_, noise_, status_, certificate_, n_iter_, model_

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(80, 200))
    >>> model = SqrtLasso().fit(X, 3 * X[:, 4] + 10)
    >>> np.flatnonzero(model.coef_), round(model.intercept_)
    (array([4]), 10)
    """

    def __init__(
        self,
        lam: float | None = None,
        *,
        refit: bool = True,
        cv: Any = None,
        fit_intercept: bool = True,
        standardize: bool = True,
        positive: bool = False,
        tol: float | None = None,
        max_iter: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.lam, self.refit, self.cv = lam, refit, cv
        self.fit_intercept, self.standardize, self.positive = fit_intercept, standardize, positive
        self.tol, self.max_iter, self.n_jobs, self.random_state = (
            tol,
            max_iter,
            n_jobs,
            random_state,
        )

    def _solve(self, X: Any, y: Array, sample_weight: Array | None) -> Regression:
        found = sqrt_lasso(
            X,
            y,
            self.lam,
            refit=self.refit,
            cv=_folds(self.cv, X, y),
            intercept=self.fit_intercept,
            standardize=self.standardize,
            non_negative=self.positive,
            sample_weight=sample_weight,
            **self._controls(),
        )
        self.lam_, self.noise_ = found.lam, found.noise
        return found


class Lasso(_Regressor):
    """scikit-learn's Lasso, solved to a certified optimum.

    It minimises ``‖y − Xw‖² / (2·n_samples) + alpha·‖w‖₁``.

    Parameters
    ----------
    alpha : float
    fit_intercept, positive : bool
    tol, max_iter, n_jobs, random_state : optional

    Attributes
    ----------
    coef_, coef_names_, intercept_, status_, certificate_, n_iter_, model_

    Examples
    --------
    >>> Lasso(alpha=0.1).fit([[0, 0], [1, 0], [2, 0]], [0, 1, 2]).coef_
    array([0.85, 0.  ])
    """

    def __init__(
        self,
        alpha: float = 1.0,
        *,
        fit_intercept: bool = True,
        positive: bool = False,
        tol: float | None = None,
        max_iter: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.alpha, self.fit_intercept, self.positive = alpha, fit_intercept, positive
        self.tol, self.max_iter, self.n_jobs, self.random_state = (
            tol,
            max_iter,
            n_jobs,
            random_state,
        )

    def _solve(self, X: Any, y: Array, sample_weight: Array | None) -> Regression:
        alpha = check.number("alpha", self.alpha)
        if not 0 <= alpha < np.inf:
            raise ValueError(f"alpha must be finite and 0 or more, got {alpha}")
        found = lasso(
            X,
            y,
            alpha * (len(y) if sample_weight is None else sample_weight.sum()),
            intercept=self.fit_intercept,
            standardize=False,
            non_negative=self.positive,
            sample_weight=sample_weight,
            **self._controls(),
        )
        if found.dropped_rows:
            raise ValueError("X or y has missing values; put an imputer first")
        return found


class _Transformer(OneToOneFeatureMixin, TransformerMixin, _Estimator):  # type: ignore[misc]
    def _rows(self, X: Any, *, reset: bool) -> Any:
        """A frame with its names, or an array."""
        if _has_categories(X) or (not reset and self._is_tabular):
            validate_data(self, X, reset=reset, skip_check_array=True)
            rows = X
        else:
            gaps = np.ma.filled(X.astype(float), np.nan) if np.ma.isMaskedArray(X) else X
            rows = validate_data(
                self, gaps, reset=reset, dtype=float, ensure_all_finite="allow-nan"
            )
        if reset:
            self._is_tabular = _has_categories(X)
        return rows

    def transform(self, X: Any) -> Any:
        """Apply the model to new rows, with no refit. A frame with categories stays one."""
        check_is_fitted(self)
        return self.model_.apply(self._rows(X, reset=False))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags


class LowRankImputer(_Transformer):
    """Fill in missing values with `illposed.complete`.

    Parameters
    ----------
    rank, lam, offsets, clip : optional
        As for `illposed.complete`.
    tol, max_iter, n_jobs, random_state : optional

    Attributes
    ----------
    rank_, expected_rms_, status_, certificate_, n_iter_, model_

    Examples
    --------
    >>> imputer = LowRankImputer().fit(np.outer(np.arange(1.0, 9.0), [1, 2, 3, 4]))
    >>> imputer.transform([[10, np.nan, 30, 40]]).round(3)
    array([[10., 20., 30., 40.]])
    """

    def __init__(
        self,
        rank: int | None = None,
        *,
        lam: float | None = None,
        offsets: bool | None = None,
        clip: tuple[float | None, float | None] | None = None,
        tol: float | None = None,
        max_iter: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.rank, self.lam, self.offsets, self.clip = rank, lam, offsets, clip
        self.tol, self.max_iter, self.n_jobs, self.random_state = (
            tol,
            max_iter,
            n_jobs,
            random_state,
        )

    def fit(self: Self, X: Any, y: Any = None) -> Self:
        """Learn the model from rows that may have gaps."""
        self._fill(X)
        return self

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Learn the model, and fill the same rows as `illposed.complete` does."""
        return self._fill(X)

    def _fill(self, X: Any) -> Any:
        found = complete(
            self._rows(X, reset=True),
            self.rank,
            lam=self.lam,
            offsets=self.offsets,
            clip=self.clip,
            model=True,
            **self._controls(),
        )
        self._keep(found, found.model)
        self.rank_, self.expected_rms_ = found.rank, found.expected_rms
        return found.filled


class RobustPCA(_Transformer):
    """Replace each row by its low-rank part, free of gross errors, with `illposed.robust_pca`.

    Parameters
    ----------
    rank : int, optional
        By default it is found from the data.
    tol, max_iter, n_jobs, random_state : optional

    Attributes
    ----------
    components_ : ndarray
        Orthonormal rows that span the low-rank part, with any offsets.
    rank_, noise_, status_, certificate_, n_iter_, model_

    Examples
    --------
    >>> cleaner = RobustPCA().fit(np.outer(np.arange(1.0, 11.0), np.arange(1.0, 7.0)))
    >>> cleaner.transform([[2, 4, 600, 8, 10, 12]]).round(3)
    array([[ 2.,  4.,  6.,  8., 10., 12.]])
    """

    def __init__(
        self,
        rank: int | None = None,
        *,
        tol: float | None = None,
        max_iter: int | None = None,
        n_jobs: int | None = None,
        random_state: Any = 0,
    ) -> None:
        self.rank = rank
        self.tol, self.max_iter, self.n_jobs, self.random_state = (
            tol,
            max_iter,
            n_jobs,
            random_state,
        )

    def fit(self: Self, X: Any, y: Any = None) -> Self:
        """Learn the model from rows that may have gaps and gross errors."""
        found = robust_pca(self._rows(X, reset=True), self.rank, model=True, **self._controls())
        self._keep(found, found.model)
        self.rank_, self.noise_, self.components_ = found.rank, found.noise, found.estimate.v.T
        return self
