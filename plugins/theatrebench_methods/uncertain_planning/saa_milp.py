"""Sample average approximation: a MILP over sampled durations and emergencies.

The samples are a Latin hypercube, so each case's own distribution is covered evenly. The model's
optimum estimates the true one and bounds nothing.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.uncertain_planning import Instance
from theatrebench_methods.compiled import Floats
from theatrebench_methods.lanes import padded
from theatrebench_methods.uncertain_planning.arrays.distributions import emergency_quantiles
from theatrebench_methods.uncertain_planning.arrays.incumbent import incumbent_to_improve
from theatrebench_methods.uncertain_planning.arrays.week import Durations, examples_of
from theatrebench_methods.uncertain_planning.models import neighbourhoods
from theatrebench_methods.uncertain_planning.models.assignment_model import (
    certain_overrun,
    weighted,
)
from theatrebench_methods.uncertain_planning.scores.calibration import scoring_for
from theatrebench_methods.uncertain_planning.scores.scoring import SAMPLES


def solve(instance: Instance, run: Run, samples: int, solver: str) -> None:
    if not (incumbent := incumbent_to_improve(instance, run)):
        return
    week, rng = incumbent.week, np.random.default_rng(run.seed)

    def levels() -> Floats:
        return (rng.permutation(samples) + rng.uniform(1e-9, 1 - 1e-9, samples)) / samples

    draws = np.array([_quantiles(week.durations, law, levels()) for law in week.durations.type])
    emergencies = np.array(
        [emergency_quantiles(b, levels()) for b in examples_of(instance, week.tariff)]
    )

    def overrun(model: Any, tariff: int, held: Mapping[int, Any], turnovers: Any) -> Any:
        costs = []
        for durations, emergency in zip(draws.T, emergencies[tariff].tolist(), strict=True):
            minutes = weighted(held, durations) + turnovers + emergency
            costs.append(certain_overrun(model, week, tariff, minutes))
        return sum(costs) / samples

    scoring = scoring_for(week, SAMPLES, number=samples)
    scoring = scoring._replace(draws=padded(draws), emergencies=padded(emergencies, fill=-1e30))
    neighbourhoods.solve_by_parts(incumbent, scoring, overrun, solver)


def _quantiles(durations: Durations, law: int, levels: Floats) -> Floats:
    at_most = np.cumsum(durations.chances[durations.start[law] : durations.start[law + 1] - 1])
    return np.asarray(durations.least[law] + np.searchsorted(at_most, levels), float)


def warm_up() -> None:
    neighbourhoods.warm_up()
