"""The peer of `reconstruct`: SigPy's total variation, with its weight tuned on the true image."""

from typing import Any

import numpy as np
from sigpy.mri.app import TotalVariationRecon

from protocol import Array, Inputs, Solve, serve

# A run is followed in steps of so many iterations, until two of them gain less than SETTLED dB.
STEP = 50
SETTLED = 0.05
MOST_STEPS = 60
# It is timed up to where it comes within so many dB of its end.
NEAR = 0.1


def start(inputs: Inputs, weight: float, iterations: int) -> Any:  # noqa: ANN401
    """In single precision, which is its fastest."""
    spectrum = inputs.array("spectrum").view(complex).astype(np.complex64)[None]
    maps = np.ones_like(spectrum)
    return TotalVariationRecon(spectrum, maps, weight, max_iter=iterations, show_pbar=False)


def follow(inputs: Inputs, weight: float) -> list[float]:
    """The peak signal-to-noise ratio after each step."""
    app, truth = start(inputs, weight, STEP * MOST_STEPS), inputs.array("truth")
    qualities: list[float] = []
    while not app.alg.done() and (len(qualities) < 3 or qualities[-1] - qualities[-3] > SETTLED):
        for _ in range(STEP):
            app.alg.update()
        qualities.append(-10 * np.log10(np.mean(np.abs(app.x - truth) ** 2)))
    return qualities


def tune(inputs: Inputs) -> Solve:
    """Doubles and halves the weight until the best lies between two worse ones."""

    def solve() -> dict[str, Array]:
        runs: dict[int, list[float]] = {}
        best = 0
        while untried := [step for step in (best, best - 1, best + 1) if step not in runs]:
            runs[untried[0]] = follow(inputs, inputs.parameters["weight"] * 2.0 ** untried[0])
            best = max(runs, key=lambda step: max(runs[step]))
        steps = 1 + np.argmax(np.array(runs[best]) >= max(runs[best]) - NEAR)
        weight = inputs.parameters["weight"] * 2.0**best
        return {"best": np.array([weight, STEP * steps, max(runs[best])])}

    return solve


def run(inputs: Inputs) -> Solve:
    weight, iterations = inputs.parameters["weight"], inputs.parameters["iterations"]
    return lambda: {"x": start(inputs, weight, iterations).run().astype(complex).view(float)}


if __name__ == "__main__":
    serve({"tune": tune, "run": run})
