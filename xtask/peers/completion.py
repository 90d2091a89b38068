"""The peer of completion: MatrixIRLS (Kümmerle and Mayrink Verdun, 2021) in NumPy and SciPy.

The iterate is a sparse residual plus a product of factors. Like ours, its conjugate gradients are
preconditioned by rows and columns, and both they and its partial SVD start warm.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from protocol import Array, Indices, Inputs, Solve, serve

MOST_ITERATIONS = 200
TOLERANCE = 1e-14
INNER_TOLERANCE = 1e-2
SPARE_TRIPLETS = 2
POWER_STEPS = 2


class Completion:
    def __init__(
        self, shape: tuple[int, int], rows: Indices, columns: Indices, values: Array
    ) -> None:
        self.known = sparse.csr_array((values, (rows, columns)), shape)
        self.rows = np.repeat(np.arange(shape[0]), np.diff(self.known.indptr))
        self.columns, self.values = self.known.indices, self.known.data.copy()

    def on_pattern(self, values: Array) -> sparse.csr_array:
        return sparse.csr_array((values, self.columns, self.known.indptr), self.known.shape)

    def sample(self, left: Array, right: Array) -> Array:
        return np.asarray(np.einsum("ik,ik->i", left[self.rows], right[self.columns]))

    def step(self, u: Array, s: Array, v: Array, epsilon: float) -> tuple[Array, Array]:
        """The factors of the weighted least-squares solution's part in the tangent space."""
        (height, rank), lines = u.shape, len(u) + len(v)
        pattern, outer = self.on_pattern(np.ones(len(self.values))), "ij,ik->ijk"
        grams = [
            pattern @ np.einsum(outer, v, v).reshape(len(v), -1),
            pattern.T @ np.einsum(outer, u, u).reshape(height, -1),
        ]
        side, core = epsilon / (s - epsilon), epsilon**2 / (np.outer(s, s) - epsilon**2)
        blocks = np.vstack(grams).reshape(lines, rank, rank) + np.diag(side + 1e-12)
        inverses = np.linalg.inv(blocks)
        places = np.c_[self.rows, height + self.columns].repeat(rank, axis=1) * rank
        places += np.tile(np.arange(rank), 2)
        entries = np.hstack([v[self.columns], u[self.rows]]).ravel()
        starts = np.arange(0, len(entries) + 1, 2 * rank)
        jacobian = sparse.csr_array((entries, places.ravel(), starts), (len(places), lines * rank))
        transposed = jacobian.T

        # A tangent vector is A·Vᵀ + U·Bᵀ, with B orthogonal to V.
        def project(flat: Array) -> Array:
            both = flat.reshape(lines, rank)
            both[height:] -= v @ (v.T @ both[height:])
            return flat

        def damp(flat: Array) -> Array:
            both = flat.reshape(lines, rank)
            damped = both * side
            damped[:height] += u @ ((core - side) * (u.T @ both[:height]))
            return np.asarray(damped.ravel())

        def multiply(flat: Array) -> Array:
            return project(transposed @ (jacobian @ flat)) + damp(flat)

        def precondition(flat: Array) -> Array:
            return project(np.einsum("ijk,ik->ij", inverses, flat.reshape(lines, rank)).ravel())

        start, shape = np.vstack([u * s, 0 * v]).ravel(), (lines * rank,) * 2
        slope = project(transposed @ (self.values - jacobian @ start)) - damp(start)
        system, inverse = (
            LinearOperator(shape, it, dtype=float) for it in (multiply, precondition)
        )
        change = cg(system, slope, rtol=INNER_TOLERANCE, maxiter=500, M=inverse)[0]
        both = (start + change).reshape(lines, rank)
        return np.hstack([both[:height], u]), np.hstack([v, both[height:]])

    def solve(self, rank: int) -> dict[str, Array]:
        rng, (height, width) = np.random.default_rng(0), self.known.shape
        left, right, epsilon = np.zeros((height, 0)), np.zeros((width, 0)), np.inf
        v, count = rng.standard_normal((width, rank + SPARE_TRIPLETS)), rank
        for iteration in range(MOST_ITERATIONS):
            rest = self.on_pattern(self.values - self.sample(left, right))
            missing = max(count + SPARE_TRIPLETS - v.shape[1], 0)
            v = np.hstack([v[:, : count + SPARE_TRIPLETS], rng.standard_normal((width, missing))])
            for _ in range(POWER_STEPS if iteration else 5 * POWER_STEPS):
                u = np.linalg.qr(rest @ v + left @ (right.T @ v))[0]
                v, triangle = np.linalg.qr(rest.T @ u + right @ (left.T @ u))
            turn_v, s, turn_u = np.linalg.svd(triangle)
            u, v = u @ turn_u.T, v @ turn_v
            best = {"left": u[:, :rank] * s[:rank], "right": v[:, :rank]}
            misfit = np.linalg.norm(self.values - self.sample(best["left"], best["right"]))
            if misfit <= TOLERANCE * np.linalg.norm(self.values):
                break
            epsilon = min(epsilon, s[rank])
            count = min(int((s > epsilon * (1 + 1e-9)).sum()), len(self.values) // (height + width))
            left, right = self.step(u[:, :count], s[:count], v[:, :count], epsilon)
            count = max(count, rank)
        return best


def matrix_irls(inputs: Inputs) -> Solve:
    known = inputs.triplets("known")
    return lambda: Completion(*known).solve(inputs.parameters["rank"])


if __name__ == "__main__":
    serve({"numpy": matrix_irls})
