from dataclasses import replace
from functools import partial

from theatrebench_methods.catalogue import method

_method = partial(method, "admissions")

_DAILY_HYBRID = _method(
    "daily-hybrid",
    "Ours: hybrid, at prices that allow for those still to register",
    params={"forecast": True},
    warms_up=True,
)

METHODS = [
    _method("greedy", "Greedy baseline: the most pressing patient first", deterministic=True),
    _method(
        "milp", "Baseline: the rules as a MILP, from greedy's plan", params={"solver": "highs"}
    ),
    _method("hybrid", "Ours: Lagrangian prices and annealing, on every thread", warms_up=True),
    _method("relaxation", "Ours: a lower bound, with a knapsack for each list", warms_up=True),
    replace(_DAILY_HYBRID, name="hybrid", problem="admissions-daily"),
]
