"""Ours: simulated annealing on days, then days and rooms, then everything. It uses one thread.

`stages` is the outline, `search` the loop over moves, and `settings` has every tuned number.
"""

import math

from theatrebench import Run
from theatrebench.problems.ihtp import Instance
from theatrebench_methods.ihtp.annealer.settings import Settings
from theatrebench_methods.ihtp.annealer.stages import Annealer, usable_seconds
from theatrebench_methods.ihtp.arrays.hospital import hospital_of, plainly_infeasible, small_example
from theatrebench_methods.ihtp.arrays.incumbent import Incumbent
from theatrebench_methods.rehearsal import Rehearsal


def solve(instance: Instance, run: Run) -> None:
    hospital = hospital_of(instance)
    if plainly_infeasible(hospital):
        run.submit_bound(math.inf)
        return
    settings = Settings()
    annealer = Annealer(Incumbent(instance, hospital, run), run, settings, run.seed)
    annealer.carry_out(settings.first_pass_share * run.remaining)
    annealer.carry_out(usable_seconds(run))


def warm_up() -> None:
    instance, run = small_example(), Rehearsal()
    Annealer(Incumbent(instance, hospital_of(instance), run), run, Settings(), 0).carry_out(0.001)
