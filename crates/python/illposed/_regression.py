"""The square-root LASSO and the LASSO, at one weight or along a path."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _design, _inputs, _model, _native, _plots
from ._controls import run
from ._design import Form
from ._inputs import Array, MatrixLike
from ._model import Model
from ._result import Record, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

_GRID = (50, None, None)
_MOST_IN_LEGEND = 8


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class _OfTable(Result):
    """What became of a frame's rows and columns; None for an array."""

    names: list[str] | None
    rows_used: int | None = None
    dropped_rows: int | None = None
    left_out: list[dict[str, str]] | None = None
    baselines: list[str] | None = None


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Regression(_OfTable):
    """The result of `sqrt_lasso` and `lasso`: ``b ≈ A @ x + intercept``.

    Attributes
    ----------
    x : ndarray
        In the units of the data, and exactly zero for the columns left out.
    intercept : float or ndarray
    lam : float
        Given or chosen.
    noise : float or None
        Its estimated standard deviation.
    dual : ndarray
    nonzeros : int
    cv : Record or None
        The ``lambdas`` tried, their ``errors`` and ``standard_errors``, and ``sparsest_lambda``.
    intervals : Record or None
        Arrays of each column's ``name``, ``estimate``, ``lower``, ``upper`` and ``p_value``.
    names : list of str or None
        For a frame, the name of each entry of x. A level is ``column=level``.
    rows_used, dropped_rows, left_out, baselines
        For a frame: rows with a gap are dropped, and so are identifiers, dates and free text.
        Each category's levels are compared with its baseline.
    model : Model or None
        For a frame; it predicts new rows.
    """

    x: Array
    intercept: Any
    lam: float
    noise: float | None
    dual: Array
    nonzeros: int
    cv: Record | None = None
    intervals: Record | None = None
    model: Model | None

    _SHOWN = ("lam", "noise", "nonzeros", "intercept", "coefficients")

    @property
    def coefficients(self) -> dict[Any, Any]:
        """The chosen columns by name, or else by index, with their coefficients."""
        used = np.flatnonzero(self.x.reshape(len(self.x), -1).any(axis=1)).tolist()
        return {self.names[j] if self.names else j: self.x[j].tolist() for j in used}

    def predict(self, A: MatrixLike) -> Array:
        """The predictions for new rows. A frame's columns are matched by name."""
        if self.model is not None:
            return np.asarray(self.model.apply(A))
        is_operator = _inputs.is_sparse(A) or hasattr(A, "matvec")
        rows = A if is_operator else _inputs.numbers("A", A, allow_complex=True)
        return np.asarray(rows @ self.x + self.intercept)

    def _draw(self, axes: Any) -> None:
        _plots.coefficients(axes, self.x, self.names)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Path(_OfTable):
    """The result of `sqrt_lasso_path` and `lasso_path`. Its status is the worst of its fits.

    Attributes
    ----------
    lambdas : ndarray
        The largest first.
    x, intercept, dual : ndarray
        A row for each of those.
    path : list of dict
        The ``status``, ``gap``, ``nonzeros`` and ``entering`` columns of each fit.
    names : list of str or None
        As in `Regression`.
    """

    lambdas: Array
    x: Array
    intercept: Array
    dual: Array
    path: list[dict[str, Any]]

    _SHOWN = ("lambdas", "x")

    def _has_course(self) -> bool:
        return False

    def _draw(self, axes: Any) -> None:
        x = self.x if self.x.ndim == 2 else np.linalg.norm(self.x, axis=2)
        x = np.abs(x) if np.iscomplexobj(x) else x
        by_entry = sorted(np.flatnonzero(x.any(axis=0)), key=lambda j: np.argmax(x[:, j] != 0))
        for place, j in enumerate(by_entry):
            is_early, name = place < _MOST_IN_LEGEND, self.names[j] if self.names else f"column {j}"
            style = (
                {"label": name.replace("$", r"\$")}
                if is_early
                else {"color": "lightgrey", "zorder": 1}
            )
            axes.semilogx(self.lambdas, x[:, j], **style)
        axes.invert_xaxis()
        axes.set(xlabel="λ", ylabel="coefficient", title="The path")
        if by_entry:
            axes.legend(fontsize="small")


