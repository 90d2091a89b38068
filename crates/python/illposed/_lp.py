"""Linear programs."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from importlib.util import find_spec
from os import PathLike
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _inputs, _native, _plots
from ._controls import Controls, run
from ._inputs import Array, MatrixLike
from ._result import Result, warn

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False, repr=False)
class LinearProgram(Mapping[str, Any]):
    """A model of `read_lp`, for ``linprog(model)``.

    As a mapping it holds SciPy's arguments, for ``linprog(**model)``. It then has the keys
    ``constant`` and ``maximize`` only if the model needs them, since SciPy takes neither.

    Attributes
    ----------
    costs : ndarray
    constant : float
    maximize : bool
    rows, columns, entries : ndarray
        The nonzeros of the matrix, column after column.
    row_bounds, column_bounds : ndarray
        A lower and an upper bound for each.
    row_names, column_names : list of str
    """

    costs: Array
    constant: float
    maximize: bool
    rows: Array
    columns: Array
    entries: Array
    row_bounds: Array
    column_bounds: Array
    row_names: list[str]
    column_names: list[str]

    @cached_property
    def _arguments(self) -> dict[str, Any]:
        lower, upper = self.row_bounds.T
        is_equal = lower == upper
        below, above = ~is_equal & (upper < np.inf), ~is_equal & (lower > -np.inf)
        shape = (len(lower), len(self.costs))
        if find_spec("scipy"):
            from scipy.sparse import csr_array

            matrix = csr_array((self.entries, (self.rows, self.columns)), shape)
        else:
            matrix = np.zeros(shape)
            np.add.at(matrix, (self.rows, self.columns), self.entries)
        needed = {"constant": self.constant, "maximize": self.maximize}
        return {
            "c": self.costs,
            "A_ub": _stacked([matrix[below], -matrix[above]]),
            "b_ub": np.concatenate([upper[below], -lower[above]]),
            "A_eq": matrix[is_equal],
            "b_eq": upper[is_equal],
            "bounds": self.column_bounds,
        } | {key: value for key, value in needed.items() if value}

    def __getitem__(self, key: str) -> Any:
        return self._arguments[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arguments)

    def __len__(self) -> int:
        return len(self._arguments)

    def __repr__(self) -> str:
        return f"<LinearProgram: {len(self.row_names)} rows, {len(self.column_names)} columns>"


def read_lp(path: str | PathLike[str]) -> LinearProgram:
    """Read a model in MPS or LP format, gzipped or not. Integer variables are relaxed.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    LinearProgram

    Examples
    --------
    >>> _ = (folder / "small.lp").write_text("Max\\n 3 x + 2 y\\nSubject To\\n x + y <= 4\\nEnd")
    >>> illposed.linprog(illposed.read_lp(folder / "small.lp")).objective
    12.0
    """
    # A file that cannot be opened is Python's own OSError.
    open(path, "rb").close()
    fields = _native.read_lp(path)
    for note in fields.pop("notes"):
        warn(note)
    return LinearProgram(**fields)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LinearProgramResult(Result):
    """The result of `linprog`. The rows are those of `A_ub` and then of `A_eq`, or a model's own.

    Attributes
    ----------
    x : ndarray
    dual : ndarray
        The rate at which the optimum changes with each row's bound: SciPy's ``marginals``.
    reduced_costs : ndarray
        The same for the bounds of x.
    activity : ndarray
        The value of each row.
    ray : ndarray or None
        The proof: multipliers of the rows if infeasible, and a direction if unbounded.
    names : list of str or None
        Those of a model's columns.
    """

    x: Array
    dual: Array
    reduced_costs: Array
    activity: Array
    ray: Array | None
    names: list[str] | None

    @property
    def fun(self) -> float:
        """The objective, under SciPy's name."""
        return self.objective

    def _draw(self, axes: Any) -> None:
        _plots.coefficients(axes, self.x, self.names)


