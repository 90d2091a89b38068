"""The peer of demixing: the same alternating sweeps and duality gap, on SciPy's DCT."""

import numpy as np
from scipy.fft import dctn, idctn

from protocol import Array, GaveUp, Inputs, Solve, serve

MOST_SWEEPS = 1000


def scipy(inputs: Inputs) -> Solve:
    frames, height, width = inputs.parameters["shape"]
    side, tolerance = inputs.parameters["block"], inputs.parameters["tolerance"]
    smooth_weight, block_weight = inputs.parameters["lambdas"]
    stack = inputs.array("stack").reshape(frames, height, width)

    def pixel_norms(values: Array) -> Array:
        norms: Array = np.sqrt(np.einsum("tij,tij->ij", values, values))
        return norms

    def block_norms(values: Array) -> Array:
        squares = np.einsum("tij,tij->ij", values, values)
        rows = sum((squares[first::side] for first in range(1, side)), squares[::side])
        norms: Array = np.sqrt(sum(rows[:, first::side] for first in range(side)))
        return norms

    def solve() -> dict[str, Array]:
        localised, block_penalty = np.zeros_like(stack), 0.0
        for sweep in range(1, MOST_SWEEPS + 1):
            spectrum = dctn(stack - localised, axes=(1, 2), norm="ortho", overwrite_x=True)
            norms = np.maximum(pixel_norms(spectrum), smooth_weight)
            spectrum *= 1 - smooth_weight / norms
            smooth = idctn(spectrum, axes=(1, 2), norm="ortho", overwrite_x=True)
            smooth_penalty = smooth_weight * (norms - smooth_weight).sum()

            rest = stack - smooth
            residual = rest - localised
            norms = block_norms(residual)
            misfit, penalty = np.vdot(norms, norms), smooth_penalty + block_penalty
            shrink = 1 / max(1.0, norms.max() / block_weight)
            alignment = smooth_penalty + np.vdot(localised, residual)
            gap = misfit * (1 - shrink) ** 2 / 2 + penalty - shrink * alignment
            if gap <= tolerance * (misfit / 2 + penalty):
                return {"smooth": smooth.ravel(), "sweeps": np.array([float(sweep)])}

            norms = np.maximum(block_norms(rest), block_weight)
            rest *= (1 - block_weight / norms).repeat(side, axis=0).repeat(side, axis=1)
            localised, block_penalty = rest, block_weight * (norms - block_weight).sum()
        raise GaveUp

    return solve


if __name__ == "__main__":
    serve({"scipy": scipy})
