"""The data of a regression: a matrix as it is, or a frame with its names and categories."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from . import _arguments as check
from . import _frames, _inputs
from ._controls import Controls
from ._inputs import Array, MatrixLike


class Form(Controls, total=False):
    """The keywords of every regression; see `sqrt_lasso`."""

    intercept: bool | None
    standardize: bool | None
    weights: ArrayLike | Mapping[str, float] | None
    groups: Any
    sample_weight: ArrayLike | None
    ridge: float
    non_negative: bool
    exclude: Sequence[str] | None


class Design(NamedTuple):
    """The arguments of `_native.regress`, and the way back to the caller's shapes."""

    data: tuple[Any, ...]
    form: tuple[Any, ...]
    controls: Controls
    rows: int
    #: The number of b's columns, if it has two axes.
    responses: int | None
    is_complex: bool

    def shaped(self, values: Array) -> Array:
        values = _inputs.joined(values, self.is_complex)
        return values if self.responses is None else values.reshape(self.responses, -1).T

    def dual(self, values: Array) -> Array:
        """A ridge adds entries, and then it stays flat."""
        return _inputs.joined(values, self.is_complex) if self.form[3] else self.shaped(values)

    def intercept(self, values: Array) -> Any:
        return float(values[0]) if self.responses is None else values


def of(A: MatrixLike, b: Any, options: Form) -> Design:
    """Takes its own keywords out of `options`."""
    rest = cast("dict[str, Any]", options)
    weights, groups, exclude = (
        rest.pop("weights", None),
        rest.pop("groups", None),
        rest.pop("exclude", None),
    )
    sample_weight, is_frame = rest.pop("sample_weight", None), _frames.is_frame(A)
    responses, is_complex = None, False
    data: tuple[Any, ...]
    if is_frame:
        _frames.require_same_rows(A, "b", b)
        _frames.require_same_rows(A, "sample_weight", sample_weight)
    if is_frame and (isinstance(b, str) or np.ndim(b) < 2 or np.shape(b)[1] == 1):
        rows, data = len(A), _table(A, b, exclude, weights, groups)
        weights = groups = None
    else:
        if exclude is not None or isinstance(b, str):
            raise TypeError("exclude, and a name for b, need a data frame A and one response")
        a = _inputs.operand("A", A)
        b = _inputs.sides(b, a.rows)
        rows, is_complex = a.rows, a.is_complex or b.dtype.kind == "c"
        responses = b.shape[1] if b.ndim == 2 else None
        data = (a.native, _inputs.parts(b.T, is_complex), responses or 1, is_complex)
        weights = _inputs.optional_vector("weights", weights, a.columns)
        groups = _inputs.labels("groups", groups, a.columns)
    intercept, standardize = rest.pop("intercept", None), rest.pop("standardize", None)
    form = (
        is_frame if intercept is None else check.flag("intercept", intercept),
        is_frame if standardize is None else check.flag("standardize", standardize),
        check.flag("non_negative", rest.pop("non_negative", False)),
        check.number("ridge", rest.pop("ridge", 0.0)),
        weights,
        groups,
        _inputs.optional_vector("sample_weight", sample_weight, rows),
    )
    return Design(data, form, options, rows, responses, is_complex)


def _table(frame: Any, b: Any, exclude: Any, weights: Any, groups: Any) -> tuple[Any, ...]:
    columns = _frames.columns("A", frame)
    names = [column[0] for column in columns]
    if len(set(names)) < len(names):
        twice = next(name for name in names if names.count(name) > 1)
        raise ValueError(f"A has more than one column named {twice!r}")
    target = b
    if not isinstance(b, str):
        target = str(getattr(b, "name", None) or "target")
        while target in names:
            target += "_"
        columns.append((target, "number", _inputs.vector("b", b, len(frame))))

    def by_column(name: str, values: Any, missing: Any) -> Any:
        if hasattr(values, "keys") and not all(isinstance(it, int) for it in values.keys()):
            values = {str(key): value for key, value in values.items()}
            for key in values.keys() - set(names):
                raise ValueError(f"{name} names {key!r}, which is no column of A")
            return [values[it] if it in values else missing() for it in names]
        if target in names and np.shape(values) == (len(names) - 1,):
            place = names.index(target)
            return [*list(values)[:place], missing(), *list(values)[place:]]
        return values

    if weights is not None:
        weights = _inputs.vector(
            "weights", by_column("weights", weights, lambda: 1.0), len(names)
        ).tolist()
    groups = _inputs.labels("groups", by_column("groups", groups, object), len(names))
    excluded: Any = [] if exclude is None else np.ravel(np.array(exclude, object))
    return columns, target, [str(name) for name in excluded], weights, groups
