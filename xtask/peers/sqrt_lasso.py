"""The peer of the square-root LASSO: min ‖Ax - b‖₂ + λ‖x‖₁."""

import warnings
from functools import cache

import numpy as np
from skglm.experimental import SqrtLasso

from protocol import Array, GaveUp, Inputs, Solve, serve


def fit(a: Array, b: Array, penalty: float, tolerance: float) -> Array:
    # The benchmark's time limit ends a long run, not skglm's iteration limit.
    model = SqrtLasso(alpha=penalty, tol=tolerance, max_iter=10**6, fit_intercept=False)
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        x: Array = model.fit(a, b).coef_
    if any("Small residuals" in str(warning.message) for warning in raised):
        raise GaveUp
    return x


@cache
def compile_kernels() -> None:
    """Has numba compile for the types of the real cases, outside the timing and its limit."""
    generator = np.random.default_rng(0)
    a = np.asfortranarray(generator.standard_normal((40, 20)))
    fit(a, generator.standard_normal(40), 0.1, 1e-6)


def skglm(inputs: Inputs) -> Solve:
    compile_kernels()
    # Coordinate descent reads A by columns.
    a, b = np.asfortranarray(inputs.array("a")), inputs.array("b").ravel()
    return lambda: {"x": fit(a, b, inputs.parameters["lambda"], inputs.parameters["tolerance"])}


if __name__ == "__main__":
    serve({"skglm": skglm})
