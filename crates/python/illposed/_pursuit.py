"""Basis pursuit."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

from numpy.typing import ArrayLike

from . import _arguments as check
from . import _frames, _inputs, _native
from ._controls import Controls, run
from ._inputs import Array, MatrixLike
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BasisPursuit(Result):
    """The result of `basis_pursuit`.

    Attributes
    ----------
    x : ndarray
        Exactly zero off the support, with a column for each of b's.
    dual : ndarray
        Shaped as b. ``Re⟨dual, b⟩ − sigma·‖dual‖`` bounds the optimum from below.
    nonzeros : int
    residual_norms : list of float or None
        For right-hand sides that were solved alone.
    """

    x: Array
    dual: Array
    nonzeros: int
    residual_norms: list[float] | None = None

    _SHOWN = ("nonzeros", "x")


def basis_pursuit(
    A: MatrixLike,
    b: ArrayLike,
    sigma: float = 0.0,
    *,
    weights: ArrayLike | None = None,
    groups: Any = None,
    joint: bool = False,
    non_negative: bool = False,
    x0: ArrayLike | None = None,
    method: Literal["auto", "irls"] = "auto",
    sparsity: int | None = None,
    **controls: Unpack[Controls],
) -> BasisPursuit:
    """Minimise ``‖x‖₁`` subject to ``‖Ax − b‖₂ ≤ sigma``.

    Parameters
    ----------
    A : array_like, sparse array or linear operator
        Real or complex.
    b : array_like
        One right-hand side, or many as columns.
    sigma : float
        The bound on the noise.
    weights : array_like, optional
        One for each column; 0 leaves a coefficient free.
    groups : list, optional
        A label for each column. Those of one label enter or leave together.
    joint : bool
        Give all right-hand sides one support, and bound their residuals together.
    non_negative : bool
    x0 : array_like, optional
        A warm start.
    method : {"auto", "irls"}
        The published IRLS takes a plain problem.
    sparsity : int, optional
        For IRLS: at least the number of nonzeros sought. By default half the rows.
    **controls
        See `Controls`.

    Returns
    -------
    BasisPursuit

    Examples
    --------
    >>> A = np.random.default_rng(0).normal(size=(20, 60))
    >>> found = illposed.basis_pursuit(A, 3 * A[:, 7] - A[:, 41])
    >>> found.status, np.flatnonzero(found.x)
    ('optimal', array([ 7, 41]))
    """
    _frames.require_same_rows(A, "b", b)
    a = _inputs.operand("A", A)
    b = _inputs.sides(b, a.rows)
    is_complex, sides = a.is_complex or b.dtype.kind == "c", b.size // a.rows
    sigma = check.number("sigma", sigma)
    is_irls = check.choice("method", method, ("auto", "irls")) == "irls"
    if is_irls:
        check.unused("with method='irls'", sigma=sigma != 0, weights=weights, groups=groups)
        check.unused("with method='irls'", non_negative=non_negative, joint=joint)
        check.unused("with method='irls' if it has many columns", b=sides > 1)
    elif sparsity is not None:
        check.unused("without method='irls'", sparsity=sparsity)
    if x0 is not None:
        check.unused("with many right-hand sides, unless joint", x0=sides > 1 and not joint)
        x0 = _inputs.numbers("x0", x0, allow_complex=is_complex).T.ravel()
    found = run(
        _native.basis_pursuit,
        controls,
        a.native,
        _inputs.parts(b.T, is_complex),
        sides,
        is_complex,
        sigma,
        _inputs.optional_vector("weights", weights, a.columns),
        _inputs.labels("groups", groups, a.columns),
        check.flag("joint", joint),
        check.flag("non_negative", non_negative),
        is_irls,
        check.optional_count("sparsity", sparsity),
        _inputs.optional_vector("x0", x0, a.columns * sides, is_complex),
        shaped=lambda x: _inputs.like_sides(x, b, is_complex),
    )
    for name in "x", "dual":
        found[name] = _inputs.like_sides(found[name], b, is_complex)
    return BasisPursuit._of(found)
