"""HiGHS through highspy, because Pyomo's own interfaces cannot stream incumbents."""

import math
from typing import Any

import highspy
import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.repn.plugins.standard_form import LinearStandardFormCompiler, StandardFormFormat

from theatrebench import Unsupported
from theatrebench_methods.backends.highs_options import new_highs, run_highs
from theatrebench_methods.backends.request import Request, Result

_STATUS = highspy.HighsModelStatus
# HiGHS holds each row to an absolute tolerance. Where rounding alone exceeds that, it solves the
# model, and then rejects its own answer as a "Solve error".
_LARGEST_IN_A_ROW = 2.0**20
_LEAN = {
    "presolve": "off",
    "mip_allow_restart": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


def matrices(model: Any) -> Any:
    return LinearStandardFormCompiler().write(model, format=StandardFormFormat.MIXED_STANDARD_FORM)


def solve(model: Any, request: Request) -> Result:
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    if objective.expr.polynomial_degree() not in (0, 1):
        raise Unsupported("HiGHS cannot solve a quadratic integer program; use solver=scip")
    try:
        form = matrices(model)
    except InfeasibleConstraintException:
        return Result(bound=math.inf, proved=True)
    if not form.columns:
        request.on_solution()
        return Result(pyo.value(objective), pyo.value(objective), proved=True)
    highs = new_highs(
        threads=request.threads,
        random_seed=request.seed,
        mip_rel_gap=request.gap,
        **(_LEAN if request.lean else {}),
        **({} if request.strong_branching else {"mip_pscost_minreliable": 0}),
    )
    highs.passModel(_linear_program(form))
    if request.warm_start:
        given = [(i, v.value) for i, v in enumerate(form.columns) if v.value is not None]
        indices, values = zip(*given, strict=True)
        highs.setSolution(len(given), np.array(indices, dtype=np.int32), np.array(values, float))

    def load(values: Any) -> None:
        for variable, value in zip(form.columns, np.asarray(values).tolist(), strict=True):
            variable.set_value(value, skip_validation=True)
        request.on_solution()

    highs.cbMipImprovingSolution.subscribe(lambda event: load(event.data_out.mip_solution))
    if on_bound := request.on_bound:
        highs.cbMipInterrupt.subscribe(lambda event: _stream_bound(event, on_bound))
    highs.setOptionValue("time_limit", request.seconds)
    run_highs(highs)

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _STATUS.kInfeasible:
        return Result(bound=math.inf, proved=True)
    if status not in (_STATUS.kOptimal, _STATUS.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    if found:
        load(highs.getSolution().col_value)
    proved = status == _STATUS.kOptimal
    if any(variable.is_integer() for variable in form.columns):
        bound = info.mip_dual_bound if info.mip_node_count >= 0 else -math.inf
    else:
        bound = info.objective_function_value if proved else -math.inf
    value = info.objective_function_value if found else None
    return Result(value, bound, proved, max(0, info.mip_node_count))


def _stream_bound(event: Any, on_bound: Any) -> None:
    if math.isfinite(event.data_out.mip_dual_bound):
        on_bound(event.data_out.mip_dual_bound)


def _linear_program(form: Any) -> Any:
    program = highspy.HighsLp()
    program.num_row_, program.num_col_ = len(form.rows), len(form.columns)
    program.col_cost_ = form.c.toarray()[0]
    program.offset_ = float(form.c_offset[0])
    bounds = [variable.bounds for variable in form.columns]
    program.col_lower_ = [-math.inf if low is None else low for low, _ in bounds]
    program.col_upper_ = [math.inf if high is None else high for _, high in bounds]
    kinds = highspy.HighsVarType
    program.integrality_ = [
        kinds.kInteger if variable.is_integer() else kinds.kContinuous for variable in form.columns
    ]
    # Pyomo marks a row 1 for <=, 0 for = and -1 for >=.
    sense = np.array([row.bound_type for row in form.rows])
    matrix, right_sides = _scaled_rows(form.A.tocsc(), np.asarray(form.rhs, float))
    program.row_lower_ = np.where(sense <= 0, right_sides, -math.inf)
    program.row_upper_ = np.where(sense >= 0, right_sides, math.inf)
    program.a_matrix_.start_ = matrix.indptr
    program.a_matrix_.index_ = matrix.indices
    program.a_matrix_.value_ = matrix.data
    return program


def _scaled_rows(matrix: Any, right_sides: Any) -> tuple[Any, Any]:
    """Halve each row until its numbers are moderate, which is exact."""
    largest = np.maximum(np.abs(right_sides), 1.0)
    np.maximum.at(largest, matrix.indices, np.abs(matrix.data))
    factor = 0.5 ** np.maximum(np.ceil(np.log2(largest / _LARGEST_IN_A_ROW)), 0)
    matrix.data = matrix.data * factor[matrix.indices]
    return matrix, right_sides * factor
