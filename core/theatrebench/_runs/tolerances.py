"""When a bound proves a solution optimal, and when a solution refutes a bound.

`sign` is 1 for a problem that minimises and -1 for one that maximises.
"""

import math
from collections.abc import Iterable

OPTIMAL_RELATIVE = 1e-4
OPTIMAL_ABSOLUTE = 1e-6
# Solvers hold their bounds to about this, relative to the objective or to 1 if that is larger.
BOUND_SLACK = 1e-6

_ROUNDING = 1e-9


def sign_of(maximise: object) -> int:
    return -1 if maximise else 1


def best_of(objectives: Iterable[float | None], sign: int) -> float | None:
    found = [value for value in objectives if value is not None]
    return (min if sign > 0 else max)(found, default=None)


def same(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=_ROUNDING, abs_tol=_ROUNDING)


def contradicts(objective: float, bound: float, sign: int = 1) -> bool:
    return sign * bound > sign * objective + BOUND_SLACK * max(1.0, abs(objective))


def status_of(objective: float | None, bound: float | None, rejected: int, sign: int = 1) -> str:
    if objective is None:
        if bound == sign * math.inf:
            return "infeasible"
        return "invalid" if rejected else "unsolved"
    if bound is None or contradicts(objective, bound, sign):
        return "feasible"
    allowed = max(OPTIMAL_ABSOLUTE, OPTIMAL_RELATIVE * abs(objective))
    return "optimal" if sign * (objective - bound) <= allowed else "feasible"


def is_starved(wait_seconds: float | None, seconds: float, cpu_seconds: float) -> bool:
    """Whether a run waited for a CPU long enough to put its result in doubt."""
    if not wait_seconds:
        return False
    return wait_seconds > 0.1 + 0.1 * max(seconds, cpu_seconds + wait_seconds)
