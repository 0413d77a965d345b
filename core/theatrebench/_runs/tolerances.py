"""When a bound proves a solution optimal, and when a solution refutes a bound."""

OPTIMAL_RELATIVE = 1e-4
OPTIMAL_ABSOLUTE = 1e-6
# Solvers hold their bounds to about this, relative to the objective or to 1 if that is larger.
BOUND_SLACK = 1e-6


def contradicts(objective: float, bound: float) -> bool:
    return bound > objective + BOUND_SLACK * max(1.0, abs(objective))


def status_of(objective: float | None, bound: float | None, rejected: int) -> str:
    if objective is None:
        if bound == float("inf"):
            return "infeasible"
        return "invalid" if rejected else "unsolved"
    if bound is None or contradicts(objective, bound):
        return "feasible"
    closed = objective - bound <= max(OPTIMAL_ABSOLUTE, OPTIMAL_RELATIVE * abs(objective))
    return "optimal" if closed else "feasible"