def sqrt_lasso(
    A: MatrixLike,
    b: ArrayLike | str,
    lam: float | None = None,
    *,
    refit: bool = False,
    cv: int | Sequence[Any] | None = None,
    level: float | None = None,
    x0: ArrayLike | None = None,
    method: Literal["auto", "irls"] = "auto",
    **options: Unpack[Form],
) -> Regression:
    """Minimise ``‖Ax + intercept − b‖₂ + lam·‖x‖₁``, which needs no noise level.

    Parameters
    ----------
    A : array_like, data frame, sparse array or linear operator
        An array is taken as it is, and may be complex. A frame may hold categories and gaps; it
        gets an intercept and standardised columns.
    b : array_like or str
        The response, several as columns that share one support, or a column of the frame.
    lam : float, optional
        By default it is chosen from the design and the evidence of the fit.
    refit : bool
        Undo the shrinkage by least squares on the chosen columns.
    cv : int or list, optional
        Choose `lam` by cross-validation, in so many folds or by a label for each row.
    level : float, optional
        Give a confidence interval for every column, such as at 0.95.
    x0 : array_like, optional
        A warm start.
    method : {"auto", "irls"}
        The published IRLS needs `lam` and a plain problem.
    intercept, standardize : bool, optional
        By default true for a frame, and false otherwise.
    weights, groups : list or dict, optional
        A factor on each column's penalty, and a label that ties columns together. For a frame,
        a dictionary by name will do.
    sample_weight : array_like, optional
        Multiplies each row's squared error.
    ridge : float
        Adds ``ridge·‖x‖²`` to the squared residual, for an elastic net.
    non_negative : bool
    exclude : list of str
        Columns of the frame to leave out.
    **controls
        See `Controls`.

    Returns
    -------
    Regression

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> A = rng.normal(size=(100, 300))
    >>> found = illposed.sqrt_lasso(A, 4 * A[:, 5] + rng.normal(size=100), refit=True)
    >>> list(found.coefficients), round(found.coefficients[5])
    ([5], 4)
    """
    is_irls = check.choice("method", method, ("auto", "irls")) == "irls"
    if is_irls:
        check.unused("with method='irls'", refit=refit, cv=cv, level=level)
    return _fit(A, b, False, is_irls, lam, refit, cv, level, x0, options)


def lasso(
    A: MatrixLike,
    b: ArrayLike | str,
    lam: float | None = None,
    *,
    refit: bool = False,
    cv: int | Sequence[Any] | None = None,
    x0: ArrayLike | None = None,
    **options: Unpack[Form],
) -> Regression:
    """Minimise ``½‖Ax + intercept − b‖₂² + lam·‖x‖₁``.

    It takes either `lam` or `cv`, and otherwise the arguments of `sqrt_lasso`. scikit-learn's
    ``alpha`` is `lam` over the number of rows.

    Returns
    -------
    Regression

    Examples
    --------
    >>> illposed.lasso(np.eye(3), [3, -0.5, 2], 1).x
    array([2., 0., 1.])
    """
    if lam is None and cv is None:
        raise ValueError("lam or cv must be given; sqrt_lasso needs neither")
    return _fit(A, b, True, False, lam, refit, cv, None, x0, options)


