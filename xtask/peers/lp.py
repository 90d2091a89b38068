"""The peers of linear programming: min cᵀx + constant, with bounds on Ax and on x.

Each gets the arrays that our reader made, so all solve one model whatever their readers would do.
"""

from functools import partial

import highspy
import numpy as np
from ortools.pdlp import solve_log_pb2, solvers_pb2
from ortools.pdlp.python import pdlp
from scipy.sparse import csc_matrix

from protocol import Array, GaveUp, Inputs, Solve, serve


def matrix(inputs: Inputs) -> csc_matrix:
    shape, rows, columns, values = inputs.triplets("a")
    return csc_matrix((values, (rows, columns)), shape=shape)


def answer(x: Array, y: Array, *, infeasible: bool) -> dict[str, Array]:
    """y holds the duals of the rows, or the ray of an infeasible model."""
    if not (np.isfinite(x).all() and np.isfinite(y).all()):
        raise GaveUp
    return {"x": x, "y": y, "infeasible": np.array([float(infeasible)])}


def or_tools_pdlp(inputs: Inputs) -> Solve:
    model = pdlp.QuadraticProgram()
    model.constraint_matrix = matrix(inputs)
    model.objective_vector = inputs.array("objective")
    model.objective_offset = inputs.parameters["constant"]
    model.constraint_lower_bounds, model.constraint_upper_bounds = inputs.array("row_bounds").T
    model.variable_lower_bounds, model.variable_upper_bounds = inputs.array("column_bounds").T
    settings = solvers_pb2.PrimalDualHybridGradientParams(num_threads=1)
    criteria = settings.termination_criteria
    criteria.simple_optimality_criteria.eps_optimal_absolute = inputs.parameters["tolerance"]
    criteria.simple_optimality_criteria.eps_optimal_relative = inputs.parameters["tolerance"]
    criteria.time_sec_limit = inputs.parameters["seconds"]

    def solve() -> dict[str, Array]:
        result = pdlp.primal_dual_hybrid_gradient(model, settings)
        reason = result.solve_log.termination_reason
        if reason == solve_log_pb2.TERMINATION_REASON_TIME_LIMIT:
            raise TimeoutError
        infeasible = reason == solve_log_pb2.TERMINATION_REASON_PRIMAL_INFEASIBLE
        if not infeasible and reason != solve_log_pb2.TERMINATION_REASON_OPTIMAL:
            raise GaveUp
        # These arrays belong to the result, so they are copied.
        x, y = np.array(result.primal_solution), np.array(result.dual_solution)
        return answer(x, y, infeasible=infeasible)

    return solve


def highs(inputs: Inputs, method: str) -> Solve:
    """The method is "simplex" or "ipm", which ends with a crossover."""
    a, model = matrix(inputs), highspy.HighsLp()
    model.num_row_, model.num_col_ = a.shape
    model.a_matrix_.format_ = highspy.MatrixFormat.kColwise
    model.a_matrix_.start_, model.a_matrix_.index_ = a.indptr, a.indices
    model.a_matrix_.value_ = a.data
    model.col_cost_, model.offset_ = inputs.array("objective"), inputs.parameters["constant"]
    model.row_lower_, model.row_upper_ = inputs.array("row_bounds").T.copy()
    model.col_lower_, model.col_upper_ = inputs.array("column_bounds").T.copy()
    options = {
        "output_flag": False,
        "threads": 1,
        "solver": method,
        "time_limit": inputs.parameters["seconds"],
        "primal_feasibility_tolerance": inputs.parameters["tolerance"],
        "dual_feasibility_tolerance": inputs.parameters["tolerance"],
    }

    def solve() -> dict[str, Array]:
        # A new solver has no basis from the last run, and a clock at zero.
        solver = highspy.Highs()
        for name, value in options.items():
            solver.setOptionValue(name, value)
        solver.passModel(model)
        solver.run()
        status = solver.getModelStatus()
        if status == highspy.HighsModelStatus.kTimeLimit:
            raise TimeoutError
        if status == highspy.HighsModelStatus.kOptimal:
            found = solver.getSolution()
            return answer(np.array(found.col_value), np.array(found.row_dual), infeasible=False)
        if status == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = solver.getDualRay()
            if has_ray:
                return answer(np.zeros(a.shape[1]), np.array(ray), infeasible=True)
        raise GaveUp

    return solve


if __name__ == "__main__":
    serve(
        {
            "pdlp": or_tools_pdlp,
            "highs-simplex": partial(highs, method="simplex"),
            "highs-ipm": partial(highs, method="ipm"),
        }
    )
