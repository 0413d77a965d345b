"""QP, from Beliën and Demeulemeester (2004), section 7.3; `stdevs=0.2` gives QPPERC.

The squares are summed over all days, not the active ones. `levelling` lists the other departures.
"""

from typing import Any

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.master_schedule.levelling import Levelling, answer, percentiles
from theatrebench_methods.master_schedule.occupancy import Ints, Occupancy


def solve(instance: Instance, run: Run, stdevs: float, solver: str) -> dict[str, Any] | None:
    def search(occupancy: Occupancy) -> Ints | None:
        program = Levelling(occupancy, percentiles(occupancy, stdevs)).minimise_squares()
        return program.solve(run, solver)

    return answer(instance, run, search)
