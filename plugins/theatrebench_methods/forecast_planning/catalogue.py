from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from theatrebench_methods.catalogue import method, one_of
from theatrebench_methods.uncertain_planning import catalogue as uncertain_planning

_MODELS = one_of(["learned", "pooled"])
_PLANNERS = [planner.name for planner in uncertain_planning.METHODS]


def _versions(params: Mapping[str, Any]) -> dict[str, str]:
    """A method's identity does not follow the core's source, where the learner is."""
    from theatrebench.problems.forecasting import learner_version

    return {"learner": learner_version()} if params["model"] == "learned" else {}


_FORECAST = method(
    "forecast-planning",
    "forecast",
    "Ours: forecast the durations from the history, and plan with them",
    params={"model": "learned", "durations": "distributions", "planner": "hybrid"},
    rules={
        "model": _MODELS,
        "durations": one_of(["distributions", "points"]),
        "planner": one_of(_PLANNERS),
    },
)
_LPT = method(
    "forecast-planning",
    "lpt",
    "The forecasts' means, planned longest first",
    params={"model": "learned"},
    rules={"model": _MODELS},
    deterministic=True,
)

METHODS = [
    replace(_LPT, versions=_versions, uses=["uncertain-planning/lpt"]),
    replace(
        _FORECAST, versions=_versions, uses=[f"uncertain-planning/{name}" for name in _PLANNERS]
    ),
]
