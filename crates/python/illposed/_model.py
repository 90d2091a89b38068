"""Saved models, in the format of the command's `--save-model`."""

from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from . import _frames, _inputs, _native
from ._result import warn


class Model:
    """A regression, a completion or a robust PCA, which applies to new rows with no refit.

    It pickles as its JSON, so a later release reads it.

    Parameters
    ----------
    text : str
        The JSON of a saved model.

    Examples
    --------
    >>> table = np.outer(np.arange(1.0, 9.0), [1, 2, 3, 4])
    >>> model = illposed.complete(table, model=True).model
    >>> illposed.Model(model.to_json()).apply([[10, np.nan, 30, 40]]).round(3)
    array([[10., 20., 30., 40.]])
    """

    def __init__(self, text: "str | _native.Model") -> None:
        if not isinstance(text, (str, _native.Model)):
            raise TypeError(f"text must be a string of JSON, got {type(text).__name__}")
        self._native = _native.Model(text.encode()) if isinstance(text, str) else text

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "Model":
        """Read a file of `save` or of ``--save-model``."""
        return cls(Path(path).read_text(encoding="utf-8-sig"))

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file for `load` or for ``illposed apply``."""
        Path(path).write_text(self.to_json(), encoding="utf-8")

    def to_json(self) -> str:
        """The text of that file."""
        return self._native.to_json()

    @property
    def kind(self) -> str:
        """``"regression"``, ``"completion"`` or ``"robust_pca"``."""
        return self._native.kind()

    def apply(self, rows: Any) -> Any:
        """Predict, fill in or clean new rows.

        Parameters
        ----------
        rows : array_like or data frame
            A frame's columns are matched by name, and an array's by place.

        Returns
        -------
        ndarray or data frame
            A prediction for each row, or the rows in the form that they came in.
        """
        is_frame = _frames.is_frame(rows)
        if is_frame:
            columns = _frames.columns("rows", rows)
        else:
            array = _inputs.numbers("rows", rows)
            flat = array.reshape(len(array), -1) if array.ndim == 3 else array
            cells = _inputs.table("rows", flat).T
            columns = [(str(j), "number", it.ravel()) for j, it in enumerate(cells, 1)]
        found, doubts = self._native.apply(columns)
        for message in doubts:
            warn(message)
        if self.kind == "regression":
            return found[0]
        return (
            _frames.with_cells(rows, found) if is_frame else np.array(found).T.reshape(array.shape)
        )

    def __reduce__(self) -> tuple[type["Model"], tuple[str]]:
        return Model, (self.to_json(),)

    def __repr__(self) -> str:
        return f"<Model: {self.kind}>"


def wrap(found: dict[str, Any]) -> None:
    """Replace the model among a solver's fields, if there is one."""
    if found.get("model") is not None:
        found["model"] = Model(found["model"])
