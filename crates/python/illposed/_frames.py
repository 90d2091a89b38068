"""Data frames of pandas and Polars, as the solvers' tables and back. Neither is imported here."""

import sys
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

#: A name, a kind (number, boolean, category or text) and the cells.
Column: TypeAlias = tuple[str, str, Any]


def _is_of(library: str, value: Any, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, it) for it in kinds))


def _is_pandas(value: Any) -> bool:
    return _is_of("pandas", value, "DataFrame", "Series")


def is_frame(value: Any) -> bool:
    """Whether it is a data frame of either library."""
    return type(value) is not np.ndarray and (
        _is_of("pandas", value, "DataFrame") or _is_of("polars", value, "DataFrame")
    )


def _series(frame: Any) -> list[Any]:
    return [series for _, series in frame.items()] if _is_pandas(frame) else frame.get_columns()


def _kind(series: Any) -> str:
    dtype = series.dtype
    if not _is_pandas(series):
        polars = sys.modules["polars"]
        if dtype.is_numeric() or dtype == polars.Null:
            return "number"
        if dtype == polars.Boolean:
            return "boolean"
        return "category" if dtype in (polars.Categorical, polars.Enum) else "text"
    if dtype.name == "category":
        return "category"
    found = sys.modules["pandas"].api.types.infer_dtype(series) if dtype.kind == "O" else None
    if dtype.kind == "b" or found == "boolean":
        return "boolean"
    numeric = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
    return "number" if dtype.kind in "iufc" or found in numeric else "text"


def _values(series: Any) -> list[Any]:
    """With None for a missing cell."""
    if not _is_pandas(series):
        return list((series.fill_nan(None) if series.dtype.is_float() else series).to_list())
    return [None if gap else it for it, gap in zip(series.tolist(), series.isna(), strict=True)]


def _floats(series: Any) -> Any:
    if not _is_pandas(series):
        return series.cast(sys.modules["polars"].Float64).to_numpy()
    return series.to_numpy(complex if series.dtype.kind == "c" else float, na_value=np.nan)


def without_missing(value: Any) -> Any:
    """A frame or a series of numbers as an array with NaN in its gaps; anything else as it is."""
    is_whole = is_frame(value)
    if not (is_whole or _is_pandas(value) or _is_of("polars", value, "Series")):
        return value
    if _is_pandas(value) and all(it == np.float64 for it in np.atleast_1d(value.dtypes)):
        return value.to_numpy()
    every = _series(value) if is_whole else [value]
    for series in every:
        if _kind(series) not in ("number", "boolean"):
            raise TypeError(f"its column {series.name!r} holds {series.dtype}")
    return np.array([_floats(it) for it in every]).T if is_whole else _floats(value)


def is_numeric(frame: Any) -> bool:
    """Whether every column holds numbers."""
    return all(_kind(series) == "number" for series in _series(frame))


def columns(name: str, frame: Any) -> list[Column]:
    """The frame as a table."""

    def column(series: Any) -> Column:
        kind, label = _kind(series), str(series.name)
        if kind == "number":
            cells = _floats(series)
            if cells.dtype.kind == "c":
                raise TypeError(f"{name} must be real, but its column {label!r} is complex")
            return label, kind, np.require(cells, float, ["C", "A"])
        convert = bool if kind == "boolean" else str
        return label, kind, [None if it is None else convert(it) for it in _values(series)]

    return [column(series) for series in _series(frame)]


def labels(value: Any) -> tuple[list[str] | None, list[str] | None]:
    """The names of the rows and of the columns, where there are any."""
    if not is_frame(value):
        return None, None
    has_rows = _is_pandas(value) and not value.index.equals(_counted(len(value)))
    return [str(it) for it in value.index] if has_rows else None, [str(it) for it in value.columns]


def _counted(rows: int) -> Any:
    return sys.modules["pandas"].RangeIndex(rows)


def require_same_rows(frame: Any, name: str, other: Any) -> None:
    """Refuse pandas data with the same labels in another order, since rows are paired by place."""
    if type(frame) is np.ndarray or not (_is_pandas(frame) and _is_pandas(other)):
        return
    if frame.index.equals(other.index):
        return
    if len(frame) == len(other) and frame.index.isin(other.index).all():
        raise ValueError(f"{name} has the rows of A in another order; use {name}.loc[A.index]")


def like(frame: Any, array: Any) -> Any:
    """An array with the labels of `frame`, if that is one."""
    if not is_frame(frame):
        return array
    if _is_pandas(frame):
        return sys.modules["pandas"].DataFrame(array, frame.index, frame.columns, copy=False)
    return sys.modules["polars"].DataFrame(array, schema=frame.columns, orient="row")


def with_cells(frame: Any, cells: Sequence[Any]) -> Any:
    """A copy with new cells. A column keeps its type, unless whole numbers get fractions."""
    changed = frame.copy() if _is_pandas(frame) else frame.clone()
    for place, (series, new) in enumerate(zip(_series(frame), cells, strict=True)):
        if not isinstance(new, list):
            if _kind(series) == "number" and np.array_equal(_floats(series), new, equal_nan=True):
                continue
            dtype = series.dtype if "float" in str(series.dtype).lower() else None
        else:
            old = _values(series)
            levels = {str(it): it for it in old if it is not None}
            fills = (levels.get(str(it), it) for it in new)
            new = [fill if it is None else it for it, fill in zip(old, fills, strict=True)]
            if new == old:
                continue
            dtype = None if _kind(series) == "number" else series.dtype
        if _is_pandas(frame):
            changed.isetitem(place, _pandas_series(series, new, dtype))
        else:
            filled = sys.modules["polars"].Series(series.name, new, dtype, strict=False)
            changed.replace_column(place, filled)
    return changed


def _pandas_series(old: Any, cells: Any, dtype: Any) -> Any:
    pandas = sys.modules["pandas"]
    if dtype is not None and dtype.name == "category":
        # New rows may lack a level that the model knows, and a model knows levels as text.
        levels = {str(level): level for level in dtype.categories}
        cells = [levels.get(str(it), it) for it in cells]
        further = [it for it in dict.fromkeys(cells) if it is not None and str(it) not in levels]
        dtype = old.cat.add_categories(further).dtype
    return pandas.Series(cells, old.index, dtype)
