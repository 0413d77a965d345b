"""Timetabling on CP-SAT's intervals.

Rooms that admit the same cases are one pool with a capacity, and get their numbers afterwards.
Identical cases start in order. Both remove symmetry.
"""

from collections import defaultdict
from itertools import groupby, pairwise
from typing import Any

import numpy as np

from theatrebench_methods.backends.cp import Domain, Model, Values
from theatrebench_methods.timetabling.theatre import BED_START, ROOM, START, Ints, Theatre


class IntervalModel:
    def __init__(self, theatre: Theatre, lowest: int, highest: int, relaxed: bool = False) -> None:
        """The two bound the makespan. `relaxed` keeps only what serves one case at a time."""
        self._theatre = theatre
        self._cases = range(len(theatre.duration))
        self._duration, self._recovery = theatre.duration.tolist(), theatre.recovery.tolist()
        model = self.model = Model()
        self._makespan = model.new_int_var(lowest, highest, "")
        self._start = [
            model.new_int_var_from_domain(Domain.from_values(np.flatnonzero(row).tolist()), "")
            for row in theatre.may_start
        ]
        for case in self._cases:
            model.add(self._makespan >= self._start[case] + int(theatre.tail[case]))
        self._add_renewables(relaxed)
        self._add_priorities()
        if not relaxed:
            self._add_beds()
            self._add_rooms()
        model.minimize(self._makespan)

    def _add_renewables(self, relaxed: bool) -> None:
        model = self.model
        surgery = [
            model.new_fixed_size_interval_var(s, d, "")
            for s, d in zip(self._start, self._duration, strict=True)
        ]
        for needs, supply in zip(self._theatre.needs.T, self._theatre.supply, strict=True):
            users, peak = np.flatnonzero(needs), int(supply.max())
            if len(users) < 2 or (relaxed and peak > 1):
                continue
            intervals, demands, slot = [surgery[case] for case in users], needs[users].tolist(), 0
            for amount, stretch in groupby(supply.tolist()):
                length = len(list(stretch))
                if amount < peak:
                    intervals.append(model.new_fixed_size_interval_var(slot, length, ""))
                    demands.append(peak - amount)
                slot += length
            if peak == 1:
                model.add_no_overlap(intervals)
            else:
                model.add_cumulative(intervals, demands, peak)

    def _add_priorities(self) -> None:
        self._priority_ends = [
            self.model.new_int_var(0, self._theatre.supply.shape[1], "") for _ in range(2)
        ]
        self.model.add(self._priority_ends[0] <= self._priority_ends[1])
        for start, priority in zip(self._start, self._theatre.priority.tolist(), strict=True):
            if priority < 2:
                self.model.add(start <= self._priority_ends[priority])
            if priority > 0:
                self.model.add(start >= self._priority_ends[priority - 1])

    def _add_beds(self) -> None:
        model, theatre = self.model, self._theatre
        self._leaves, self._held, stays = [], [], []
        for case in self._cases:
            duration, recovery = self._duration[case], self._recovery[case]
            last = theatre.last_bed_start
            self._leaves.append(model.new_int_var(duration, last, ""))
            self._held.append(model.new_int_var(duration, last if recovery else duration, ""))
            if recovery:
                stays.append(model.new_fixed_size_interval_var(self._leaves[case], recovery, ""))
            if theatre.counts_recovery:
                model.add(self._makespan >= self._leaves[case] + recovery)
        model.add_cumulative(stays, [1] * len(stays), theatre.beds)

    def _add_rooms(self) -> None:
        model, may_use = self.model, self._theatre.may_use
        admits, self._pool_of = np.unique(may_use.T, axis=0, return_inverse=True)
        spans = list(zip(self._start, self._held, self._leaves, strict=True))
        held = [model.new_interval_var(*span, "") for span in spans]
        # Redundant where there are several pools, but it sees what they miss.
        model.add_cumulative(held, [1] * len(held), may_use.shape[1])
        self._in_pool: list[dict[int, Any]] = [{} for _ in self._cases]
        for pool, size in enumerate(np.bincount(self._pool_of).tolist()):
            intervals = []
            for case in np.flatnonzero(admits[pool]).tolist():
                chosen = self._in_pool[case][pool] = model.new_bool_var("")
                intervals.append(model.new_optional_interval_var(*spans[case], chosen, ""))
            if len(admits) > 1:
                model.add_cumulative(intervals, [1] * len(intervals), size)
        for pools in self._in_pool:
            model.add_exactly_one(pools.values())

    def order_identical_cases(self) -> None:
        theatre, alike = self._theatre, defaultdict(list)
        traits = (
            theatre.duration,
            theatre.recovery,
            theatre.priority,
            theatre.may_start,
            theatre.may_use,
            theatre.needs,
        )
        for case, row in enumerate(np.column_stack(traits)):
            alike[row.tobytes()].append(self._start[case])
        for starts in alike.values():
            for first, second in pairwise(starts):
                self.model.add(first <= second)

    def hint(self, timetable: Ints) -> None:
        model = self.model
        for case, (room, start, leaves) in enumerate(timetable.tolist()):
            model.add_hint(self._start[case], start)
            model.add_hint(self._leaves[case], leaves)
            model.add_hint(self._held[case], leaves - start)
            for pool, chosen in self._in_pool[case].items():
                model.add_hint(chosen, bool(pool == self._pool_of[room]))

    def timetable(self, value: Values) -> Ints:
        timetable = np.array(
            [[0, value(s), value(b)] for s, b in zip(self._start, self._leaves, strict=True)]
        )
        free = np.zeros(len(self._pool_of), np.int64)
        for case in np.argsort(timetable[:, START]).tolist():
            pool = next(pool for pool, chosen in self._in_pool[case].items() if value(chosen))
            rooms = np.flatnonzero(self._pool_of == pool)
            room = timetable[case, ROOM] = rooms[free[rooms].argmin()]
            free[room] = timetable[case, BED_START]
        return timetable
