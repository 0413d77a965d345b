from functools import partial

from theatrebench_methods.catalogue import method, one_of

_method = partial(method, "ihtp")

PARTS = ("forecast", "multipliers", "smoothing", "blocks", "ejections", "ages", "milp", "restarts")

METHODS = [
    _method("greedy", "Greedy baseline: mandatory patients first, then nurses", deterministic=True),
    _method("cp-sat", "Ours: CP-SAT on the admissions, then on the nurses"),
    _method("anneal", "Ours: annealing on days, then rooms, then everything", warms_up=True),
    _method(
        "hybrid",
        "Ours: annealing with restarts and a MILP of the days, on every thread",
        params={"without": "nothing"},
        rules={"without": one_of(("nothing", *PARTS))},
        warms_up=True,
    ),
    _method("relaxation", "Ours: a lower bound, from a MILP of the days", warms_up=True),
]
