"""Recovery from products of unknowns: phase retrieval and blind deconvolution."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _inputs, _native
from ._controls import Controls, run
from ._inputs import Array, MatrixLike
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

Method: TypeAlias = Literal["auto", "polyak", "geometric", "prox-linear"]


def _choice(method: str, step_size: Any, decay: Any, beta: Any) -> tuple[Any, ...]:
    check.choice("method", method, ("auto", "polyak", "geometric", "prox-linear"))
    if method != "geometric":
        check.unused("without method='geometric'", step_size=step_size, decay=decay)
    if method != "prox-linear":
        check.unused("without method='prox-linear'", beta=beta)
    given = {"step_size": step_size, "decay": decay, "beta": beta}
    return method, *(check.optional_number(name, value) for name, value in given.items())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PhaseRetrieval(Result):
    """The result of `phase_retrieval`. "stalled" means that there is no evidence of recovery.

    Attributes
    ----------
    x : ndarray
        Up to its sign; above rank 1, a factor up to a rotation.
    """

    x: Array


def phase_retrieval(
    A: MatrixLike,
    b: ArrayLike,
    rank: int = 1,
    *,
    x0: ArrayLike | None = None,
    method: Method = "auto",
    step_size: float | None = None,
    decay: float | None = None,
    beta: float | None = None,
    **controls: Unpack[Controls],
) -> PhaseRetrieval:
    """Recover a real x from ``b = (A @ x) ** 2``, of which many entries may be grossly wrong.

    Parameters
    ----------
    A : array_like, sparse array or linear operator
    b : array_like
        The squared magnitudes.
    rank : int
        Above 1, x has so many columns, and b holds the squared norms of the rows of ``A @ x``.
    x0 : array_like, optional
        A start, which the published methods need.
    method : {"auto", "polyak", "geometric", "prox-linear"}
    step_size, decay : float, optional
        For "geometric": the length of the first step, and the factor on each later one.
    beta : float, optional
        For "prox-linear": the weight of the quadratic penalty.
    **controls
        See `Controls`.

    Returns
    -------
    PhaseRetrieval

    Examples
    --------
    >>> A = np.random.default_rng(0).normal(size=(60, 3))
    >>> b = (A @ [1, -2, 3]) ** 2
    >>> b[:6] = 100
    >>> np.abs(illposed.phase_retrieval(A, b).x).round(6)
    array([1., 2., 3.])
    """
    a, rank = _inputs.operand("A", A, allow_complex=False), check.count("rank", rank, 1)

    def shaped(x: Array) -> Array:
        return x if rank == 1 else x.reshape(rank, -1).T

    start = None if x0 is None else _inputs.numbers("x0", x0).T.ravel()
    found = run(
        _native.phase_retrieval,
        controls,
        a.native,
        _inputs.vector("b", b, a.rows),
        rank,
        _inputs.optional_vector("x0", start, a.columns * rank),
        _choice(method, step_size, decay, beta),
        shaped=shaped,
    )
    found["x"] = shaped(found["x"])
    return PhaseRetrieval._of(found)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Deconvolution(Result):
    """The result of `blind_deconvolution`. "stalled" means that there is no evidence of recovery.

    Attributes
    ----------
    w, x : ndarray
        The two signals. The data fix only their outer product.
    """

    w: Array
    x: Array

    _SHOWN = ("w", "x")


def blind_deconvolution(
    L: MatrixLike,
    R: MatrixLike,
    b: ArrayLike,
    *,
    x0: tuple[ArrayLike, ArrayLike] | None = None,
    method: Method = "auto",
    step_size: float | None = None,
    decay: float | None = None,
    beta: float | None = None,
    **controls: Unpack[Controls],
) -> Deconvolution:
    """Recover w and x from ``b = (L @ w) * conj(R @ x)``, with many entries grossly wrong.

    Parameters
    ----------
    L, R : array_like, sparse array or linear operator
        Real or complex. For a convolution, they map the signals to their spectra.
    b : array_like
    x0 : (array_like, array_like), optional
        A start for w and x. For real data, the published methods have their spectral start.
    method, step_size, decay, beta
        As in `phase_retrieval`.
    **controls
        See `Controls`. A callback sees w followed by x.

    Returns
    -------
    Deconvolution

    Examples
    --------
    >>> L, R = np.random.default_rng(0).normal(size=(2, 80, 2))
    >>> found = illposed.blind_deconvolution(L, R, (L @ [1, 2]) * (R @ [3, -1]))
    >>> np.outer(found.w, found.x).round(6)
    array([[ 3., -1.],
           [ 6., -2.]])
    """
    left, right = _inputs.operand("L", L), _inputs.operand("R", R)
    b = _inputs.numbers("b", b, allow_complex=True)
    is_complex = left.is_complex or right.is_complex or b.dtype.kind == "c"
    start = None
    if x0 is not None:
        if not isinstance(x0, (tuple, list)) or len(x0) != 2:
            raise TypeError("x0 must be a pair of vectors, w and x")
        pairs = zip(x0, (left.columns, right.columns), strict=True)
        start = np.concatenate([_inputs.vector("x0", it, size, is_complex) for it, size in pairs])
    found = run(
        _native.blind_deconvolution,
        controls,
        left.native,
        right.native,
        _inputs.vector("b", b, left.rows, is_complex),
        is_complex,
        start,
        _choice(method, step_size, decay, beta),
        shaped=lambda x: _inputs.joined(x, is_complex),
    )
    found["w"], found["x"] = np.split(_inputs.joined(found["x"], is_complex), [left.columns])
    return Deconvolution._of(found)
