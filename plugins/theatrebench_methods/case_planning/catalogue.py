from functools import partial

from theatrebench_methods.catalogue import at_least, method

LAMIRI_2005 = (
    "Lamiri, Xie, Dolgui and Grimaud (2005). A stochastic model for operating rooms planning with "
    "elective and emergency surgery demands. Research report 2005-500-014, École des Mines de "
    "Saint-Étienne."
)

LAMIRI_2008 = (
    "Lamiri, Xie and Zhang (2008). Column generation approach to operating theater planning with "
    "elective and emergency patients. IIE Transactions."
)

_method = partial(method, "case-planning")

METHODS = [
    _method(
        "release-date",
        "Every case on its first possible day",
        reference=LAMIRI_2005,
        deterministic=True,
    ),
    _method(
        "mean-milp",
        "MILP with emergencies replaced by their mean",
        reference=LAMIRI_2005,
        params={"solver": "highs"},
        deterministic=True,
    ),
    _method(
        "saa-milp",
        "MILP over sampled emergencies",
        reference=LAMIRI_2005,
        params={"samples": 100, "solver": "highs"},
        rules={"samples": at_least(1)},
        deterministic=True,
    ),
    _method(
        "column-generation",
        "Column generation, diving and local improvement; built from the opening of its paper only",
        reference=LAMIRI_2008,
        warms_up=True,
    ),
    _method(
        "convex-milp",
        "Ours: MILP with cuts under the exact expected cost; proves optima to 0.01%",
        params={"solver": "highs"},
        warms_up=True,
    ),
    _method("anneal", "Ours: simulated annealing", warms_up=True),
    _method("hybrid", "Ours: column generation, a MILP on counts, and annealing", warms_up=True),
    _method(
        "branch-and-price",
        "Ours: column generation in a tree; proves optima to 0.01%",
        warms_up=True,
    ),
]
