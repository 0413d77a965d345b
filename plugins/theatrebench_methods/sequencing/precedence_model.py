"""The general-precedence model of Pulido et al. (2014), equations (1) to (16).

Errors of the paper, mended here: in (4)-(7) each duration belongs to the surgery whose start it is
added to or taken from; (9) ends in ts_s + M y; (12) is >=; and (15) sums over x, not q.

Departures, which keep the optimum:

- A pair of cases has one precedence variable. Of the paper's y and z, only one counts at a time.
- A variable says whether a pair shares a room, and one whether it shares a surgeon, so the timing
  rows are not repeated for every room and every pair of surgeons.
- M comes from a scenario's total work. Some cheapest timing ends by then, since a moment when
  nothing goes on can be cut out at no cost.
- Fixed binaries are substituted, and the rows that they switch off or imply are left out.
- Where one surgeon's order is fixed, it bounds the time between two cases, and so gives a small M.
"""

from collections.abc import Collection
from itertools import combinations, pairwise
from typing import Any

import numpy as np
import pyomo.environ as pyo

from theatrebench_methods.sequencing.day import CASE, ROOM, SURGEON, Day, Ints


class PrecedenceModel:
    def __init__(
        self, day: Day, sequence: Ints, released: Collection[int], reassign: bool = False
    ) -> None:
        """Holds the cases of the sequence. Those not released keep their order in it.

        They keep their rooms and surgeons too, unless `reassign`. Even then the first does, since
        rooms are alike and so are surgeons.
        """
        self._day = day
        self._cases = sequence[:, CASE].tolist()
        kept = [step for step in sequence.tolist() if step[CASE] not in released]
        self._ordered = [step[CASE] for step in kept]
        self._fixed = {step[CASE]: step for step in (kept[:1] if reassign else kept)}
        self._free = sorted(set(self._cases) - self._fixed.keys())
        self._scenarios = range(day.surgery.shape[1])
        self._preparation, self._surgery, self._cleanup = (phase.tolist() for phase in day[:3])
        self._busy = day.preparation + day.surgery + day.cleanup
        self._horizon = self._busy[self._cases].sum(axis=0).tolist()
        self.model: Any = pyo.ConcreteModel()
        self._add_variables()
        if reassign:
            self._add_fixed_precedences()
        else:
            self._add_fixed_chains()
        for first, second in self.model.precedes:
            self._add_pair(first, second)
        self._add_costs()

    def _add_variables(self) -> None:
        model, day = self.model, self._day
        ordered = set(self._ordered)
        pairs = [pair for pair in combinations(sorted(self._cases), 2) if not ordered >= set(pair)]
        model.in_room = pyo.Var(self._free, range(day.rooms), domain=pyo.Binary)
        model.by_surgeon = pyo.Var(self._free, range(day.surgeons), domain=pyo.Binary)
        model.precedes = pyo.Var(pairs, domain=pyo.Binary)
        model.shared = pyo.VarList(bounds=(0, 1))
        model.incision = pyo.Var(  # (12)
            self._cases,
            self._scenarios,
            bounds=lambda _, c, w: (
                self._preparation[c][w],
                max(
                    self._preparation[c][w],
                    self._horizon[w] - self._surgery[c][w] - self._cleanup[c][w],
                ),
            ),
        )
        model.minutes = pyo.VarList(domain=pyo.NonNegativeReals)
        model.rules = pyo.ConstraintList()
        for case in self._free:
            model.rules.add(sum(model.in_room[case, :]) == 1)  # (2)
            model.rules.add(sum(model.by_surgeon[case, :]) == 1)  # (3)

    def _uses(self, case: int, kind: int, number: int) -> Any:
        if case in self._fixed:
            return int(self._fixed[case][kind] == number)
        return (self.model.in_room if kind == ROOM else self.model.by_surgeon)[case, number]

    def _chain(self, kind: int, number: int) -> list[int]:
        return [case for case, step in self._fixed.items() if step[kind] == number]

    def _count(self, kind: int) -> int:
        return self._day.rooms if kind == ROOM else self._day.surgeons

    def _add_order(self, kind: int, before: int, after: int, unless: Any) -> None:
        """(4)-(7) in a room, and (8)-(9) for a surgeon."""
        incision = self.model.incision
        for w in self._scenarios:
            turnover = self._cleanup[before][w] + self._preparation[after][w]
            lag = self._surgery[before][w] + (turnover if kind == ROOM else 0)
            big_m = self._horizon[w] - (0 if kind == ROOM else turnover)
            self.model.rules.add(incision[before, w] - incision[after, w] - big_m * unless <= -lag)

    def _add_fixed_chains(self) -> None:
        for kind in (ROOM, SURGEON):
            for number in range(self._count(kind)):
                for before, after in pairwise(self._chain(kind, number)):
                    self._add_order(kind, before, after, 0)

    def _add_fixed_precedences(self) -> None:
        if self._day.surgeons > 1:
            for before, after in combinations(self._ordered, 2):
                for kind in (ROOM, SURGEON):
                    self._add_order(kind, before, after, 1 - self._shares(kind, before, after))
            return
        for before, after in pairwise(self._ordered):
            self._add_order(SURGEON, before, after, 0)
        day, incision = self._day, self.model.incision
        for (first, before), (last, after) in combinations(enumerate(self._ordered), 2):
            # The surgeon's own work parts the two incisions by this much, whatever the rooms.
            least = day.surgery[self._ordered[first:last]].sum(axis=0)
            more = day.surgery[before] + day.cleanup[before] + day.preparation[after] - least
            shared = self._shares(ROOM, before, after) if more.max() > 0 else 0
            for w in np.flatnonzero(more > 0).tolist():
                apart = incision[after, w] - incision[before, w]
                self.model.rules.add(apart - float(more[w]) * shared >= float(least[w]))  # (4)

    def _add_pair(self, first: int, second: int) -> None:
        precedes = self.model.precedes[first, second]
        for kind in (ROOM, SURGEON):
            apart = 1 - self._shares(kind, first, second)
            self._add_order(kind, first, second, 1 - precedes + apart)
            self._add_order(kind, second, first, precedes + apart)

    def _shares(self, kind: int, first: int, second: int) -> Any:
        if self._count(kind) == 1:
            return 1
        for fixed, free in ((first, second), (second, first)):
            if fixed in self._fixed:
                return self._uses(free, kind, self._fixed[fixed][kind])
        shared = self.model.shared.add()
        for number in range(self._count(kind)):
            both = self._uses(first, kind, number) + self._uses(second, kind, number)
            self.model.rules.add(shared >= both - 1)
        return shared

    def _add_costs(self) -> None:
        rooms, surgeons = range(self._day.rooms), range(self._day.surgeons)
        costs = [self._room_cost(room, w) for room in rooms for w in self._scenarios]
        costs += [self._surgeon_cost(surgeon, w) for surgeon in surgeons for w in self._scenarios]
        self.model.cost = pyo.Objective(expr=pyo.quicksum(costs) / len(self._scenarios))  # (1)

    def _room_cost(self, room: int, w: int) -> Any:
        model, day = self.model, self._day
        closing, overtime, vacant = (model.minutes.add() for _ in range(3))
        for case in [*self._chain(ROOM, room)[-1:], *self._free]:
            end = model.incision[case, w] + self._surgery[case][w] + self._cleanup[case][w]
            model.rules.add(
                closing >= end - self._horizon[w] * (1 - self._uses(case, ROOM, room))
            )  # (10)
        busy = sum(float(self._busy[c, w]) * self._uses(c, ROOM, room) for c in self._cases)
        model.rules.add(overtime >= closing - day.shift)  # (14)
        model.rules.add(vacant >= closing - busy)  # (15)
        return day.overtime * overtime + day.vacant * vacant

    def _surgeon_cost(self, surgeon: int, w: int) -> Any:
        model, chain = self.model, self._chain(SURGEON, surgeon)
        arrives, leaves, waiting = (model.minutes.add() for _ in range(3))
        unordered = self._free
        if self._day.surgeons == 1:
            chain, unordered = self._ordered, [c for c in self._free if c not in self._ordered]
        for case in dict.fromkeys([*chain[:1], *chain[-1:], *unordered]):
            absent = 1 - self._uses(case, SURGEON, surgeon) if self._day.surgeons > 1 else 0
            incision, horizon = model.incision[case, w], self._horizon[w]
            end = incision + self._surgery[case][w]
            model.rules.add(leaves >= end - (horizon - self._cleanup[case][w]) * absent)  # (11)
            model.rules.add(
                arrives <= incision + (horizon - self._preparation[case][w]) * absent
            )  # (13)
        operating = sum(self._surgery[c][w] * self._uses(c, SURGEON, surgeon) for c in self._cases)
        model.rules.add(waiting >= leaves - arrives - operating)  # (16)
        return self._day.waiting * waiting

    def start_from(self, sequence: Ints) -> None:
        model = self.model
        steps = {step[CASE]: (position, step) for position, step in enumerate(sequence.tolist())}
        for kind, variables in ((ROOM, model.in_room), (SURGEON, model.by_surgeon)):
            for (case, number), variable in variables.items():
                variable.value = int(steps[case][1][kind] == number)
        for (first, second), variable in model.precedes.items():
            variable.value = int(steps[first][0] < steps[second][0])

    def sequence(self) -> Ints:
        def middle(case: int) -> float:
            """Half-way through the surgery, which orders even a case of no length rightly."""
            times = (
                self.model.incision[case, w].value + self._surgery[case][w] / 2
                for w in self._scenarios
            )
            return round(float(sum(times)), 6)

        def chosen(case: int, kind: int) -> int:
            return max(range(self._count(kind)), key=lambda n: pyo.value(self._uses(case, kind, n)))

        order = sorted(self._cases, key=middle)
        return np.array([[case, chosen(case, ROOM), chosen(case, SURGEON)] for case in order])
