"""The peers of basis pursuit: min ‖x‖₁ subject to ‖Ax - b‖₂ ≤ sigma."""

import logging
from functools import partial

import highspy
import numpy as np
from sklearn.linear_model import lars_path
from spgl1 import spg_bpdn

from protocol import Array, GaveUp, Inputs, Solve, serve

# SPGL1 logs each damped line search; the benchmark judges the point that it returns.
logging.getLogger("spgl1").setLevel(logging.CRITICAL)


def spgl1(inputs: Inputs) -> Solve:
    a, b = inputs.array("a"), inputs.array("b").ravel()
    # Its tolerances are absolute below ‖b‖ = 1, so it gets a unit vector.
    length = np.linalg.norm(b)
    sigma = inputs.parameters["sigma"] / length
    tolerances = dict.fromkeys(("opt_tol", "bp_tol", "ls_tol"), inputs.parameters["tolerance"])

    def solve() -> dict[str, Array]:
        x, *_ = spg_bpdn(a, b / length, sigma, iter_lim=10**7, **tolerances)
        return {"x": x * length}

    return solve


def lars(inputs: Inputs) -> Solve:
    a, b = np.asfortranarray(inputs.array("a")), inputs.array("b").ravel()
    # Its path ends at a weight of about 1e-7, so a longer b is a tighter tolerance.
    scale = 1e-7 / inputs.parameters["tolerance"] / np.linalg.norm(b)
    end = scale * inputs.parameters["weight"] / len(b)

    def solve() -> dict[str, Array]:
        *_, x = lars_path(
            a, scale * b, alpha_min=end, method="lasso", max_iter=10**6, return_path=False
        )
        return {"x": x / scale}

    return solve


def highs(method: str, inputs: Inputs) -> Solve:
    """Solves min 1ᵀ(u + v) subject to A(u - v) = b and u, v ≥ 0. Building the model is free."""
    a, b = inputs.array("a"), inputs.array("b").ravel()
    rows, columns = a.shape
    solver = highspy.Highs()
    options = {
        "output_flag": False,
        "threads": 1,
        "solver": method,
        # A dense matrix leaves presolve nothing to remove.
        "presolve": "off",
        "primal_feasibility_tolerance": inputs.parameters["tolerance"],
        "dual_feasibility_tolerance": inputs.parameters["tolerance"],
    }
    for name, value in options.items():
        solver.setOptionValue(name, value)
    count = 2 * columns
    solver.addRows(rows, b, b, 0, np.zeros(rows, np.int32), np.zeros(0, np.int32), np.zeros(0))
    solver.addCols(
        count,
        np.ones(count),
        np.zeros(count),
        np.full(count, highspy.kHighsInf),
        rows * count,
        rows * np.arange(count, dtype=np.int32),
        np.tile(np.arange(rows, dtype=np.int32), count),
        np.concatenate([a.T.ravel(), -a.T.ravel()]),
    )

    def solve() -> dict[str, Array]:
        solver.clearSolver()
        # The clock of HiGHS runs on from one solve to the next.
        solver.setOptionValue("time_limit", solver.getRunTime() + inputs.parameters["time_limit"])
        solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise TimeoutError
        if status != highspy.HighsModelStatus.kOptimal:
            raise GaveUp
        parts = np.array(solver.getSolution().col_value)
        return {"x": parts[:columns] - parts[columns:]}

    return solve


if __name__ == "__main__":
    serve(
        {
            "lars": lars,
            "spgl1": spgl1,
            "simplex": partial(highs, "simplex"),
            "ipm": partial(highs, "ipm"),
        }
    )
