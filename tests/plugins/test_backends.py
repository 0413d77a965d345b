"""Every MILP solver keeps its time limit, takes a warm start, and claims only what it proved."""

import math
import shutil
import subprocess
from importlib.util import find_spec

import numpy as np
import pyomo.environ as pyo
import pytest

import theatrebench
from support import EXAMPLES, Recorder, call_method, optima
from theatrebench_methods.backends.milp import solve_model

pytestmark = pytest.mark.xdist_group("case-planning")


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not installed")


CBC, GLPK = pytest.param("cbc", marks=needs("cbc")), pytest.param("glpk", marks=needs("glpsol"))
# These are no dependencies of ours. Their size-limited wheels are enough for these tests.
COMMERCIAL = [
    *(["gurobi", "gurobi_direct", "gurobi_persistent"] if find_spec("gurobipy") else []),
    *(["cplex_direct", "cplex_persistent"] if find_spec("cplex") else []),
]
WARM_STARTING = ["highs", "scip", "appsi_highs", "scip_direct", CBC, *COMMERCIAL]
SOLVERS = [*WARM_STARTING, GLPK]
OPTIMUM = 7


def market_split():
    """Easy to satisfy, and far too hard to optimise. Its binaries start at the hidden optimum."""
    rng = np.random.default_rng(0)
    weights, hidden = rng.integers(100, size=(7, 60)), rng.integers(2, size=60)
    model = pyo.ConcreteModel()
    model.chosen = pyo.Var(
        range(60), domain=pyo.Binary, initialize=dict(enumerate(hidden.tolist()))
    )
    model.miss = pyo.Var(range(7), [-1, 1], domain=pyo.NonNegativeReals)
    model.rules = pyo.ConstraintList()
    for number, row in enumerate(weights.tolist()):
        total = sum(weight * model.chosen[index] for index, weight in enumerate(row))
        model.rules.add(total + model.miss[number, 1] - model.miss[number, -1] == int(row @ hidden))
    model.cost = pyo.Objective(expr=OPTIMUM + sum(model.miss.values()))
    return model


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_stops_at_its_limit_and_keeps_its_best_solution(solver):
    # A loaded machine may need longer to find any.
    for seconds in (0.15, 1, 5):
        model = market_split()
        if (result := solve_model(model, Recorder(seconds), solver)).objective is not None:
            break
    assert not result.proved
    assert result.bound - 1e-6 <= OPTIMUM < result.objective == pytest.approx(pyo.value(model.cost))


@pytest.mark.parametrize("lean", [False, True])
@pytest.mark.parametrize("solver", WARM_STARTING)
def test_a_warm_start_of_the_binaries_alone_is_taken(solver, lean):
    result = solve_model(market_split(), Recorder(10), solver, warm_start=True, lean=lean)
    assert result.proved
    assert result.objective == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("solver", SOLVERS)
def test_an_infeasible_model_is_proved_so(solver):
    model = market_split()
    model.rules.add(2 * model.chosen[0] + 2 * model.chosen[1] == 5)
    assert solve_model(model, Recorder(), solver).bound == math.inf


@pytest.mark.parametrize("solver", [CBC, GLPK])
def test_a_program_solves_a_listed_optimum_and_declines_squares(solver):
    file, optimum = next(iter(optima("sequencing").items()))
    run = call_method(theatrebench.load_instance(file), "gp-milp", solver=solver)
    assert run.objective == pytest.approx(optimum, rel=1e-4)
    assert run.bound <= optimum * (1 + 1e-6)
    with pytest.raises(theatrebench.Unsupported, match="solver=scip"):
        call_method(theatrebench.load_instance("belien/belien-1111111-1"), "qp", solver=solver)


@needs("cbc")
def test_cbc_out_of_time_in_preprocessing_proves_no_infeasibility():
    instance = theatrebench.load_instance("hanset/hanset-1-3")
    for seconds in (0.2, 0.3, 0.45):
        assert call_method(instance, "time-indexed-milp", seconds, solver="cbc").bound <= 27


@needs("cbc")
def test_cbc_counts_the_time_that_it_waits_for_a_core(monkeypatch):
    commands, real = [], subprocess.run
    monkeypatch.setattr(subprocess, "run", lambda c, **k: commands.append(c) or real(c, **k))
    solve_model(market_split(), Recorder(0.05), "cbc")
    assert any("-timeMode elapsed" in " ".join(command) for command in commands)


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_costs_in_the_billions_are_no_solve_error(solver):
    instance = theatrebench.load_instance(EXAMPLES / "faults" / "convex-milp-solve-error.json")
    run = call_method(instance, "convex-milp", solver=solver)
    assert (run.objective, run.bound) == pytest.approx((21708335635.83, 21708335635.83))


@pytest.mark.parametrize(
    ("method", "params"),
    [("mean-milp", {}), ("column-generation", {}), ("mean-milp", {"solver": "appsi_highs"})],
)
def test_a_callers_own_highs_with_other_threads_does_not_stop_ours(method, params):
    def own_solve_first(instance, run):
        import highspy

        highs = highspy.Highs()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addIntegral(lb=1))
        return run.call(method, **params)

    tiny = EXAMPLES / "case-planning" / "tiny-0.json"
    caller = theatrebench.Method("caller", "case-planning", own_solve_first, uses=[method])
    alone = theatrebench.solve(tiny, method, params=params, time_limit=60)
    assert theatrebench.solve(tiny, caller, time_limit=60)["objective"] == alone["objective"]
