"""The peer of the debiased LASSO, with its defaults."""

import warnings

import numpy as np
from hidimstat import DesparsifiedLasso

from protocol import Array, Inputs, Solve, serve


def hidimstat(inputs: Inputs) -> Solve:
    a, b = np.asfortranarray(inputs.array("a")), inputs.array("b").ravel()

    def solve() -> dict[str, Array]:
        model = DesparsifiedLasso(random_state=0)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            model.fit_importance(a, b)
        # Its coefficients are those of standardised columns.
        ends = np.column_stack([model.confidence_bound_min_, model.confidence_bound_max_])
        return {"ends": ends / a.std(axis=0)[:, None]}

    return solve


if __name__ == "__main__":
    serve({"hidimstat": hidimstat})
