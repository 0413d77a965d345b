from functools import partial

from theatrebench_methods.catalogue import at_least, method

LAMIRI_2005 = (
    "Lamiri, Xie, Dolgui and Grimaud (2005). A stochastic model for operating rooms planning with "
    "elective and emergency surgery demands. Research report 2005-500-014, École des Mines de "
    "Saint-Étienne."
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
]
