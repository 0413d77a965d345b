"""A quick baseline: the mean of each forecast, planned longest first."""

from theatrebench import Run
from theatrebench.problems.forecast_planning import View
from theatrebench_methods.forecast_planning import forecast


def solve(view: View, run: Run, model: str) -> None:
    forecast.solve(view, run, model, durations="points", planner="lpt")
