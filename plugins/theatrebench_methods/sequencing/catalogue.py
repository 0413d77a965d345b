from functools import partial

from theatrebench_methods.catalogue import at_least, method, one_of

PULIDO_2014 = (
    "Pulido, Aguirre, Ibáñez-Herrero, Ortega-Mier, García-Sánchez and Méndez (2014). Optimization "
    "methods for the operating room management under uncertainty: stochastic programming vs. "
    "decomposition approach."
)

_method = partial(method, "sequencing")

METHODS = [
    _method(
        "dispatch",
        "A dispatching rule on the mean durations",
        reference=PULIDO_2014,
        params={"rule": "ad-hoc", "room": "first-free"},
        rules={
            "rule": one_of(["ts-asc", "ts-desc", "ts-plus-tp", "ts-minus-tp", "ad-hoc"]),
            "room": one_of(["first-free", "in-pairs"]),
        },
        deterministic=True,
    ),
    _method(
        "gp-milp",
        "General-precedence MILP",
        reference=PULIDO_2014,
        params={"scenarios": "all", "solver": "highs"},
        rules={
            "scenarios": (
                "all, mean or a number from 1",
                lambda value: value in ("all", "mean") or (value.isdecimal() and int(value) > 0),
            )
        },
    ),
    _method(
        "decomposition",
        "MILPs that insert, then release, a few cases at a time",
        reference=PULIDO_2014,
        params={"insert": 1, "release": 1, "assignments": "free", "solver": "highs"},
        rules={
            "insert": at_least(1),
            "release": at_least(0),
            "assignments": one_of(["free", "fixed"]),
        },
        warms_up=True,
    ),
    _method("anneal", "Ours: simulated annealing over all scenarios at once", warms_up=True),
    _method("exact", "Ours: branch and bound for one surgeon", warms_up=True),
]
