"""The peers of rating prediction."""

import numpy as np
from surprise import SVD, Dataset, Reader

from protocol import Array, Inputs, Solve, serve


def surprise_svd(inputs: Inputs) -> Solve:
    _, users, items, ratings = inputs.triplets("known")
    known = zip(users.tolist(), items.tolist(), ratings.tolist(), strict=True)
    dataset = Dataset(Reader(rating_scale=tuple(inputs.parameters["scale"])))
    training = dataset.construct_trainset([(*entry, None) for entry in known])
    _, users, items, _ = inputs.triplets("wanted")
    wanted = list(zip(users.tolist(), items.tolist(), strict=True))

    def solve() -> dict[str, Array]:
        model = SVD(random_state=0).fit(training)
        return {"predictions": np.array([model.predict(*cell).est for cell in wanted])}

    return solve


if __name__ == "__main__":
    serve({"surprise": surprise_svd})