def _fit(
    A: MatrixLike,
    b: Any,
    is_squared: bool,
    is_irls: bool,
    lam: float | None,
    refit: bool,
    cv: Any,
    level: float | None,
    x0: Any,
    options: Form,
) -> Regression:
    design = _design.of(A, b, options)
    if cv is not None:
        check.unused("with cv", lam=lam, x0=x0)
        cv = _inputs.labels("cv", cv, design.rows) if np.iterable(cv) else check.count("cv", cv)
    if x0 is not None:
        x0 = _inputs.numbers("x0", x0, allow_complex=design.is_complex)
        x0 = _inputs.parts(x0.T, design.is_complex)
    found = run(
        _native.regress,
        design.controls,
        design.data,
        design.form,
        is_squared,
        is_irls,
        check.optional_number("lam", lam),
        check.flag("refit", refit),
        None if cv is None else _GRID,
        cv,
        check.optional_number("level", level),
        x0,
        shaped=design.shaped,
    )
    found.pop("coefficients", None)
    found["x"], found["dual"] = design.shaped(found["x"]), design.dual(found["dual"])
    found["intercept"] = design.intercept(found["intercept"])
    if cv is not None and "cv" in found:
        found["cv"] = Record({key: np.array(it)[()] for key, it in found["cv"].items()})
    if "intervals" in found:
        rows = found["intervals"]
        found["intervals"] = Record({key: np.array([it[key] for it in rows]) for key in rows[0]})
    _model.wrap(found)
    return Regression._of(found)


def sqrt_lasso_path(
    A: MatrixLike,
    b: ArrayLike | str,
    lambdas: int | ArrayLike = 50,
    *,
    ratio: float | None = None,
    refit: bool = False,
    **options: Unpack[Form],
) -> Path:
    """Solve `sqrt_lasso` for many weights, each from the fit before.

    Parameters
    ----------
    A, b, refit, **options
        As in `sqrt_lasso`.
    lambdas : int or array_like
        The weights, or their number. They then fall from the one that chooses nothing.
    ratio : float, optional
        The last weight over the first. By default 1e-3 for more rows than columns, or else 1e-2.

    Returns
    -------
    Path

    Examples
    --------
    >>> A = np.random.default_rng(0).normal(size=(30, 8))
    >>> illposed.sqrt_lasso_path(A, A[:, 2] + 0.1 * A[:, 3], 20).x.shape
    (20, 8)
    """
    return _path(A, b, False, lambdas, ratio, refit, options)


def lasso_path(
    A: MatrixLike,
    b: ArrayLike | str,
    lambdas: int | ArrayLike = 50,
    *,
    ratio: float | None = None,
    refit: bool = False,
    **options: Unpack[Form],
) -> Path:
    """Solve `lasso` for many weights; see `sqrt_lasso_path`.

    Returns
    -------
    Path

    Examples
    --------
    >>> illposed.lasso_path(np.eye(2), [3, 1], [2, 0.5]).x
    array([[1. , 0. ],
           [2.5, 0.5]])
    """
    return _path(A, b, True, lambdas, ratio, refit, options)


def _path(
    A: MatrixLike,
    b: Any,
    is_squared: bool,
    lambdas: Any,
    ratio: float | None,
    refit: bool,
    options: Form,
) -> Path:
    design = _design.of(A, b, options)
    grid: tuple[int, float | None, list[float] | None]
    if np.iterable(lambdas):
        check.unused("with listed lambdas", ratio=ratio)
        grid = (1, None, _inputs.vector("lambdas", lambdas).tolist())
    else:
        grid = (
            check.count("lambdas", lambdas, 1, 2**16),
            check.optional_number("ratio", ratio),
            None,
        )
    arguments = (
        design.data,
        design.form,
        is_squared,
        False,
        None,
        check.flag("refit", refit),
        grid,
        None,
        None,
        None,
    )
    found = run(_native.regress, design.controls, *arguments, shaped=design.shaped)
    found["lambdas"] = np.array([step["lambda"] for step in found["path"]])
    for name, shape in ("x", design.shaped), ("dual", design.dual), ("intercept", design.intercept):
        found[name] = np.array([shape(it) for it in found[name].reshape(len(found["path"]), -1)])
    return Path._of(found)
