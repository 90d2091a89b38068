"""The peers of complex, joint and banded basis pursuit: min Σ‖xⱼ‖ subject to ‖Ax - b‖ ≤ σ."""

import logging
from functools import partial

import clarabel
import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator
from spgl1 import spgl1 as spg

from protocol import Array, Inputs, Solve, serve

# SPGL1 logs each damped line search; the benchmark judges the point that it returns.
logging.getLogger("spgl1").setLevel(logging.CRITICAL)


def spgl1(inputs: Inputs) -> Solve:
    a = np.ascontiguousarray(inputs.array("columns").view(complex).T)
    b = inputs.array("b").view(complex)
    # Given the matrix, SciPy would conjugate a copy of it in each call.
    products = LinearOperator(
        a.shape, matvec=a.dot, rmatvec=lambda y: (y.conj() @ a).conj(), dtype=complex
    )
    # Its tolerances are absolute below ‖b‖ = 1, so it gets a unit vector.
    length = np.linalg.norm(b)
    sigma, tolerance = inputs.parameters["sigma"] / length, inputs.parameters["tolerance"]
    options = {"opt_tol": tolerance, "bp_tol": tolerance, "ls_tol": tolerance, "iter_lim": 10**7}

    def solve() -> dict[str, Array]:
        x, *_ = spg(products, b / length, sigma=sigma, iscomplex=True, **options)
        return {"x": (x * length).view(float)}

    return solve


def trace(inputs: Inputs) -> Solve:
    """SPGL1 with its defaults. NumPy's convolution is its fastest product."""
    kernel, b = inputs.array("kernel"), inputs.array("b")
    products = LinearOperator(
        (len(b), len(b)),
        matvec=lambda x: np.convolve(x, kernel, "same"),
        rmatvec=lambda y: np.correlate(y, kernel, "same"),
        dtype=float,
    )
    return lambda: {"x": spg(products, b, sigma=inputs.parameters["sigma"])[0]}


def cones(method: str, inputs: Inputs) -> Solve:
    """Solves the dual, max ⟨b, y⟩ - σt over ‖y‖ ≤ t and ‖aⱼᴴY‖ ≤ 1, whose multipliers are x."""
    columns, b = inputs.array("columns").view(complex), inputs.array("b")
    count, sensors = columns.shape
    snapshots = len(b) // (2 * sensors)
    blocks = []
    for column in columns:
        adjoint = np.vstack([column.view(float), (1j * column).view(float)])
        blocks += [sparse.csr_array((1, len(b))), sparse.block_diag([adjoint] * snapshots)]
    of_columns = sparse.vstack(blocks)
    rows = sparse.bmat([[sparse.eye(1), None], [None, sparse.eye(len(b))], [None, of_columns]])
    size = 1 + 2 * snapshots
    bounds = np.concatenate([np.zeros(1 + len(b)), np.tile(np.eye(size)[0], count)])
    costs = np.concatenate([[inputs.parameters["sigma"]], -b])
    kinds = [clarabel.SecondOrderConeT(1 + len(b))] + [clarabel.SecondOrderConeT(size)] * count
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, method
    settings.tol_gap_rel = settings.tol_gap_abs = inputs.parameters["tolerance"]
    settings.tol_feas = inputs.parameters["tolerance"]
    quadratic, matrix = sparse.csc_matrix((len(costs), len(costs))), sparse.csc_matrix(-rows)

    def solve() -> dict[str, Array]:
        found = clarabel.DefaultSolver(quadratic, costs, matrix, bounds, kinds, settings).solve()
        multipliers = np.array(found.z[1 + len(b) :]).reshape(count, size)[:, 1:]
        return {"x": -multipliers.reshape(count, snapshots, 2).transpose(1, 0, 2).ravel()}

    return solve


if __name__ == "__main__":
    serve(
        {
            "spgl1": spgl1,
            "trace": trace,
            "qdldl": partial(cones, "qdldl"),
            "faer": partial(cones, "faer"),
        }
    )
