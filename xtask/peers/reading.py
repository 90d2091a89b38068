"""The peers of reading, on one thread: pandas' C parser and SciPy's C++ MatrixMarket reader."""

import numpy as np
import pandas as pd
from scipy.io import mmread
from scipy.sparse import issparse
from threadpoolctl import threadpool_limits

from protocol import Array, Inputs, Solve, serve


def pandas_csv(inputs: Inputs) -> Solve:
    pd.set_option("mode.max_threads", 1)

    def solve() -> dict[str, Array]:
        frame = pd.read_csv(inputs.parameters["path"], engine="c")
        return {"values": frame.to_numpy(np.float64)} if inputs.parameters["check"] else {}

    return solve


def scipy_market(inputs: Inputs) -> Solve:
    # SciPy tells threadpoolctl of its reader on first use.
    mmread(inputs.parameters["path"])
    threadpool_limits(1)

    def solve() -> dict[str, Array]:
        matrix = mmread(inputs.parameters["path"])
        if not inputs.parameters["check"]:
            return {}
        return {"values": matrix.tocsr().data if issparse(matrix) else matrix}

    return solve


if __name__ == "__main__":
    serve({"pandas": pandas_csv, "SciPy": scipy_market})
