"""The deterministic plan of Lamiri et al. (2005), section 4.2: emergencies take their mean.

It is the Monte Carlo program with that one scenario, and shares the departures of `saa_milp`.
"""

from theatrebench import Run
from theatrebench.problems.case_planning import Instance
from theatrebench_methods.case_planning.arrays.emergencies import mean_minutes
from theatrebench_methods.case_planning.models.scenario_model import solve_scenarios


def solve(instance: Instance, run: Run, solver: str) -> None:
    solve_scenarios(instance, run, [[mean_minutes(block)] for block in instance.blocks], solver)
