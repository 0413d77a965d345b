"""The evaluator, the quick score and the learner for random durations."""

import timeit

import numpy as np

from support import call_method
from theatrebench.problems.forecast_planning import PastCase
from theatrebench.problems.forecasting import learn_durations
from theatrebench.problems.uncertain_planning import Instance, Solution, evaluate
from theatrebench_instances._generators import forecast, uncertain


def test_evaluator_on_100_blocks(benchmark):
    week = Instance(**uncertain.week(1, rooms=20))
    plan = Solution(**call_method(week, "lpt").solutions[-1])
    assert benchmark(evaluate, week, plan).feasible


def test_transforms_are_far_quicker_than_convolutions(benchmark):
    from theatrebench_methods.uncertain_planning.arrays.week import week_of
    from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
    from theatrebench_methods.uncertain_planning.search.lists import arrange, lists_for

    week = week_of(Instance(**uncertain.week(1, rooms=20)))
    parts = week, scoring_for(week), lists_for(week), np.arange(len(week.surgeon)) % 100
    quick, exact = (
        min(timeit.repeat(lambda exactly=exactly: arrange(*parts, exactly), number=1, repeat=10))
        for exactly in (False, True)
    )
    benchmark(arrange, *parts, False)
    assert exact > 20 * quick


def test_learner_on_20000_past_cases(benchmark):
    week = forecast.week(1, history=20_000)
    history = [PastCase(**past) for past in week["history"]]
    cases = [case["features"] for case in week["cases"]]
    assert len(benchmark.pedantic(learn_durations, (history, cases))) == len(cases)
