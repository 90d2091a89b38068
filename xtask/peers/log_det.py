"""The peer of IRLS-p: X ← W⁻¹L*(L W⁻¹ L*)⁻¹y, with W⁻¹ = (XXᵀ + gamma·I)^(1 - p/2)."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.linalg.lapack import dposv

from protocol import Array, Inputs, Solve, serve


def by_lu(normal: Array, y: Array) -> Array:
    """NumPy has no solver for triangular or definite systems."""
    return np.asarray(np.linalg.solve(normal, y), dtype=np.float64)


def by_cholesky(normal: Array, y: Array) -> Array:
    # The transpose is the same matrix in LAPACK's layout, so nothing is copied.
    solution: Array = dposv(normal.T, y, lower=1, overwrite_a=1)[1]
    return solution


def irls(solve_normal: Callable[[Array, Array], Array], inputs: Inputs) -> Solve:
    a, y = np.ascontiguousarray(inputs.array("a")), inputs.array("y").ravel()
    rows, p, divisor, steps = (inputs.parameters[key] for key in ("rows", "p", "divisor", "steps"))
    # Each row is one column of one measurement, so a single product weights them all.
    columns, identity = a.reshape(-1, rows), np.eye(rows)

    def solve() -> dict[str, Array]:
        x = (solve_normal(a @ a.T, y) @ a).reshape(-1, rows).T
        gamma = np.linalg.norm(x, 2) ** 2
        for _ in range(steps):
            shifted = x @ x.T + gamma * identity
            if p == 0:
                root = np.linalg.cholesky(shifted)
            else:
                values, vectors = np.linalg.eigh(shifted)
                root = vectors * values ** (0.5 - p / 4)
            weighted = (columns @ root).reshape(a.shape)
            # NumPy takes a product with the own transpose as a symmetric rank-k update.
            multipliers = solve_normal(weighted @ weighted.T, y)
            x = root @ (multipliers @ weighted).reshape(-1, rows).T
            gamma /= divisor
        return {"x": x}

    return solve


if __name__ == "__main__":
    serve({"numpy": partial(irls, by_lu), "scipy": partial(irls, by_cholesky)})
