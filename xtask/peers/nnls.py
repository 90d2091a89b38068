"""The peer of non-negative least squares: min ‖Ax - b‖₂ subject to x ≥ 0, for each column b."""

import numpy as np
from scipy.optimize import nnls

from protocol import Array, Inputs, Solve, serve


def scipy_nnls(inputs: Inputs) -> Solve:
    # SciPy would copy any other layout on each call.
    a = np.ascontiguousarray(inputs.array("a"))
    targets = np.ascontiguousarray(inputs.array("b").T)
    # Its default limit of three iterations a column is too few for a singular dictionary.
    limit = 100 * a.shape[1]

    def solve() -> dict[str, Array]:
        return {"x": np.column_stack([nnls(a, b, maxiter=limit)[0] for b in targets])}

    return solve


if __name__ == "__main__":
    serve({"scipy": scipy_nnls})
