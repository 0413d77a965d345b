"""SCIP through PySCIPOpt, with incumbents streamed. The objective may be quadratic."""

import math
from typing import Any

import pyomo.environ as pyo
import pyscipopt
from pyomo.repn import generate_standard_repn

from theatrebench_methods.backends.request import Request, Result


class _Translation:
    def __init__(self, model: Any) -> None:
        self.scip = pyscipopt.Model()
        self.scip.hideOutput()
        self.variables: dict[int, tuple[Any, Any]] = {}
        for constraint in model.component_data_objects(pyo.Constraint, active=True):
            linear, _ = self._terms(constraint.body)
            self.scip.addCons(pyscipopt.ExprCons(linear, lhs=constraint.lb, rhs=constraint.ub))
        objective = next(model.component_data_objects(pyo.Objective, active=True))
        linear, products = self._terms(objective.expr)
        self.scip.setObjective(linear + pyscipopt.quicksum(self._epigraphs(products)))

    def _variable(self, variable: Any) -> Any:
        if id(variable) not in self.variables:
            kind = "I" if variable.is_integer() else "C"
            twin = self.scip.addVar(vtype=kind, lb=variable.lb, ub=variable.ub)
            self.variables[id(variable)] = (variable, twin)
        return self.variables[id(variable)][1]

    def _terms(self, expression: Any) -> tuple[Any, list[Any]]:
        form = generate_standard_repn(expression, quadratic=True)
        linear = zip(form.linear_coefs, form.linear_vars, strict=True)
        products = zip(form.quadratic_coefs, form.quadratic_vars, strict=True)
        return (
            pyscipopt.quicksum(float(c) * self._variable(v) for c, v in linear)
            + float(form.constant),
            [float(c) * self._variable(u) * self._variable(v) for c, (u, v) in products],
        )

    def _epigraphs(self, products: list[Any]) -> list[Any]:
        """SCIP takes only linear objectives, so each product gets a variable that lies above it."""
        above = [self.scip.addVar(lb=None) for _ in products]
        for product, variable in zip(products, above, strict=True):
            self.scip.addCons(product <= variable)
        return above

    def start_from_values(self) -> None:
        start = self.scip.createPartialSol()
        for variable, twin in self.variables.values():
            if variable.value is not None:
                self.scip.setSolVal(start, twin, variable.value)
        self.scip.addSol(start)

    def load_best(self) -> None:
        best = self.scip.getBestSol()
        for variable, twin in self.variables.values():
            variable.set_value(self.scip.getSolVal(best, twin), skip_validation=True)


def solve(model: Any, request: Request) -> Result:
    translation = _Translation(model)
    scip = translation.scip
    if request.warm_start:
        translation.start_from_values()

    def load(*_: object) -> None:
        translation.load_best()
        request.on_solution()

    def stream_bound(*_: object) -> None:
        if request.on_bound and not scip.isInfinity(abs(scip.getDualbound())):
            request.on_bound(scip.getDualbound())

    events = pyscipopt.SCIP_EVENTTYPE
    scip.attachEventHandlerCallback(load, [events.BESTSOLFOUND])
    if request.on_bound:
        scip.attachEventHandlerCallback(stream_bound, [events.DUALBOUNDIMPROVED])
    if request.lean:
        scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.OFF)
        scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        # FAST also turns off the heuristic that completes a warm start.
        scip.resetParam("heuristics/completesol/freq")
    if not request.strong_branching:
        scip.setParam(
            "branching/pscost/priority", 1 + scip.getParam("branching/relpscost/priority")
        )
    scip.setParam("limits/time", request.seconds)
    scip.setParam("limits/gap", request.gap)
    scip.setParam("lp/threads", min(request.threads, 64))
    scip.setParam("randomization/randomseedshift", request.seed)
    scip.optimize()

    status = scip.getStatus()
    if status == "infeasible":
        return Result(bound=math.inf, proved=True)
    if status not in ("optimal", "gaplimit", "timelimit"):
        raise RuntimeError(f"SCIP ended with: {status}")
    if scip.getNSols():
        load()
    bound = -math.inf if scip.isInfinity(abs(scip.getDualbound())) else scip.getDualbound()
    value = scip.getObjVal() if scip.getNSols() else None
    return Result(value, bound, status != "timelimit", scip.getNTotalNodes())
