from functools import partial

from theatrebench_methods.catalogue import at_least, method

_method = partial(method, "uncertain-planning", warms_up=True)

METHODS = [
    _method("mean", "The deterministic plan, with each duration at its mean"),
    _method("lpt", "Longest mean duration first, each where it adds least", deterministic=True),
    _method(
        "planned-slack",
        "Means plus a multiple of each block's pooled standard deviation",
        params={"slack": 0.5},
        rules={"slack": at_least(0)},
    ),
    _method(
        "saa-milp",
        "MILP over sampled durations and emergencies",
        params={"samples": 100, "solver": "highs"},
        rules={"samples": at_least(1)},
    ),
    _method(
        "robust-milp",
        "MILP against the worst case within a budget of deviations",
        params={"budget": 2.0, "deviation": 0.5, "solver": "highs"},
        rules={"budget": at_least(0), "deviation": at_least(0)},
    ),
    _method("moment-dro", "The worst overtime for each block's mean and variance"),
    _method("hybrid", "Ours: a search on the exact cost, and a bound by column generation"),
]
