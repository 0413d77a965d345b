"""Monte Carlo optimisation, from Lamiri et al. (2005), section 3.

Departures, none of which changes the program's optimum on the paper's problem:

- A variable holds each block's planned minutes, so each row (2') has two terms, not one per case.
- Equal samples share a row.
- Idle time is costed as in the remark of section 2.1, and excess overtime like overtime.
- Step 3, the exact evaluation, is the platform's.
"""

import numpy as np

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.arrays.emergencies import sample_minutes
from theatrebench_methods.case_planning.models.scenario_model import solve_scenarios


def solve(instance: Instance, run: Run, samples: int, solver: str) -> None:
    rng = np.random.default_rng(run.seed)
    scenarios = [sample_minutes(block, samples, rng).tolist() for block in instance.blocks]
    solve_scenarios(instance, run, scenarios, solver)
