"""QP+SA, from Beliën and Demeulemeester (2004), section 8.3: annealing from the MIQP's schedule.

It shares the departures of `qp` and `sa`.
"""

from typing import Any

from theatrebench import Run
from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.backends import milp
from theatrebench_methods.master_schedule import sa
from theatrebench_methods.master_schedule.levelling import Levelling, answer
from theatrebench_methods.master_schedule.occupancy import Ints, Occupancy

# The MIQP must leave the annealing some time.
QP_SHARE = 0.9


def solve(instance: Instance, run: Run, solver: str, **cooling: Any) -> dict[str, Any] | None:
    def search(occupancy: Occupancy) -> Ints | None:
        start = Levelling(occupancy, occupancy.mean).minimise_squares().solve(run, solver, QP_SHARE)
        if start is None:
            return None
        return sa.annealed(occupancy, start, run, sa.Cooling(**cooling), quick=False)

    return answer(instance, run, search)


def warm_up() -> None:
    milp.warm_up()
    sa.warm_up()
