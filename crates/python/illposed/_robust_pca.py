"""Robust PCA."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from . import _arguments as check
from . import _frames, _inputs, _model, _native, _plots
from ._controls import Controls, run
from ._model import Model
from ._result import LowRank, Result

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Split(Result):
    """The result of `robust_pca`.

    Attributes
    ----------
    low_rank : ndarray or data frame
        In the form of the input, with its gaps filled.
    sparse : ndarray or data frame
        The rest, noise included. It is 0 in the gaps.
    estimate : LowRank
        The factors of the low-rank part, with a row for each frame of a stack.
    rank : int
        Without the offsets.
    offsets : bool
        Whether each column has one.
    outliers : int
        The number of gross errors.
    noise : float or None
        The standard deviation of the other cells' errors.
    column_noise : list of float or None
    model : Model or None
        If it was asked for.
    """

    low_rank: Any
    sparse: Any
    estimate: LowRank
    rank: int
    offsets: bool
    outliers: int
    noise: float | None
    column_noise: list[float] | None
    model: Model | None

    _SHOWN = ("low_rank", "sparse")

    def plot(self) -> Any:
        """Draw the two parts, and return the matplotlib figure."""
        return _plots.parts(("Low-rank part", self.low_rank), ("The rest", self.sparse))


def robust_pca(
    M: Any,
    rank: int | None = None,
    *,
    model: bool = False,
    method: Literal["auto"] = "auto",
    **controls: Unpack[Controls],
) -> Split:
    """Split a matrix or a video into a low-rank part and gross errors.

    Parameters
    ----------
    M : array_like, data frame or sparse array
        A matrix, or frames × height × width. NaN and masked cells are missing, and so are those
        that a sparse array does not store.
    rank : int, optional
        By default it is found from the data.
    model : bool
        Give a `Model`, which cleans new rows or frames.
    method : {"auto"}
    **controls
        See `Controls`.

    Returns
    -------
    Split

    Examples
    --------
    >>> table = np.outer(np.arange(1.0, 11.0), np.arange(1.0, 13.0))
    >>> table[6, 7] = 560
    >>> found = illposed.robust_pca(table)
    >>> found.outliers, round(found.low_rank[6, 7])
    (1, 56)
    """
    check.choice("method", method, ("auto",))
    if _inputs.is_sparse(M) and M.ndim == 2:
        listed = M.tocsr().tocoo()
        array = np.full(M.shape, np.nan)
        array[listed.row, listed.col] = _inputs.numbers("M", listed.data)
    else:
        array = _inputs.numbers("M", M)
    is_stack = array.ndim == 3 and array.size > 0
    found = run(
        _native.robust_pca,
        controls,
        _inputs.table("M", array.reshape(len(array), -1).T if is_stack else array),
        _frames.labels(M),
        array.shape[2] if is_stack else None,
        check.optional_count("rank", rank),
        check.flag("model", model),
    )
    for name in "low_rank", "sparse":
        found[name] = _frames.like(M, found[name].reshape(array.shape))
    found["estimate"] = LowRank(*found["estimate"])
    _model.wrap(found)
    return Split._of(found)
