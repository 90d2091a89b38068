"""The solvers whose problem is a Python function."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _inputs, _native
from ._controls import Controls, run
from ._inputs import Array
from ._result import Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Minimum(Result):
    """The result of `minimize_nonsmooth`.

    The default method's certificate is a bound, ``f(y) ≥ f(x) − error + subgradient @ (y − x)``.
    So no point within its ``radius`` is better than x by more than its ``gap``.

    Attributes
    ----------
    x : ndarray
        The best point, shaped as the start.
    oracle_calls : int
    """

    x: Array
    oracle_calls: int

    _SHOWN = ("oracle_calls", "x")


def minimize_nonsmooth(
    fun: Callable[..., Any],
    x0: ArrayLike,
    jac: Callable[..., ArrayLike] | None = None,
    *,
    args: tuple[Any, ...] = (),
    method: Literal["auto", "proximal-bundle", "parallel-bundle"] = "auto",
    rho: ArrayLike | None = None,
    **controls: Unpack[Controls],
) -> Minimum:
    """Minimise a convex function, smooth or not, from its values and subgradients.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the value and a subgradient, or with `jac` the value alone.
    x0 : array_like
        The start.
    jac : callable, optional
        ``jac(x, *args)`` returns a subgradient.
    args : tuple
    method : {"auto", "proximal-bundle", "parallel-bundle"}
    rho : float or array_like, optional
        The proximal weight of a published method; one for each copy of the parallel one.
    **controls
        See `Controls`.

    Returns
    -------
    Minimum

    Examples
    --------
    >>> def distance(x):
    ...     return np.abs(x - [1, -3]).sum(), np.sign(x - [1, -3])
    >>> illposed.minimize_nonsmooth(distance, [0, 0]).x.round(6)
    array([ 1., -3.])
    """
    check.function("fun", fun)
    if jac is not None:
        check.function("jac", jac)
    if check.choice("method", method, ("auto", "proximal-bundle", "parallel-bundle")) == "auto":
        check.unused("with method='auto'", rho=rho)
    else:
        check.unused(f"with method={method!r}", tol=controls.get("tol"))
    start = _inputs.numbers("x0", x0)

    def oracle(x: Array) -> Array:
        x = x.reshape(start.shape)
        both = fun(x, *args) if jac is None else (fun(x.copy(), *args), jac(x, *args))
        if not isinstance(both, (tuple, list)) or len(both) != 2:
            raise TypeError("fun must return the value and a subgradient, unless jac is given")
        slope = _inputs.numbers("the subgradient", both[1]).ravel()
        slope = _inputs.vector("the subgradient", slope, start.size)
        return np.append(slope, _inputs.vector("the value of fun", both[0], 1))

    rhos = None if rho is None else _inputs.vector("rho", rho).tolist()
    arguments = (oracle, start.ravel(), method, rhos)
    found = run(
        _native.minimize_nonsmooth, controls, *arguments, shaped=lambda x: x.reshape(start.shape)
    )
    found["x"], found["oracle_calls"] = found["x"].reshape(start.shape), int(found["oracle_calls"])
    bound = ("gap", "error", "radius", "subgradient")
    found["certificate"].update({key: found.pop(key) for key in bound if key in found})
    return Minimum._of(found)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RobustFit(Result):
    """The result of `fit_robust`. "converged" says that x is stationary, not that it is the best.

    Attributes
    ----------
    x : ndarray
    residual : ndarray
        Outliers are its large entries.
    """

    x: Array
    residual: Array

    def _draw(self, axes: Any) -> None:
        axes.plot(self.residual, ".")
        axes.set(xlabel="index", ylabel="residual", title="What the fit leaves")


def fit_robust(
    fun: Callable[..., ArrayLike],
    x0: ArrayLike,
    jac: Callable[..., ArrayLike] | None = None,
    *,
    args: tuple[Any, ...] = (),
    p: float = 1.0,
    method: Literal["auto", "nr-irls", "direct"] = "auto",
    **controls: Unpack[Controls],
) -> RobustFit:
    """Fit a nonlinear model through outliers, by minimising ``sum(abs(fun(x)) ** p)``.

    Parameters
    ----------
    fun : callable
        ``fun(x, *args)`` returns the residuals, as for ``scipy.optimize.least_squares``.
    x0 : array_like
        The start.
    jac : callable, optional
        Returns a row of derivatives for each residual. By default, central differences.
    args : tuple
    p : float
        From 1, the most robust, to 2, which is least squares.
    method : {"auto", "nr-irls", "direct"}
    **controls
        See `Controls`.

    Returns
    -------
    RobustFit

    Examples
    --------
    >>> t = np.linspace(0, 3, 30)
    >>> y = 2 * np.exp(-0.7 * t)
    >>> y[[4, 17]] = 9
    >>> illposed.fit_robust(lambda x: x[0] * np.exp(-x[1] * t) - y, [1, 1]).x.round(6)
    array([2. , 0.7])
    """
    check.function("fun", fun)
    start = _inputs.vector("x0", x0)
    rows = _inputs.vector("the value of fun", fun(start.copy(), *args)).size

    def jacobian(x: Array) -> Array:
        assert jac is not None
        cells = _inputs.numbers("the value of jac", jac(x, *args))
        if cells.shape != (rows, start.size):
            raise ValueError(f"jac must return the shape {(rows, start.size)}, not {cells.shape}")
        return cells.ravel()

    if jac is not None:
        check.function("jac", jac)
    found = run(
        _native.fit_robust,
        controls,
        lambda x: _inputs.vector("the value of fun", fun(x, *args), rows),
        None if jac is None else jacobian,
        rows,
        start,
        check.number("p", p),
        check.choice("method", method, ("auto", "nr-irls", "direct")),
    )
    return RobustFit._of(found)
