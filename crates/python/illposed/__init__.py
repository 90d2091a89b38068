"""Recover sparse vectors and low-rank matrices from too few, noisy or corrupted measurements.

Each function returns a frozen `Result`. The scikit-learn estimators are in `illposed.estimators`.

Examples
--------
>>> import illposed
>>> illposed.basis_pursuit([[1, 0, 1], [0, 1, 1]], [2, 2]).x
array([0., 0., 2.])
"""

from ._completion import Completion, complete
from ._controls import Controls, Iterate
from ._functions import Minimum, RobustFit, fit_robust, minimize_nonsmooth
from ._images import Demixing, Reconstruction, demix, reconstruct
from ._lp import LinearProgram, LinearProgramResult, linprog, read_lp
from ._model import Model
from ._native import VERSION
from ._nnls import NonNegativeFit, nnls
from ._products import Deconvolution, PhaseRetrieval, blind_deconvolution, phase_retrieval
from ._pursuit import BasisPursuit, basis_pursuit
from ._regression import Path, Regression, lasso, lasso_path, sqrt_lasso, sqrt_lasso_path
from ._result import ConvergenceWarning, DataWarning, LowRank, Record, Result, Status
from ._robust_pca import Split, robust_pca

__version__ = VERSION

__all__ = [
    "BasisPursuit",
    "Completion",
    "Controls",
    "ConvergenceWarning",
    "DataWarning",
    "Deconvolution",
    "Demixing",
    "Iterate",
    "LinearProgram",
    "LinearProgramResult",
    "LowRank",
    "Minimum",
    "Model",
    "NonNegativeFit",
    "Path",
    "PhaseRetrieval",
    "Reconstruction",
    "Record",
    "Regression",
    "Result",
    "RobustFit",
    "Split",
    "Status",
    "basis_pursuit",
    "blind_deconvolution",
    "complete",
    "demix",
    "fit_robust",
    "lasso",
    "lasso_path",
    "linprog",
    "minimize_nonsmooth",
    "nnls",
    "phase_retrieval",
    "read_lp",
    "reconstruct",
    "robust_pca",
    "sqrt_lasso",
    "sqrt_lasso_path",
]
