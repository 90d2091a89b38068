"""The peer of robust PCA: principal component pursuit, which needs no rank and no missing cell."""

from pyrpca import rpca_pcp_ialm

from protocol import Array, Inputs, Solve, serve


def pyrpca(inputs: Inputs) -> Solve:
    matrix, tolerance = inputs.array("matrix"), inputs.parameters["tolerance"]

    def solve() -> dict[str, Array]:
        low_rank, _ = rpca_pcp_ialm(matrix, max(matrix.shape) ** -0.5, tol=tolerance, verbose=False)
        return {"x": low_rank.ravel(order="F")}

    return solve


if __name__ == "__main__":
    serve({"pyrpca": pyrpca})
