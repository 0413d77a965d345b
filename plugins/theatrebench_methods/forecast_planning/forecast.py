"""Predict, then optimise: turn the history into durations, and hand the week to a planner."""

import numpy as np

from theatrebench import Run
from theatrebench.problems.forecast_planning import View
from theatrebench.problems.forecasting import learn_durations
from theatrebench.problems.uncertain_planning import Case, EmpiricalDuration, Instance

POOLED_VALUES = 200
LONGEST_MINUTES = 1440
# The share of the time that is kept back to hand in the planner's answer.
HANDOVER = 0.03


def solve(view: View, run: Run, model: str, durations: str, planner: str) -> None:
    forecasts = [_pooled(view)] * len(view.cases)
    if model == "learned":
        # A first plan, in case the learning does not end in time.
        _plan(view, run, forecasts, "points", "lpt", seconds=0)
        forecasts = learn_durations(view.history, [case.features for case in view.cases])
    run.note(forecast_seconds=run.elapsed)
    _plan(view, run, forecasts, durations, planner, (1 - HANDOVER) * run.remaining)


def _pooled(view: View) -> EmpiricalDuration:
    """All past minutes, as the means of equal slices."""
    minutes = np.minimum(np.sort([case.minutes for case in view.history]), LONGEST_MINUTES)
    slices = np.repeat(minutes, POOLED_VALUES).reshape(POOLED_VALUES, -1)
    return EmpiricalDuration(kind="empirical", minutes=tuple(map(round, slices.mean(axis=1))))


def _plan(
    view: View,
    run: Run,
    forecasts: list[EmpiricalDuration],
    form: str,
    planner: str,
    seconds: float,
) -> None:
    cases = [
        Case(
            **dict(case),
            duration=round(np.mean(forecast.minutes)) if form == "points" else forecast,
        )
        for case, forecast in zip(view.cases, forecasts, strict=True)
    ]
    week = Instance(
        blocks=view.blocks, cases=tuple(cases), rooms_per_surgeon=view.rooms_per_surgeon
    )
    if plan := run.call(f"uncertain-planning/{planner}", instance=week, time_limit=seconds):
        run.submit(plan)
