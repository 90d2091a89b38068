"""What every solver returns."""

import sys
import warnings
from dataclasses import dataclass
from enum import Enum
from typing import Any, ClassVar, TypeVar

import numpy as np

from . import _plots
from ._inputs import Array

_SHOWN_ENTRIES = 8


class Status(str, Enum):
    """Why a run ended. It equals its name in lower case, such as ``"optimal"``."""

    OPTIMAL = "optimal"
    CONVERGED = "converged"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    ITERATION_LIMIT = "iteration_limit"
    TIME_LIMIT = "time_limit"
    STALLED = "stalled"
    INTERRUPTED = "interrupted"

    def __str__(self) -> str:
        return self.value

    def __repr__(self) -> str:
        return repr(self.value)


_STATUSES = {status.value: status for status in Status}
_SUCCESSES = (Status.OPTIMAL, Status.CONVERGED)
_VERDICTS = (*_SUCCESSES, Status.INFEASIBLE, Status.UNBOUNDED)


class ConvergenceWarning(UserWarning):
    """A run did not finish, and its result is its best point."""


class DataWarning(UserWarning):
    """Something in the data is a reason to doubt the result."""


def warn(message: str, category: type[Warning] = DataWarning) -> None:
    """Warn at the caller's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, category, stacklevel=level)


class Record(dict[str, Any]):
    """A dictionary whose keys are attributes too."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self["lambda" if name == "lam" else name]
        except KeyError:
            raise AttributeError(name) from None


@dataclass(frozen=True, eq=False, repr=False)
class LowRank:
    """The matrix ``u @ diag(s) @ v.T``. ``np.asarray`` multiplies it out."""

    u: Array
    s: Array
    v: Array

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray((self.u * self.s) @ self.v.T, dtype)

    def __repr__(self) -> str:
        return f"LowRank({len(self.u)} × {len(self.v)}, rank {len(self.s)})"


Kind = TypeVar("Kind", bound="Result")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result:
    """How a run ended. Each solver adds its own fields.

    Attributes
    ----------
    status : Status
    objective : float
    certificate : Record
        The evidence, such as ``gap``, recomputed on the caller's data.
    iterations : int
    seconds : float
    method : str
        The method that found the answer.
    warnings : list of str
        Reasons to doubt the answer. Each was issued as a warning too.
    history : ndarray
        A row for each iteration: its number, the seconds, the objective, the residual and the gap.
    """

    status: Status
    objective: float
    certificate: Record
    iterations: int
    seconds: float
    method: str
    warnings: list[str]
    history: Array

    #: The fields that `repr` shows after the common ones.
    _SHOWN: ClassVar[tuple[str, ...]] = ("x",)

    @classmethod
    def _of(cls: type[Kind], found: dict[str, Any]) -> Kind:
        """From the fields that `_native` gives. This is several times faster than `__init__`."""
        status = found["status"] = _STATUSES[found["status"]]
        found["certificate"] = Record(found["certificate"])
        if "lambda" in found:
            found["lam"] = found.pop("lambda")
        for message in found["warnings"]:
            is_last = status not in _VERDICTS and message.endswith("its best point so far")
            warn(message, ConvergenceWarning if is_last else DataWarning)
        result = object.__new__(cls)
        object.__setattr__(result, "__dict__", found)
        return result

    @property
    def success(self) -> bool:
        """Whether the status is optimal or converged."""
        return self.status in _SUCCESSES

    def plot(self) -> Any:
        """Draw the answer beside the course of the run, and return the matplotlib figure."""
        figure, axes = _plots.panels(1 + self._has_course())
        if self._has_course():
            _plots.course(axes[0], self.history)
        self._draw(axes[-1])
        return figure

    def _has_course(self) -> bool:
        return len(self.history) > 1

    def _draw(self, axes: Any) -> None:
        _plots.coefficients(axes, vars(self)["x"])

    def __repr__(self) -> str:
        lines = {
            "status": f"{self.status} after {self.iterations} iterations of {self.method}, "
            f"{self.seconds:.2g} s",
            "objective": _brief(self.objective),
            "certificate": _brief(self.certificate),
            **{name: _brief(getattr(self, name)) for name in self._SHOWN},
        }
        rows = [f"{name:>14}: {text}" for name, text in lines.items() if text]
        doubts = [f"{'warning':>14}: {message}" for message in self.warnings]
        return "\n".join([type(self).__name__, *rows, *doubts])


def _brief(value: Any) -> str:
    if isinstance(value, (float, complex)):
        return f"{value:.7g}"
    if isinstance(value, dict):
        shown = [f"{key}={_brief(it)}" for key, it in value.items() if _brief(it)]
        return ", ".join(shown[:_SHOWN_ENTRIES] + ["…"] * (len(shown) > _SHOWN_ENTRIES))
    if isinstance(value, np.ndarray) and value.ndim == 1:
        used = np.flatnonzero(value)
        if len(value) > max(_SHOWN_ENTRIES, 2 * len(used)):
            first = {f"[{j}]": value[j] for j in used[: _SHOWN_ENTRIES + 1]}
            return f"{len(value)} entries; not zero: {_brief(first) or 'none'}"
        return np.array2string(value, 200, 4, threshold=_SHOWN_ENTRIES)
    if getattr(value, "shape", ()):
        return f"{' × '.join(map(str, value.shape))} {type(value).__name__}"
    return "" if value is None or isinstance(value, list) else str(value)
