from functools import partial

from theatrebench_methods.catalogue import method

HANSET_2010 = (
    "Hanset, Meskens and Duvivier (2010). Comparison of two models to schedule the operating "
    "theatre."
)

_method = partial(method, "timetabling")

METHODS = [
    _method(
        "time-indexed-milp",
        "MILP with a binary for each start",
        reference=HANSET_2010,
        params={"solver": "highs"},
    ),
    _method(
        "cp-boolean",
        "Constraint program with a Boolean for each occupied slot",
        reference=HANSET_2010,
        params={"shuffle": False},
    ),
    _method(
        "list-schedule", "Greedy baseline, the most urgent first", warms_up=True, deterministic=True
    ),
    _method("cp-sat", "Ours: interval model, with annealed hints and priced bounds", warms_up=True),
]
