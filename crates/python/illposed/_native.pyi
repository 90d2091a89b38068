from collections.abc import Callable, Sequence
from os import PathLike
from typing import Any, final

from ._inputs import Array

VERSION: str

# The solvers, whose arguments the modules beside this one have checked.
basis_pursuit: Callable[..., dict[str, Any]]
blind_deconvolution: Callable[..., dict[str, Any]]
complete: Callable[..., dict[str, Any]]
complete_table: Callable[..., dict[str, Any]]
demix: Callable[..., dict[str, Any]]
fit_robust: Callable[..., dict[str, Any]]
linprog: Callable[..., dict[str, Any]]
minimize_nonsmooth: Callable[..., dict[str, Any]]
nnls: Callable[..., dict[str, Any]]
phase_retrieval: Callable[..., dict[str, Any]]
reconstruct: Callable[..., dict[str, Any]]
regress: Callable[..., dict[str, Any]]
robust_pca: Callable[..., dict[str, Any]]

def command(arguments: Sequence[str]) -> int: ...
def completion_methods() -> list[str]: ...
def read_lp(path: str | PathLike[str]) -> dict[str, Any]: ...

@final
class Model:
    def __new__(cls, text: bytes) -> Model: ...
    @staticmethod
    def linear(names: Sequence[str] | None, intercept: float, x: Array) -> Model: ...
    def to_json(self) -> str: ...
    def kind(self) -> str: ...
    def coefficients(self) -> tuple[float, Array] | None: ...
    def apply(self, rows: Sequence[tuple[str, str, Any]]) -> tuple[list[Any], list[str]]: ...
