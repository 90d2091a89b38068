"""The peers of matrix completion."""

import runpy

from protocol import Array, Inputs, Solve, serve


def numpy_baseline(inputs: Inputs) -> Solve:
    baseline = runpy.run_path(inputs.parameters["baseline"])["solve"]
    known = inputs.triplets("known")

    def solve() -> dict[str, Array]:
        left, right = baseline(*known, inputs.parameters["rank"])
        return {"left": left, "right": right}

    return solve


if __name__ == "__main__":
    serve({"numpy": numpy_baseline})
