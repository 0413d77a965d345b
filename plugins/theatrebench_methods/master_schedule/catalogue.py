from functools import partial

from theatrebench_methods.catalogue import at_least, between, method, one_of

BELIEN_2004 = (
    "Beliën and Demeulemeester (2004). Integer programming for building robust surgery schedules. "
    "Research report OR 0446, Katholieke Universiteit Leuven."
)

_method = partial(method, "master-schedule")
_published = partial(_method, reference=BELIEN_2004, deterministic=True)

_COOLING = {"temperature": 500.0, "interval": 10, "cooling": 0.95}
_COOLING_RULES = {
    "iterations": at_least(0),
    "temperature": at_least(0),
    "interval": at_least(1),
    "cooling": between(0, 1),
}

METHODS = [
    _published(
        "minmu",
        "MILP that lowers the peak of mean occupancy",
        params={"stdevs": 0.0, "solver": "highs"},
        rules={"stdevs": at_least(0)},
    ),
    _published(
        "minweighted",
        "MILP that lowers the peak of mean and variance, weighted",
        params={"mean_weight": 0.8, "variance_weight": 0.2, "solver": "highs"},
        rules={"mean_weight": at_least(0), "variance_weight": at_least(0)},
    ),
    _published(
        "repmip1",
        "MILPs that lower each peak in turn",
        params={"stdevs": 0.0, "epsilon": 0.01, "solver": "highs"},
        rules={"stdevs": at_least(0), "epsilon": at_least(0)},
    ),
    _published(
        "repmip2",
        "MILPs that keep raising the emptiest day",
        params={"stdevs": 0.0, "epsilon": 0.01, "solver": "highs"},
        rules={"stdevs": at_least(0), "epsilon": at_least(1e-4)},
    ),
    _published(
        "qp",
        "MIQP on the squares of mean occupancy",
        params={"stdevs": 0.0, "solver": "scip"},
        rules={"stdevs": at_least(0)},
    ),
    _published(
        "sa",
        "Simulated annealing on the normal approximation",
        params={"iterations": 1000, "objective": "shortage", **_COOLING},
        rules={"objective": one_of(["shortage", "quick"]), **_COOLING_RULES},
        warms_up=True,
    ),
    _published(
        "qp-sa",
        "The MIQP, then simulated annealing",
        params={"iterations": 250, **_COOLING, "solver": "scip"},
        rules=_COOLING_RULES,
        warms_up=True,
    ),
    _method(
        "anneal", "Ours: annealing on three moments, finished on the exact value", warms_up=True
    ),
    _method("exact", "Ours: branch and bound on the exact shortage", warms_up=True),
]
