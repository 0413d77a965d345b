"""When each incision starts, for a given sequence. Arrays are [position, scenario]."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from theatrebench.problems.sequencing._schema import Instance, Solution

Minutes = NDArray[np.float64]


class Day:
    def __init__(self, instance: Instance, solution: Solution) -> None:
        self._instance = instance
        by_id = {case.id: case for case in instance.cases}
        cases = [by_id[step.case] for step in solution.sequence]
        self.preparation = np.array([case.preparation for case in cases])
        self.surgery = np.array([case.surgery for case in cases])
        self.cleanup = np.array([case.cleanup for case in cases])
        self._rooms = _positions([step.room for step in solution.sequence])
        self._surgeons = _positions([step.surgeon for step in solution.sequence])
        # Each is: a position, the next in its room or of its surgeon, and the least time between.
        self._lags = [
            (i, j, self.surgery[i] + self.cleanup[i] + self.preparation[j])
            for room in self._rooms
            for i, j in pairwise(room)
        ] + [(i, j, self.surgery[i]) for surgeon in self._surgeons for i, j in pairwise(surgeon)]

    def earliest(self, not_before: Minutes | None = None) -> Minutes:
        starts: Minutes = np.maximum(self.preparation, 0.0 if not_before is None else not_before)
        for before, after, lag in sorted(self._lags, key=lambda lag: lag[1]):
            starts[after] = np.maximum(starts[after], starts[before] + lag)
        return starts

    def cheapest(self) -> Minutes:
        """One linear program holds every scenario: the starts, then each room's overtime."""
        # SciPy is imported only here, since reading an instance should not wait for it.
        from scipy import optimize, sparse

        instance, (cases, scenarios) = self._instance, self.surgery.shape
        rates = np.zeros(cases + len(self._rooms))
        rules = [(before, after, -lag) for before, after, lag in self._lags]
        for overtime, room in enumerate(self._rooms, cases):
            last = room[-1]
            rates[last] += instance.vacant_cost
            rates[overtime] = instance.overtime_cost
            rules.append((last, overtime, instance.shift - self.surgery[last] - self.cleanup[last]))
        for surgeon in self._surgeons:
            rates[surgeon[-1]] += instance.waiting_cost
            rates[surgeon[0]] -= instance.waiting_cost
        differences = np.zeros((len(rules), len(rates)))
        for row, (plus, minus, _) in enumerate(rules):
            differences[row, [plus, minus]] = 1, -1
        lowest = np.append(self.preparation, np.zeros(len(self._rooms) * scenarios))
        result = optimize.linprog(
            np.repeat(rates / (np.abs(rates).max() or 1), scenarios),
            A_ub=sparse.kron(differences, sparse.eye_array(scenarios), format="csr"),
            b_ub=np.concatenate([limit for _, _, limit in rules]),
            bounds=np.column_stack([lowest, np.full_like(lowest, np.inf)]),
            method="highs-ds",
            options={"dual_feasibility_tolerance": 1e-10},
        )
        if not result.success:
            raise ArithmeticError(f"the timing could not be found: {result.message}")
        # Only a surgeon's first start gains from delay; the rest follow from it exactly.
        firsts = [surgeon[0] for surgeon in self._surgeons]
        not_before = np.zeros_like(self.surgery)
        not_before[firsts] = result.x.reshape(-1, scenarios)[firsts]
        return self.earliest(not_before)

    def costs(self, starts: Minutes) -> dict[str, float]:
        instance, ends = self._instance, starts + self.surgery
        closing = (ends + self.cleanup)[[room[-1] for room in self._rooms]]
        busy = self.preparation + self.surgery + self.cleanup
        present = sum(ends[surgeon[-1]] - starts[surgeon[0]] for surgeon in self._surgeons)
        minutes = {
            "vacant_cost": closing.sum(axis=0) - busy.sum(axis=0),
            "waiting_cost": present - self.surgery.sum(axis=0),
            "overtime_cost": np.maximum(closing - instance.shift, 0).sum(axis=0),
        }
        return {
            rate: getattr(instance, rate) * max(0.0, float(spent.mean())) / 60
            for rate, spent in minutes.items()
        }


def _positions(owners: list[int]) -> list[list[int]]:
    found: dict[int, list[int]] = {}
    for position, owner in enumerate(owners):
        found.setdefault(owner, []).append(position)
    return list(found.values())
