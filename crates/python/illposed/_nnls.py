"""Non-negative least squares."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _frames, _inputs, _native, _plots
from ._controls import Controls, run
from ._inputs import Array, MatrixLike
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

_FACTORED = ("overparametrized", "overparametrized-sgd")
_METHODS = ("auto", "lawson-hanson", "tnt-nn", "projected-gradient", "admm", *_FACTORED)
_STEPS = ("constant", "nesterov", "barzilai-borwein", "hessian", "accelerated-flow")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NonNegativeFit(Result):
    """The result of `nnls`. Its objective is ``‖Ax − b‖``.

    Attributes
    ----------
    x : ndarray
        With a column for each of b's, or height × width × columns for a cube.
    dual : ndarray
        ``Aᵀ(Ax − b)``, the multipliers of ``x ≥ 0``.
    residual_norms : ndarray
        One for each right-hand side.
    ridges : ndarray or None
        Likewise, if there is a ridge.
    nonzeros : int
    """

    x: Array
    dual: Array
    residual_norms: Array
    ridges: Array | None
    nonzeros: int

    _SHOWN = ("nonzeros", "x")

    def _draw(self, axes: Any) -> None:
        if self.x.ndim < 3:
            return super()._draw(axes)
        column = int(np.nansum(self.x, axis=(0, 1)).argmax())
        return _plots.image(axes, self.x[..., column], f"Column {column}, the most abundant")


def nnls(
    A: MatrixLike,
    b: ArrayLike,
    *,
    sum_to_one: bool = False,
    upper: float | None = None,
    ridge: float | Literal["auto"] = 0.0,
    least_l1: bool = False,
    method: str = "auto",
    depth: int | None = None,
    alpha: float | None = None,
    step: str | None = None,
    step_size: float | None = None,
    **controls: Unpack[Controls],
) -> NonNegativeFit:
    """Minimise ``‖Ax − b‖₂`` subject to ``x ≥ 0``.

    Parameters
    ----------
    A : array_like, sparse array or linear operator
    b : array_like
        One right-hand side, many as columns, or a cube of height × width × bands. A pixel with
        a NaN gets NaN.
    sum_to_one : bool
        Make each solution add up to 1, as abundances do.
    upper : float, optional
        A bound on every coefficient.
    ridge : float or "auto"
        Adds ``ridge·‖x‖²`` to the squared misfit. "auto" raises that misfit by 2%.
    least_l1 : bool
        Among many solutions, return one of least ℓ₁ norm.
    method : str
        "auto", or a published one: "lawson-hanson", "tnt-nn", "projected-gradient", "admm",
        "overparametrized" or "overparametrized-sgd".
    depth, alpha, step : optional
        For the overparametrized methods: L in ``x = u**L``, the start of u, and the rule:
        "constant", "nesterov", "barzilai-borwein", "hessian" or "accelerated-flow".
    step_size : float, optional
        For the gradient methods.
    **controls
        See `Controls`.

    Returns
    -------
    NonNegativeFit

    Examples
    --------
    >>> illposed.nnls([[1, 0], [1, 0], [0, 1]], [2, 1, -1]).x
    array([1.5, 0. ])
    """
    _frames.require_same_rows(A, "b", b)
    a, b = _inputs.operand("A", A, allow_complex=False), _inputs.numbers("b", b)
    measured = None
    if b.ndim == 3:
        if b.shape[2] != a.rows:
            raise ValueError(f"b must have {a.rows} bands last, as A has rows, but is {b.shape}")
        measured = ~np.isnan(b).any(axis=2)
        b = (b.reshape(-1, a.rows) if measured.all() else b[measured]).T
    b = _inputs.sides(b, a.rows)
    choice = None
    if method != "auto" or (depth, alpha, step, step_size) != (None,) * 4:
        reason = f"with method={check.choice('method', method, _METHODS)!r}"
        if method not in _FACTORED:
            check.unused(reason, depth=depth, alpha=alpha, step=step)
            check.unused(reason, step_size=None if method == "projected-gradient" else step_size)
        check.unused(
            reason, sum_to_one=sum_to_one, upper=upper, least_l1=least_l1, ridge=ridge != 0
        )
        choice = (
            method,
            check.optional_count("depth", depth),
            check.optional_number("alpha", alpha),
            None if step is None else check.choice("step", step, _STEPS),
            check.optional_number("step_size", step_size),
        )
    found = run(
        _native.nnls,
        controls,
        a.native,
        b.T.ravel(),
        b.size // a.rows,
        check.flag("least_l1", least_l1),
        check.flag("sum_to_one", sum_to_one),
        check.optional_number("upper", upper),
        None if isinstance(ridge, str) and ridge == "auto" else check.number("ridge", ridge),
        choice,
    )
    for name in "x", "dual":
        found[name] = _inputs.like_sides(found[name], b, False)
    if measured is not None:
        for name in "x", "dual", "residual_norms", "ridges":
            if (values := found[name]) is not None:
                found[name] = np.full((*measured.shape, *values.shape[:-1]), np.nan)
                found[name][measured] = values.T
    return NonNegativeFit._of(found)
