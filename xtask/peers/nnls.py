"""The peer of non-negative least squares: min ‖Ax - b‖₂ subject to x ≥ 0, for each column b."""

import numpy as np
from scipy.optimize import nnls

from protocol import Array, Inputs, Solve, serve

# The row of ones over the largest entry. The sum's error falls with its square, to about 1e-11.
HEAVY = 1e5


def scipy_nnls(inputs: Inputs) -> Solve:
    # SciPy would copy any other layout on each call.
    a = np.ascontiguousarray(inputs.array("a"))
    targets = np.ascontiguousarray(inputs.array("b").T)
    # Its default limit of three iterations a column is too few for a singular dictionary.
    limit = 100 * a.shape[1]

    def solve() -> dict[str, Array]:
        return {"x": np.column_stack([nnls(a, b, maxiter=limit)[0] for b in targets])}

    return solve


def scipy_heavy_row(inputs: Inputs) -> Solve:
    """Asks for a sum of one by a heavy row of ones."""
    a, b = inputs.array("a"), inputs.array("b")
    weight = HEAVY * np.abs(a).max()
    a = np.ascontiguousarray(np.vstack([a, np.full(a.shape[1], weight)]))
    targets = np.ascontiguousarray(np.vstack([b, np.full(b.shape[1], weight)]).T)
    limit = 100 * a.shape[1]

    def solve() -> dict[str, Array]:
        x = np.column_stack([nnls(a, target, maxiter=limit)[0] for target in targets])
        return {"x": x / x.sum(axis=0)}

    return solve


if __name__ == "__main__":
    serve({"scipy": scipy_nnls, "scipy-heavy-row": scipy_heavy_row})
