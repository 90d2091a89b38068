"""The peers' side of `cargo xtask bench`: read a case, time a peer on it, write its answer."""

import json
import sys
import time
from collections.abc import Callable
from pathlib import Path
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


def serve(peers: dict[str, Callable[[Inputs], Solve]]) -> None:
    """Runs the peer that the command line names. Only the function that it returns is timed."""
    name, inputs, outputs = sys.argv[1:]
    solve = peers[name](Inputs(Path(inputs)))
    times: list[float] = []
    answer: dict[str, Array] = {}
    while len(times) < MOST_RUNS and sum(times) < BUDGET_SECONDS:
        started = time.perf_counter()
        answer = solve()
        times.append(time.perf_counter() - started)
    for key, array in answer.items():
        np.save(Path(outputs) / f"{key}.npy", array)
    (Path(outputs) / "seconds").write_text(repr(min(times)))
