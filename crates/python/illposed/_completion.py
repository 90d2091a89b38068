"""Completion of a matrix or a table."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _frames, _inputs, _model, _native
from ._controls import Controls, run
from ._inputs import Array
from ._model import Model
from ._result import LowRank, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack

_OWN_METHODS = ("auto", "matrix-irls", "hm-irls", "airls")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Completion(Result):
    """The result of `complete`.

    Attributes
    ----------
    estimate : LowRank
        The fit of the numbers, with any offsets.
    rank : int
        Without the offsets.
    lower, upper : ndarray or data frame or None
        The ends of an interval for each cell, if a level was given.
    rms, held_out_rms, expected_rms : float or None
        The error on the known cells, on those that the fit did not see, and in the gaps.
    outliers : list of dict
        The ``row``, ``column``, ``value`` and ``estimate`` of known cells that seem wrong.
    columns : list of dict or None
        Each column's ``kind`` and ``expected_rms``, for a table.
    lam : float or None
        The noise variance that the fit allows for.
    offsets : bool
    model : Model or None
        If it was asked for.
    """

    estimate: LowRank
    rank: int
    lower: Any = None
    upper: Any = None
    rms: float
    held_out_rms: float | None = None
    expected_rms: float | None = None
    outliers: list[dict[str, Any]]
    columns: list[dict[str, Any]] | None = None
    lam: float | None = None
    offsets: bool = False
    model: Model | None = None
    _clip: tuple[float, float]
    _known: tuple[Array, Array, Array] | None = None

    _SHOWN = ("estimate", "expected_rms")

    @cached_property
    def filled(self) -> Any:
        """The input with its gaps filled. Of a sparse one, it is made dense on first use."""
        filled = np.clip(np.asarray(self.estimate), *self._clip)
        if self._known is not None:
            rows, columns, values = self._known
            filled[rows, columns] = values
        return filled

    def predict(self, rows: ArrayLike, columns: ArrayLike) -> Array:
        """The estimates of some cells, by their indices, without forming the matrix."""
        u, s, v = self.estimate.u, self.estimate.s, self.estimate.v
        cells = (u[np.asarray(rows)] * s * v[np.asarray(columns)]).sum(axis=-1)
        return np.asarray(np.clip(cells, *self._clip))

    def _has_course(self) -> bool:
        """A mixture's residual says nothing of its progress."""
        return self.method != "mixture" and super()._has_course()

    def _draw(self, axes: Any) -> None:
        axes.semilogy(np.arange(1, len(self.estimate.s) + 1), self.estimate.s, "o")
        axes.locator_params("x", integer=True)
        axes.set(xlabel="component", ylabel="singular value", title="The spectrum of the fit")


def complete(
    M: Any,
    rank: int | None = None,
    *,
    lam: float | None = None,
    offsets: bool | None = None,
    clip: tuple[float | None, float | None] | None = None,
    level: float | None = None,
    model: bool = False,
    method: str = "auto",
    **controls: Unpack[Controls],
) -> Completion:
    """Fill in the unknown cells of a matrix or a table.

    Parameters
    ----------
    M : array_like, data frame or sparse array
        NaN, masked and missing cells are unknown, and so are those that a sparse array does not
        store. A frame may hold categories and truth values, which are filled too.
    rank : int, optional
        Without the offsets. By default it is found from the data.
    lam : float, optional
        The noise variance to allow for; 0 is least squares. By default it is found.
    offsets : bool, optional
        Fit one for each row and column. By default, if no rank is given and they help.
    clip : (float, float), optional
        Bounds on the filled cells. Known cells never change.
    level : float, optional
        Give an interval for each cell that holds it with this probability.
    model : bool
        Give a `Model`, which fills new rows.
    method : str
        "auto", or a published one such as "matrix-irls", "hm-irls", "airls", "lrgeomcg" or
        "r2rils". Those need `rank`, and an unknown name lists them all.
    **controls
        See `Controls`.

    Returns
    -------
    Completion

    Examples
    --------
    >>> table = np.outer(np.arange(1.0, 9.0), np.arange(1.0, 7.0))
    >>> table[6, 2] = np.nan
    >>> print(illposed.complete(table).filled[6, 2].round(6))
    21.0
    """
    if method != "auto":
        reason = f"with method={check.choice('method', method, _native.completion_methods())!r}"
        check.unused(
            reason, offsets=offsets, level=level, model=model and method not in _OWN_METHODS
        )
        check.unused(reason, lam=lam if method in ("hm-irls", "airls") and lam else None)
        check.unused(reason, tol=controls.get("tol") if method == "airls" else None)
    if clip is not None and np.asarray(clip, object).shape != (2,):
        raise ValueError(f"clip must be a lower and an upper bound, got {clip!r}")
    low, high = (None, None) if clip is None else clip
    bounds = (
        -math.inf if low is None else check.number("clip", low),
        math.inf if high is None else check.number("clip", high),
    )
    form = (
        check.optional_count("rank", rank),
        check.optional_number("lam", lam),
        None if offsets is None else check.flag("offsets", offsets),
    )
    rest = (form, bounds, check.optional_number("level", level), check.flag("model", model))
    row_names, names = _frames.labels(M)
    if _frames.is_frame(M) and not _frames.is_numeric(M):
        check.unused("with a frame that holds more than numbers", method=method != "auto")
        columns = _frames.columns("M", M)
        names = [name for name, kind, _ in columns if kind in ("number", "boolean")]
        found = run(_native.complete_table, controls, columns, (row_names, names), *rest)
    else:
        known = _listed(M) if _inputs.is_sparse(M) else _inputs.table("M", _inputs.numbers("M", M))
        found = run(_native.complete, controls, known, (row_names, names), *rest, method)
        if found.get("filled") is None:
            found.pop("filled", None)
            if isinstance(known, tuple):
                found["_known"] = known[1:]
            else:
                estimate = np.clip(np.asarray(LowRank(*found["estimate"])), *bounds)
                found["filled"] = np.where(np.isnan(known), estimate, known)
    if _frames.is_frame(M):
        for name in "filled", "lower", "upper":
            if (cells := found.get(name)) is not None:
                found[name] = _frames.with_cells(M, cells if isinstance(cells, list) else cells.T)
    found["estimate"], found["_clip"] = LowRank(*found["estimate"]), bounds
    found.setdefault("rank", len(found["estimate"].s))
    for outlier in found.setdefault("outliers", []):
        outlier.update(row=outlier["row"] - 1, column=outlier["column"] - 1)
    _model.wrap(found)
    return Completion._of(found)


def _listed(matrix: Any) -> tuple[tuple[int, int], Array, Array, Array]:
    if len(matrix.shape) != 2:
        raise ValueError(f"M must have two axes, but has the shape {matrix.shape}")
    listed = matrix.tocoo()
    values = _inputs.numbers("M", listed.data)
    known = ~np.isnan(values)
    rows, columns = (it[known].astype(np.uintp) for it in (listed.row, listed.col))
    return matrix.shape, rows, columns, values[known]
