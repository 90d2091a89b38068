"""The peers of the LASSO path: min ½‖Ax - b‖² + λ‖x‖₁ for each of some values of λ.

Each imports its library when it is asked, since the two do not share an environment.
"""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import sparse

from protocol import Array, Inputs, Solve, serve

FOLDS = 5

# From A, b, each λ over the number of rows, and a tolerance, to a row of coefficients for each λ.
Path = Callable[[Any, Array, Array, float], Array]


def by_sklearn(a: Any, b: Array, alphas: Array, tolerance: float) -> Array:  # noqa: ANN401
    from sklearn.linear_model import lasso_path

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        found = lasso_path(a, b, alphas=alphas, tol=tolerance, max_iter=10**6, copy_X=False)
    return np.asarray(found[1].T)


def by_adelie(a: Any, b: Array, alphas: Array, tolerance: float) -> Array:  # noqa: ANN401
    import adelie

    state = adelie.grpnet(
        adelie.matrix.sparse(a) if sparse.issparse(a) else a,
        adelie.glm.gaussian(b),
        lmda_path=alphas,
        tol=tolerance,
        intercept=False,
        early_exit=False,
        progress_bar=False,
    )
    # adelie catches the alarm, and returns the fits that it has.
    if state.betas.shape[0] < len(alphas):
        raise TimeoutError
    return np.asarray(state.betas.toarray())


def by_columns(a: Any) -> Any:  # noqa: ANN401
    return sparse.csc_matrix(a) if sparse.issparse(a) else np.asfortranarray(a)


def peer(path: Path) -> Callable[[Inputs], Solve]:
    def prepare(inputs: Inputs) -> Solve:
        if "a_shape" in inputs.parameters:
            shape, rows, columns, values = inputs.triplets("a")
            a = sparse.csc_matrix((values, (rows, columns)), shape)
        else:
            a = by_columns(inputs.array("a"))
        b, tolerance = inputs.array("b").ravel(), inputs.parameters["tolerance"]
        alphas = inputs.array("lambdas").ravel() / len(b)
        # The first call pays for the import.
        path(np.asfortranarray(np.eye(3)), np.ones(3), np.array([0.1]), tolerance)

        def cross_validate() -> dict[str, Array]:
            errors = np.zeros(len(alphas))
            for fold in range(FOLDS):
                held = np.arange(len(b)) % FOLDS == fold
                x = path(by_columns(a[~held]), b[~held], alphas, tolerance)
                errors += np.mean((a[held] @ x.T - b[held, None]) ** 2, axis=0)
            return {"x": path(a, b, alphas[[np.argmin(errors)]], tolerance).ravel()}

        if inputs.parameters.get("cross_validate"):
            return cross_validate
        return lambda: {"x": path(a, b, alphas, tolerance).ravel()}

    return prepare


if __name__ == "__main__":
    serve({"scikit-learn": peer(by_sklearn), "adelie": peer(by_adelie)})
