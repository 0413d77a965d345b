from functools import partial

from theatrebench_methods.catalogue import method

_method = partial(method, "ihtp")

METHODS = [
    _method("greedy", "Greedy baseline: mandatory patients first, then nurses", deterministic=True),
    _method("cp-sat", "Ours: CP-SAT on the admissions, then on the nurses"),
    _method("anneal", "Ours: annealing on days, then rooms, then everything", warms_up=True),
]
