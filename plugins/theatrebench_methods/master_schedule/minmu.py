"""MINMU, from Beliën and Demeulemeester (2004), section 3.1; `stdevs=0.2` gives MINMUPERC.

`levelling` lists the departures.
"""

from typing import Any

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.master_schedule.levelling import Levelling, answer, percentiles
from theatrebench_methods.master_schedule.occupancy import Ints, Occupancy


def solve(instance: Instance, run: Run, stdevs: float, solver: str) -> dict[str, Any] | None:
    def search(occupancy: Occupancy) -> Ints | None:
        return (
            Levelling(occupancy, percentiles(occupancy, stdevs)).minimise_peak().solve(run, solver)
        )

    return answer(instance, run, search)
