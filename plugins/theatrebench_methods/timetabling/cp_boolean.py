"""The second model of Hanset et al. (2010), section 4, on CP-SAT instead of Choco.

A Boolean says whether a case occupies a room, or a bed, in a slot. `shuffle` gives the solver the
cases in an order drawn from the seed, and changes nothing else. Departures:

- (15b) is >=, and a patient who has no bed keeps the room, as section 2.2 says.
- Each rounded-down quotient in (19) and (30) is a Boolean that holds when its window is full. With
  (18) and (29), a slot is then occupied just when a full window covers it, and we state it so.
- Beds are alike, so (28) counts those in use and does not say which is taken.
- (23) and (25) count the slots in use. The paper's weighted windows only approximate that.
- (24) does not depend on the timetable, and (26) and (27) repeat (17).
- Recovery may run past the day. Where beds cannot run out, nobody need wait, and (28) to (31) go.
"""

import math
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench.problems.timetabling import Instance
from theatrebench_methods.backends.cp import Model, Values, solve_model
from theatrebench_methods.timetabling.theatre import (
    Theatre,
    beds_may_run_out,
    plainly_infeasible,
    solution_of,
    theatre_of,
)


def solve(instance: Instance, run: Run, shuffle: bool) -> None:
    if shuffle:
        order = np.random.default_rng(run.seed).permutation(len(instance.cases))
        instance = instance.model_copy(update={"cases": tuple(instance.cases[i] for i in order)})
    theatre = theatre_of(instance)
    if plainly_infeasible(instance, theatre):
        run.submit_bound(math.inf)
        return
    program = _BooleanModel(theatre)

    def submit(value: Values) -> None:
        rows = [[value(part) for part in booking] for booking in program.bookings]
        run.submit(solution_of(instance, np.array(rows)))

    solve_model(
        program.model, run, submit, run.submit_bound, random_seed=0 if shuffle else run.seed
    )


class _Stay:
    """A run of `length` true slots in one of some places: OTR or OTB for one case."""

    def __init__(
        self, model: Model, places: list[int], slots: int, length: int, starts: list[int]
    ) -> None:
        self.occupies = {(p, t): model.new_bool_var("") for p in places for t in range(slots)}
        self.full = {(p, t): model.new_bool_var("") for p in places for t in starts}
        for (place, slot), occupied in self.occupies.items():
            windows = [(place, first) for first in range(slot - length + 1, slot + 1)]
            covering = [self.full[window] for window in windows if window in self.full]
            model.add_exactly_one([~occupied, *covering])  # (18), (29)
        model.add_exactly_one(self.full.values())  # (19), (30)
        self.start = model.new_int_var(starts[0], starts[-1], "")  # (20)
        model.add(self.start == sum(first * full for (_, first), full in self.full.items()))
        self.place = sum(place * full for (place, _), full in self.full.items())


class _BooleanModel:
    def __init__(self, theatre: Theatre) -> None:
        self._theatre = theatre
        self._may_wait = beds_may_run_out(theatre)
        self.model = Model()
        self._surgeries: list[_Stay] = []
        self._recoveries: list[_Stay] = []
        self._waits: list[dict[tuple[int, int], Any]] = []
        self.bookings: list[tuple[Any, Any, Any]] = []
        self._makespan = self.model.new_int_var(0, theatre.horizon, "")
        for case in range(len(theatre.duration)):
            self._add_case(case)
        self._add_capacities()
        self._add_priorities()
        self.model.minimize(self._makespan)  # (15a)

    def _add_case(self, case: int) -> None:
        model, theatre = self.model, self._theatre
        duration, recovery = int(theatre.duration[case]), int(theatre.recovery[case])
        rooms, starts = (
            np.flatnonzero(row[case]).tolist() for row in (theatre.may_use, theatre.may_start)
        )
        surgery = _Stay(model, rooms, theatre.supply.shape[1], duration, starts)
        bed_start: Any = surgery.start + duration
        if recovery and self._may_wait:
            bed_starts = list(range(starts[0] + duration, theatre.last_bed_start + 1))
            stay = _Stay(model, [0], theatre.horizon, recovery, bed_starts)
            model.add(bed_start <= stay.start)  # (31)
            bed_start = stay.start
            self._recoveries.append(stay)
            self._waits.append(self._waiting(surgery, duration, stay, rooms, bed_starts))
        end = bed_start + recovery if theatre.counts_recovery else surgery.start + duration
        model.add(self._makespan >= end)  # (15b)
        self._surgeries.append(surgery)
        self.bookings.append((surgery.place, surgery.start, bed_start))

    def _waiting(
        self, surgery: _Stay, duration: int, recovery: _Stay, rooms: list[int], slots: list[int]
    ) -> dict[tuple[int, int], Any]:
        """A patient holds the room in a slot after surgery, unless the bed has begun by then."""
        model = self.model
        waits = {(room, slot): model.new_bool_var("") for room in rooms for slot in slots}
        for slot in slots:
            in_bed = model.new_bool_var("")
            model.add(recovery.start <= slot).only_enforce_if(in_bed)
            for room in rooms:
                for cause in (
                    surgery.full.get((room, slot - duration)),
                    waits.get((room, slot - 1)),
                ):
                    if cause is not None:
                        model.add_bool_or([~cause, in_bed, waits[room, slot]])
        return waits

    def _add_capacities(self) -> None:
        model, theatre = self.model, self._theatre
        rooms = [*(stay.occupies for stay in self._surgeries), *self._waits]
        for place in sorted({place for table in rooms for place in table}):
            model.add_at_most_one(table[place] for table in rooms if place in table)  # (16)
        for slot in range(theatre.horizon):
            in_beds = sum(stay.occupies[0, slot] for stay in self._recoveries)
            model.add(in_beds <= theatre.beds)  # (28)
        for (renewable, slot), supply in np.ndenumerate(theatre.supply):
            in_use = [
                int(theatre.needs[case, renewable]) * self._surgeries[case].occupies[room, slot]
                for case in np.flatnonzero(theatre.needs[:, renewable])
                for room in np.flatnonzero(theatre.may_use[case]).tolist()
            ]
            model.add(sum(in_use) <= int(supply))  # (17), (23), (25)

    def _add_priorities(self) -> None:
        ranked = list(zip(self._theatre.priority, self._surgeries, strict=True))
        for priority, surgery in ranked:
            for other_priority, other in ranked:
                if priority < other_priority:
                    self.model.add(surgery.start <= other.start)  # (21), (22)
