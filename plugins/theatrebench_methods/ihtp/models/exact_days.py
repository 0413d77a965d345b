"""Reoptimising the days of admission with the MILP, in a large neighbourhood search.

A neighbourhood is some surgeons' lists around one day, and everyone who is left out. It grows while
HiGHS solves it in time, and shrinks when it does not.
"""

import numpy as np

from theatrebench import Run
from theatrebench_methods.backends.sparse import SparseProgram
from theatrebench_methods.compiled import Flags, Floats, Ints
from theatrebench_methods.ihtp.annealer.settings import Neighbourhoods
from theatrebench_methods.ihtp.arrays.hospital import Hospital
from theatrebench_methods.ihtp.models.admission_milp import AdmissionMilp

# Each solve is small, and starts from a good solution.
_OPTIONS = {
    "threads": 1,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1.0,
    "mip_pscost_minreliable": 0,
    "mip_detect_symmetry": False,
    "mip_heuristic_run_feasibility_jump": False,
}


class ExactDays:
    """`days` are the best so far. They may start with some surgeons over their limits."""

    def __init__(
        self, hospital: Hospital, day_cost: Floats, days: Ints, run: Run, rng: np.random.Generator
    ) -> None:
        self._hospital, self._run, self._rng = hospital, run, rng
        self._milp = milp = AdmissionMilp(hospital, SparseProgram(run, **_OPTIONS))
        milp.pool_beds()
        milp.program.set_costs(milp.chosen, day_cost[milp.patient, milp.day])
        self.days = days.copy()

    def improve(self, seconds: float, settings: Neighbourhoods) -> None:
        milp, end, size = self._milp, self._run.elapsed + seconds, settings.first_size
        while (left := end - self._run.elapsed) > 0:
            lists = self._neighbourhood(size, self._rng.random() < settings.across_surgeons)
            surgeon, was = self._hospital.surgeon[milp.patient], self.days[milp.patient]
            free, kept = lists[surgeon, was] & lists[surgeon, milp.day], milp.day == was
            milp.program.set_bounds(milp.chosen, kept & ~free, kept | free)
            result = milp.program.solve(min(left, settings.longest_solve), (milp.chosen, kept))
            if result.values is not None:
                self.days = milp.days_of(result.values)
            if result.proved and free.all():
                break
            size *= settings.growth if result.proved else 1 / settings.growth

    def _neighbourhood(self, size: float, across_surgeons: bool) -> Flags:
        """By [surgeon, day]: lists that hold about that many patients, and all that overrun."""
        hospital, rng = self._hospital, self._rng
        surgeons, days = hospital.surgeon_minutes.shape
        patients, minutes = np.zeros((2, surgeons, days + 1))
        np.add.at(patients, (hospital.surgeon, self.days), 1)
        np.add.at(minutes, (hospital.surgeon, self.days), hospital.duration)
        over = minutes[:, :days] > hospital.surgeon_minutes
        turn, centre = rng.permutation(surgeons) * (not across_surgeons), rng.uniform(0, days)
        if over.any():
            turn, centre = ~over.any(axis=1), over.any(axis=0).argmax()
        order = np.argsort(days * turn[:, None] + abs(np.arange(days) - centre), axis=None)
        over.flat[order[patients[:, :days].flat[order].cumsum() <= size]] = True
        return np.hstack([over, np.ones((surgeons, 1), bool)])
