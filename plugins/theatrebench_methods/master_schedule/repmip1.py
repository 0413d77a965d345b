"""REPMIP1, from Beliën and Demeulemeester (2004), section 7.2; `stdevs=0.2` gives REPMIP1PERC.

`epsilon` is a share of the peak. The paper leaves the stop open: this stops once every day has been
the peak. `levelling` lists the other departures.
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
        open_days = list(program.days)
        found: list[Ints] = []
        while open_days and run.remaining:
            schedule = program.solve(run, solver, warm_start=bool(found))  # step 2
            if schedule is None:
                break
            found.append(schedule)
            levels = program.levels(schedule).tolist()
            day = max(open_days, key=levels.__getitem__)
            program.model.level[day].setub(levels[day] + epsilon * abs(levels[day]))  # step 3
            program.model.below_peak[day].deactivate()  # step 4
            open_days.remove(day)
        run.note(programs=len(found), stopped_by_time=not run.remaining)
        return min(found, key=lambda schedule: normal_shortage(occupancy, schedule), default=None)

    return answer(instance, run, search)
