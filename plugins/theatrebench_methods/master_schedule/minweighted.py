"""MINWEIGHTED, program MIP2 of Beliën and Demeulemeester (2004), section 3.2.

`levelling` lists the departures.
"""

from typing import Any

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.master_schedule.levelling import Levelling, answer
from theatrebench_methods.master_schedule.occupancy import Ints, Occupancy


def solve(
    instance: Instance, run: Run, mean_weight: float, variance_weight: float, solver: str
) -> dict[str, Any] | None:
    def search(occupancy: Occupancy) -> Ints | None:
        weights = mean_weight * occupancy.mean + variance_weight * occupancy.variance  # (3.34)
        return Levelling(occupancy, weights, mean_weight).minimise_peak().solve(run, solver)

    return answer(instance, run, search)
