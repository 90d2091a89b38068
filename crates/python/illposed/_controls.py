"""The keywords that every solver takes."""

import math
import os
import sys
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from . import _arguments as check
from ._inputs import Array
from ._progress import Bar
from ._result import LowRank

_MOST_THREADS = 1024
_FIRST_PROCESS = os.getpid()


@dataclass(frozen=True, eq=False)
class Iterate:
    """What a callback sees after each iteration."""

    #: A copy of the current point: an array, a `LowRank`, or None where there is no single one.
    x: Any
    iteration: int
    #: The solver's time so far, without that of the callback.
    seconds: float
    objective: float
    #: Relative to the data.
    residual: float
    #: The relative duality gap, for methods that have one.
    gap: float | None


class Controls(TypedDict, total=False):
    """The keywords that every solver takes.

    Attributes
    ----------
    tol : float
        The solver's relative tolerance. The default is its own.
    max_iterations : int
        A run that reaches a limit warns, and returns its best point.
    time_limit : float
        In seconds.
    threads : int
        By default ``OMP_NUM_THREADS``, or else all cores; but one in a worker process or thread.
    seed : int
        For any random draw. The default is 0, so a call repeats.
    callback : callable
        Gets an `Iterate` after each iteration, and stops the run by returning True.
    progress : bool
        Show a bar on standard error.
    """

    tol: float | None
    max_iterations: int | None
    time_limit: float | None
    threads: int | None
    seed: int
    callback: Callable[[Iterate], bool | None] | None
    progress: bool


def _default_threads() -> int:
    """0 stands for all cores."""
    # Workers of joblib and Dask get this variable, and otherwise a worker is one of many.
    stated = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]
    if threading.current_thread() is not threading.main_thread():
        return 1
    if stated.strip().isdecimal() and os.getpid() == _FIRST_PROCESS:
        return min(int(stated), _MOST_THREADS)
    spawning = sys.modules.get("multiprocessing")
    return int(os.getpid() != _FIRST_PROCESS or bool(spawning and spawning.parent_process()))


_DEFAULT = (None, None, None, _default_threads, 0, None)


def run(
    solver: Callable[..., dict[str, Any]],
    controls: Controls,
    *arguments: Any,
    shaped: Callable[[Array], Any] | None = None,
) -> dict[str, Any]:
    """Call a solver of `_native`. `shaped` turns its flat iterates into the caller's form."""
    if not controls:
        return solver(*arguments, _DEFAULT)
    for name in controls.keys() - Controls.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    tol = check.optional_number("tol", controls.get("tol"))
    seconds = check.optional_number("time_limit", controls.get("time_limit"))
    if seconds is not None and (seconds < 0 or math.isnan(seconds)):
        raise ValueError(f"time_limit must be 0 or more, got {seconds}")
    given = controls.get("threads")
    threads = 0 if given is None else check.count("threads", given, 1, _MOST_THREADS)
    callback, bar = controls.get("callback"), Bar(tol) if controls.get("progress") else None
    if callback is not None:
        check.function("callback", callback)

    def observe(x: Any, *figures: Any) -> bool:
        if isinstance(x, tuple):
            x = LowRank(*x)
        elif x is not None and shaped:
            x = shaped(x)
        iterate = Iterate(x, *figures)
        if bar:
            bar.show(iterate.iteration, iterate.seconds, iterate.gap, iterate.residual)
        # What else a callback may happen to return, such as a plotted line, stops nothing.
        return callback is not None and _is_true(callback(iterate))

    native = (
        tol,
        check.optional_count("max_iterations", controls.get("max_iterations")),
        seconds,
        (lambda: threads) if threads else _default_threads,
        check.count("seed", controls.get("seed", 0), 0, 2**64 - 1),
        (observe, callback is not None) if bar or callback is not None else None,
    )
    fields = None
    try:
        fields = solver(*arguments, native)
        return fields
    finally:
        if bar:
            bar.close(fields)


def _is_true(answer: Any) -> bool:
    return isinstance(answer, (bool, np.bool_)) and bool(answer)
