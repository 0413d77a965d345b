"""Small and edge instances with random durations, for `test-plugin`."""

from collections.abc import Iterator

from theatrebench_instances._generators import forecast, uncertain
from theatrebench_instances._generators.weeks import Data

_BLOCK = {"id": "b", "day": 1, "capacity": 240, "overtime_cost": 600, "idle_cost": 60}


def uncertain_planning() -> Iterator[Data]:
    small = uncertain.week(
        1, rooms=2, days=1, load=0.7, surgeons=True, opening_cost=500, max_risk=0.2
    )
    yield small | {"name": "small"}
    yield {"name": "no-cases", "blocks": [_BLOCK | {"opening_cost": 100}], "cases": []}
    yield {"name": "odd-cases"} | _odd_week({"max_risk": 0.5})


def forecast_planning() -> Iterator[Data]:
    yield forecast.week(1, history=30, rooms=2, days=1, load=0.7) | {"name": "small"}
    yield {"name": "no-cases", "blocks": [_BLOCK], "cases": [], "history": [{"minutes": 60}]}
    history = [
        {"features": {"procedure": "hip", "age": 71}, "minutes": 130},
        {"features": {"procedure": "hip", "age": "unknown"}, "minutes": 95.5},
        {"features": {"side": "left"}, "minutes": 0},
    ]
    yield {"name": "odd-cases", "history": history} | _odd_week({})


def _odd_week(limit: Data) -> Data:
    """One room has two blocks on one day, and another block has no room."""
    emergency = {"kind": "lognormal", "mean": 60, "sd": 40}
    blocks = [
        _BLOCK | {"room": "1", "turnover": 12.5, "emergency": emergency} | limit,
        _BLOCK | {"id": "salle é", "room": "1", "overtime_limit": 30, "excess_cost": 3000},
        _BLOCK | {"id": "closed", "capacity": 0, "opening_cost": 40},
    ]
    cases: list[Data] = [
        {"id": "too long", "duration": {"kind": "empirical", "minutes": [100, 100, 2000]}}
        | {"costs": {"b": 0, "salle é": 50}, "surgeon": "s", "features": {"procedure": "hip"}},
        {"id": "no time", "duration": 0, "costs": {"closed": -100}, "postpone_cost": 0}
        | {"surgeon": "s"},
        {"id": "nowhere", "duration": 60, "costs": {}, "postpone_cost": 300},
        {"id": "no spread", "duration": {"kind": "lognormal", "mean": 40, "sd": 0, "shift": 4.5}}
        | {"costs": {"b": 10, "closed": 0}, "postpone_cost": 900, "features": {"age": 30.5}},
        {"id": "1", "duration": {"kind": "lognormal", "mean": 50, "sd": 30}, "surgeon": "s"}
        | {"costs": {"b": 0, "salle é": 0}, "features": {"procedure": "never seen"}},
    ]
    return {"blocks": blocks, "cases": cases}
