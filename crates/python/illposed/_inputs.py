"""Arrays, sparse arrays and operators, in the forms that the solvers read without a copy."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _frames

Array: TypeAlias = NDArray[Any]
#: An array, a data frame, a SciPy sparse array or matrix, or a SciPy or PyLops linear operator.
MatrixLike: TypeAlias = Any

_REAL = np.dtype(np.float64)
_COMPLEX = np.dtype(np.complex128)


def numbers(name: str, value: Any, *, allow_complex: bool = False) -> Array:
    """An aligned array in double precision. Masked and missing cells are NaN."""
    if type(value) is np.ndarray and value.dtype is _REAL and value.flags.aligned:
        return value
    if value is None or is_sparse(value):
        raise TypeError(f"{name} must be an array of numbers, got {type(value).__name__}")
    try:
        given = np.asarray(_frames.without_missing(value))
        if given.dtype.kind in "SUMmV":
            raise TypeError(f"it holds {given.dtype}")
        array = np.require(given, _COMPLEX if given.dtype.kind == "c" else _REAL, "A")
    except (TypeError, ValueError, OverflowError) as error:
        kind = TypeError if isinstance(error, TypeError) else ValueError
        raise kind(f"{name} must be an array of numbers: {error}") from None
    if array.dtype.kind == "c" and not allow_complex:
        raise TypeError(f"{name} must be real, but is complex")
    if isinstance(value, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def table(name: str, array: Array) -> Array:
    """Two axes, contiguous in either order."""
    if array.ndim != 2:
        raise ValueError(f"{name} must have two axes, but has the shape {array.shape}")
    return array if array.flags.forc else array.copy("K")


def parts(array: Array, is_complex: bool = False) -> Array:
    """The cells in C order; if complex, each real part followed by its imaginary part."""
    return np.asarray(array, _COMPLEX).ravel().view(_REAL) if is_complex else array.ravel()


def joined(values: Array, is_complex: bool) -> Array:
    """The inverse of `parts`."""
    return values.view(_COMPLEX) if is_complex else values


def vector(name: str, value: Any, size: int | None = None, is_complex: bool = False) -> Array:
    """The `parts` of one row or one column."""
    array = numbers(name, value, allow_complex=is_complex)
    if array.size != max(array.shape, default=1):
        raise ValueError(f"{name} must be a vector, but has the shape {array.shape}")
    if size is not None and array.size != size:
        raise ValueError(f"{name} must have {size} entries, but has {array.size}")
    return parts(array, is_complex)


def optional_vector(name: str, value: Any, size: int, is_complex: bool = False) -> Array | None:
    """`vector`, or None."""
    return None if value is None else vector(name, value, size, is_complex)


def labels(name: str, value: Any, size: int) -> list[int] | None:
    """A number for each distinct label, in order of appearance."""
    if value is None:
        return None
    seen: dict[Any, int] = {}
    try:
        found = [seen.setdefault(label, len(seen)) for label in value]
    except TypeError as error:
        raise TypeError(f"{name} must be a list of labels: {error}") from None
    if len(found) != size:
        raise ValueError(f"{name} must have {size} labels, but has {len(found)}")
    return found


def is_sparse(value: Any) -> bool:
    """Whether it is SciPy's, without importing SciPy."""
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


class Operand(NamedTuple):
    """A matrix as `_native` takes it, with its own shape."""

    native: Any
    rows: int
    columns: int
    is_complex: bool


def operand(name: str, value: MatrixLike, *, allow_complex: bool = True) -> Operand:
    """Any kind of matrix."""
    if type(value) is not np.ndarray and (is_sparse(value) or hasattr(value, "matvec")):
        is_complex = np.dtype(getattr(value, "dtype", None)).kind == "c"
        if is_complex and not allow_complex:
            raise TypeError(f"{name} must be real, but is complex")
        if len(getattr(value, "shape", ())) != 2:
            raise ValueError(f"{name} must have a shape of two axes")
        rows, columns = map(int, value.shape)
        convert = _compressed if is_sparse(value) else _products
        return Operand(convert(name, value, is_complex), rows, columns, is_complex)
    array = table(name, numbers(name, value, allow_complex=allow_complex))
    return Operand(array, array.shape[0], array.shape[1], array.dtype.kind == "c")


def _compressed(name: str, matrix: Any, is_complex: bool) -> tuple[Any, bool]:
    if is_complex:
        kron = sys.modules["scipy.sparse"].kron
        matrix = kron(matrix.real, np.eye(2), "csc") + kron(matrix.imag, [[0, -1], [1, 0]], "csc")
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsc()
    if not matrix.has_canonical_format:
        matrix = matrix.astype(_REAL)
        matrix.sum_duplicates()
    index = np.promote_types(matrix.indptr.dtype, matrix.indices.dtype)
    starts, indices = (np.require(it, index, ["C", "A"]) for it in (matrix.indptr, matrix.indices))
    values = numbers(name, matrix.data).ravel()
    return (matrix.shape, matrix.format == "csr", starts, indices, values), is_complex


def _products(name: str, matrix: Any, is_complex: bool) -> tuple[Any, ...]:
    if not hasattr(matrix, "rmatvec"):
        raise TypeError(f"{name} must have rmatvec, the product with its adjoint")

    def product(method: str, size: int) -> Callable[[Array], Array]:
        multiply, label = getattr(matrix, method), f"the value of {name}.{method}"
        return lambda x: vector(label, multiply(joined(x, is_complex)), size, is_complex)

    (rows, columns), width = map(int, matrix.shape), 1 + is_complex
    shape = (width * rows, width * columns)
    return shape, product("matvec", rows), product("rmatvec", columns), is_complex


def sides(b: ArrayLike, rows: int, *, allow_complex: bool = True) -> Array:
    """One right-hand side, or many as columns."""
    array = numbers("b", b, allow_complex=allow_complex)
    if array.ndim not in (1, 2) or len(array) != rows or array.size == 0:
        raise ValueError(
            f"b must have {rows} rows, as A has, and one or two axes; its shape is {array.shape}"
        )
    return array


def like_sides(values: Array, b: Array, is_complex: bool) -> Array:
    """A vector for each right-hand side, laid out as those are."""
    values = joined(values, is_complex)
    return values if b.ndim == 1 else values.reshape(b.shape[1], -1).T
