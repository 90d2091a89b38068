"""Our Python package, and a peer for each of its cases, in one process."""

import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import illposed
import numpy as np
from scipy.optimize import nnls
from sklearn.linear_model import lars_path

from protocol import Array, Inputs, Solve, serve

CALLS = 5000


def lars(a: Array, b: Array, alpha: float) -> Array:
    # It stops within 1e-7 of its weight, so the data is scaled up to make that small.
    scale = 1e4 / np.linalg.norm(b)
    options = {"method": "lasso", "max_iter": 10**5, "return_path": False}
    return np.asarray(lars_path(a, scale * b, alpha_min=scale * alpha, **options)[2] / scale)


OURS: dict[str, Callable[[Array, Array, float], Any]] = {
    "nnls": lambda a, b, _: illposed.nnls(a, b, threads=1).x,
    "basis-pursuit": lambda a, b, _: illposed.basis_pursuit(a, b, threads=1).x,
    "lasso": lambda a, b, lam: illposed.lasso(a, b, lam, threads=1).x,
}
THEIRS: dict[str, Callable[[Array, Array, float], Any]] = {
    "nnls": lambda a, b, _: nnls(a, b)[0],
    "basis-pursuit": lambda a, b, _: lars(a, b, 0.0),
    "lasso": lambda a, b, lam: lars(a, b, lam / len(b)),
}


def case(solvers: dict[str, Any], inputs: Inputs) -> Solve:
    a, b = np.asarray(inputs.array("a"), order=inputs.parameters["order"]), inputs.array("b")
    solve = solvers[inputs.parameters["task"]]
    return lambda: {"x": solve(a, b, inputs.parameters["lambda"])}


def overhead(inputs: Inputs) -> Solve:
    """The median time of a call, less the time that the solver reports."""
    a, b = inputs.array("a"), inputs.array("b")
    calls: list[Callable[[], Any]] = [
        partial(illposed.nnls, a, b),
        partial(illposed.basis_pursuit, a, b),
        partial(illposed.lasso, a, b, 0.1),
        partial(illposed.linprog, a[0] ** 2, a, b),
    ]

    def beyond(call: Callable[[], Any]) -> float:
        started = time.perf_counter()
        seconds: float = call().seconds
        return time.perf_counter() - started - seconds

    return lambda: {"x": np.array([np.median([beyond(it) for _ in range(CALLS)]) for it in calls])}


def growth(_: Inputs) -> Solve:
    """The rise of the peak resident memory in three solves, over the size of their matrix."""
    a = np.random.default_rng(0).standard_normal((2000, 25_000))
    b = a[:, :20].sum(axis=1)
    unit = 1 if sys.platform == "darwin" else 1024

    def solve() -> dict[str, Array]:
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        if not all(
            it(a, b).success for it in (illposed.basis_pursuit, illposed.sqrt_lasso, illposed.nnls)
        ):
            raise RuntimeError("a solve did not finish")
        after = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        return {"x": np.array([unit * (after - before) / a.nbytes])}

    return solve


if __name__ == "__main__":
    serve(
        {
            "ours": partial(case, OURS),
            "theirs": partial(case, THEIRS),
            "overhead": overhead,
            "growth": growth,
        }
    )
