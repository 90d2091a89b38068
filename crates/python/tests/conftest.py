import os
from pathlib import Path

import numpy as np
import pytest

os.environ["MPLBACKEND"] = "agg"


@pytest.fixture
def root() -> Path:
    return Path(__file__).parents[3]


@pytest.fixture
def rng() -> np.random.Generator:
    return np.random.default_rng(0)


@pytest.fixture
def planted(rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A, x and b in small whole numbers, which every type holds exactly."""
    a, x = rng.integers(-9, 10, (30, 80)).astype(float), np.zeros(80)
    x[[3, 40, 77]] = 2, 1, 3
    return a, x, a @ x
