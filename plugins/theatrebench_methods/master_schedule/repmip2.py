"""REPMIP2, from Beliën and Demeulemeester (2004), section 7.2; `stdevs=0.2` gives REPMIP2PERC.

It stops at either of the paper's criteria: no feasible schedule, or the emptiest day raised above
the average. `levelling` lists the departures.
"""

from typing import Any

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.master_schedule.levelling import Levelling, answer, percentiles
from theatrebench_methods.master_schedule.occupancy import Ints, Occupancy, normal_shortage


def solve(
    instance: Instance, run: Run, stdevs: float, epsilon: float, solver: str
) -> dict[str, Any] | None:
    def search(occupancy: Occupancy) -> Ints | None:
        program = Levelling(occupancy, percentiles(occupancy, stdevs)).minimise_peak()
        found: list[Ints] = []
        while run.remaining and (schedule := program.solve(run, solver)) is not None:  # steps 2, 4
            found.append(schedule)
            emptiest = int(program.levels(found[0]).argmin())
            levels = program.levels(schedule)
            if levels[emptiest] > levels.mean():
                break
            program.model.level[emptiest].setlb(float(levels[emptiest]) + epsilon)  # steps 3, 5
        run.note(programs=len(found), stopped_by_time=not run.remaining)
        return min(found, key=lambda schedule: normal_shortage(occupancy, schedule), default=None)

    return answer(instance, run, search)