def linprog(
    c: ArrayLike | LinearProgram,
    A_ub: MatrixLike = None,
    b_ub: ArrayLike | None = None,
    A_eq: MatrixLike = None,
    b_eq: ArrayLike | None = None,
    bounds: Any = None,
    *,
    maximize: bool = False,
    constant: float = 0.0,
    presolve: bool = True,
    x0: ArrayLike | None = None,
    method: Literal["auto", "halpern", "pdhg"] = "auto",
    **controls: Unpack[Controls],
) -> LinearProgramResult:
    """Minimise ``c @ x`` subject to ``A_ub @ x <= b_ub``, ``A_eq @ x == b_eq`` and bounds.

    Parameters
    ----------
    c : array_like or LinearProgram
        The costs, or a whole model from `read_lp`.
    A_ub, b_ub, A_eq, b_eq : array_like or sparse array, optional
    bounds : sequence, optional
        One ``(lower, upper)`` for all of x, or one for each entry; None is no bound. The default
        is ``(0, None)``.
    maximize : bool
    constant : float
        Is added to the objective.
    presolve : bool
    x0 : array_like, optional
        A warm start.
    method : {"auto", "halpern", "pdhg"}
    **controls
        See `Controls`.

    Returns
    -------
    LinearProgramResult
        If its status is "infeasible" or "unbounded", it holds the proof.

    Examples
    --------
    >>> found = illposed.linprog([-3, -2], A_ub=[[1, 1], [1, 3]], b_ub=[4, 6], bounds=(0, 3))
    >>> found.x, found.objective
    (array([3., 1.]), -11.0)
    """
    model: tuple[Any, ...]
    if isinstance(c, LinearProgram):
        check.unused("with a model", A_ub=A_ub, b_ub=b_ub, A_eq=A_eq, b_eq=b_eq, bounds=bounds)
        check.unused("with a model", maximize=maximize, constant=constant != 0)
        size, labels = len(c.costs), (c.row_names, c.column_names)
        starts = np.searchsorted(c.columns, np.arange(size + 1))
        order = np.lexsort((c.rows, c.columns))
        matrix = ((len(c.row_bounds), size), False, starts, c.rows[order], c.entries[order]), False
        model = (matrix, c.costs, c.row_bounds, c.column_bounds, c.constant, c.maximize, labels)
    else:
        costs = _inputs.vector("c", c)
        size = len(costs)
        inequal, upper = _block("ub", A_ub, b_ub, size)
        equal, values = _block("eq", A_eq, b_eq, size)
        rows = np.empty((len(upper) + len(values), 2))
        rows[: len(upper), 0], rows[: len(upper), 1] = -np.inf, upper
        rows[len(upper) :] = values[:, None]
        matrix = _inputs.operand("A", _stacked([inequal, equal])).native
        constant = check.number("constant", constant)
        model = (
            matrix,
            costs,
            rows,
            _bounds(bounds, size),
            constant,
            check.flag("maximize", maximize),
            (None, None),
        )
    try:
        found = run(
            _native.linprog,
            controls,
            *model,
            check.choice("method", method, ("auto", "halpern", "pdhg")),
            check.flag("presolve", presolve),
            _inputs.optional_vector("x0", x0, size),
        )
    except ValueError:
        if not isinstance(c, LinearProgram):
            _name_the_fault("ub", inequal, upper)
            _name_the_fault("eq", equal, values)
        raise
    found["names"] = model[-1][1]
    return LinearProgramResult._of(found)


def _block(kind: str, matrix: MatrixLike, side: Any, size: int) -> tuple[Any, Array]:
    if (matrix is None) != (side is None):
        raise ValueError(f"A_{kind} and b_{kind} must be given together")
    if matrix is None or (not hasattr(matrix, "shape") and np.size(matrix) == 0):
        return np.empty((0, size)), np.empty(0)
    if not _inputs.is_sparse(matrix):
        matrix = _inputs.numbers(f"A_{kind}", matrix)
    if matrix.shape[1:] != (size,):
        raise ValueError(
            f"A_{kind} must have {size} columns, as c has entries, but is {matrix.shape}"
        )
    if matrix.dtype.kind == "c":
        raise TypeError(f"A_{kind} must be real, but is complex")
    return matrix, _inputs.vector(f"b_{kind}", side, matrix.shape[0])


def _name_the_fault(kind: str, matrix: Any, side: Array) -> None:
    """The solver sees the blocks as one, and its errors would name neither."""
    if np.isnan(side).any():
        raise ValueError(f"b_{kind} must hold no NaN") from None
    if not np.isfinite(matrix.tocoo().data if _inputs.is_sparse(matrix) else matrix).all():
        raise ValueError(f"A_{kind} must be finite") from None


def _stacked(blocks: list[Any]) -> Any:
    filled = [block for block in blocks if block.shape[0]]
    if len(filled) < 2:
        return (filled or blocks)[0]
    if not any(map(_inputs.is_sparse, filled)):
        return np.vstack(filled)
    sparse = sys.modules["scipy.sparse"]
    return sparse.vstack([sparse.csr_array(block) for block in filled], "csr")


def _bounds(bounds: Any, size: int) -> Array:
    whole = np.zeros((size, 2))
    if bounds is None:
        whole[:, 1] = np.inf
        return whole
    if hasattr(bounds, "lb"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = _inputs.numbers("bounds", bounds)
    if pairs.shape not in ((2,), (1, 2), (size, 2)):
        raise ValueError(f"bounds must be one pair, or {size} pairs, but is {pairs.shape}")
    whole[:] = np.where(np.isnan(pairs), (-np.inf, np.inf), pairs)
    return whole
