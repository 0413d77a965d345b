"""Robust planning with a budget of deviations, in the manner of Bertsimas and Sim.

In each block, up to `budget` durations exceed their means by `deviation` standard deviations, and
the block costs its worst case. The emergencies count as one more duration. Idle time is costed at
the mean load. The worst case is a linear program, and its dual joins the MILP.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.uncertain_planning.arrays.incumbent import incumbent_to_improve
from theatrebench_methods.uncertain_planning.models import neighbourhoods
from theatrebench_methods.uncertain_planning.models.assignment_model import (
    certain_overrun,
    weighted,
)
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import BUDGET


def solve(instance: Instance, run: Run, budget: float, deviation: float, solver: str) -> None:
    if not (incumbent := incumbent_to_improve(instance, run)):
        return
    week = incumbent.week
    of_cases = (deviation * np.sqrt(week.durations.variance)).tolist()
    of_emergencies = (deviation * np.sqrt(week.rates.emergency_variance)).tolist()

    def overrun(model: Any, tariff: int, held: Mapping[int, Any], turnovers: Any) -> Any:
        threshold = model.minutes.add()
        worst = weighted(held, week.durations.mean) + turnovers + budget * threshold
        for minutes in (of_emergencies[tariff], *(of_cases[case] * x for case, x in held.items())):
            above_threshold = model.minutes.add()
            model.rules.add(above_threshold + threshold >= minutes)
            worst += above_threshold
        return certain_overrun(
            model, week, tariff, worst + float(week.rates.emergency_mean[tariff])
        )

    scoring = scoring_for(
        week, BUDGET, factor=deviation, number=min(budget, len(instance.cases) + 1)
    )
    neighbourhoods.solve_by_parts(incumbent, scoring, overrun, solver)


def warm_up() -> None:
    neighbourhoods.warm_up()
