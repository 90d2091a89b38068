"""The peers' side of `cargo xtask bench`: read cases, time peers on them, write the answers."""

import json
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Indices = NDArray[np.int64]
Solve = Callable[[], dict[str, Array]]

# The rule of xtask/src/bench/measure.rs.
MOST_RUNS = 7
BUDGET_SECONDS = 2.0


class Inputs:
    """The arrays and parameters of one case."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.parameters: dict[str, Any] = json.loads((folder / "parameters.json").read_text())

    def array(self, name: str) -> Array:
        loaded: Array = np.load(self.folder / f"{name}.npy")
        return loaded

    def triplets(self, name: str) -> tuple[tuple[int, int], Indices, Indices, Array]:
        """The shape, rows, columns and values of a sparse matrix."""
        height, width = self.parameters[f"{name}_shape"]
        rows, columns, values = self.array(name).T
        return (height, width), rows.astype(np.int64), columns.astype(np.int64), values.copy()


class GaveUp(Exception):
    """The peer ended without an answer."""


def serve(peers: dict[str, Callable[[Inputs], Solve]]) -> None:
    """Answers requests, one JSON line each. Only the function that a peer returns is timed."""
    replies, sys.stdout = sys.stdout, sys.stderr
    for line in sys.stdin:
        request = json.loads(line)
        inputs = Inputs(Path(request["inputs"]))
        solve = peers[request["peer"]](inputs)
        reply: dict[str, float | str]
        try:
            seconds, answer = measure(solve, inputs.parameters)
        except TimeoutError:
            reply = {"failure": "time limit"}
        except GaveUp:
            reply = {"failure": "gave up"}
        else:
            for key, array in answer.items():
                np.save(Path(request["outputs"]) / f"{key}.npy", array)
            reply = {"seconds": seconds}
        print(json.dumps(reply), file=replies, flush=True)


def measure(solve: Solve, parameters: dict[str, Any]) -> tuple[float, dict[str, Array]]:
    """The fastest run's seconds, and the answer."""
    times: list[float] = []
    answer: dict[str, Array] = {}
    most_runs = 1 if parameters.get("once") else MOST_RUNS
    while len(times) < most_runs and sum(times) < BUDGET_SECONDS:
        with time_limit(parameters.get("time_limit")):
            started = time.perf_counter()
            answer = solve()
            times.append(time.perf_counter() - started)
    return min(times), answer


@contextmanager
def time_limit(seconds: float | None) -> Iterator[None]:
    """Raises TimeoutError in Python code that runs for longer, where the system has alarms."""
    if seconds is None or sys.platform == "win32":
        yield
        return

    def expire(_signal: int, _frame: FrameType | None) -> None:
        raise TimeoutError

    signal.signal(signal.SIGALRM, expire)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    except SystemError as error:
        # numba wraps an exception that is raised while it boxes a result.
        raise TimeoutError if signal.getitimer(signal.ITIMER_REAL)[0] == 0 else error from None
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
