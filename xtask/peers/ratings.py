"""The peers of rating prediction."""

import numpy as np
from myfm import MyFMRegressor
from scipy.sparse import csr_matrix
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


def one_hot(inputs: Inputs, name: str) -> csr_matrix:
    """A row for each rating, with a 1 for its user and a 1 for its item."""
    (height, width), users, items, _ = inputs.triplets(name)
    columns = np.column_stack([users, height + items]).ravel()
    starts = np.arange(0, len(columns) + 1, 2)
    return csr_matrix((np.ones(len(columns)), columns, starts), (len(users), height + width))


def myfm(inputs: Inputs) -> Solve:
    shape, _, _, ratings = inputs.triplets("known")
    known, wanted = one_hot(inputs, "known"), one_hot(inputs, "wanted")

    def solve() -> dict[str, Array]:
        # Its own callback would compute a report at each sweep.
        model = MyFMRegressor(rank=10).fit(
            known, ratings, n_iter=200, group_shapes=list(shape), callback=lambda *_: (False, None)
        )
        return {"predictions": model.predict(wanted)}

    return solve


if __name__ == "__main__":
    serve({"myfm": myfm, "surprise": surprise_svd})
