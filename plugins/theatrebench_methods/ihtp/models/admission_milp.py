"""A MILP of the admission days, which every feasible plan satisfies at no more than its cost.

It has a binary for each patient and day. Surgeons' minutes are exact. Each day's theatres are
pooled, and so are its beds, or those of each gender.
"""

from itertools import pairwise

import numpy as np

from theatrebench_methods.backends.sparse import SparseProgram
from theatrebench_methods.compiled import Flags, Floats, Ints
from theatrebench_methods.ihtp.arrays.hospital import Hospital, empty_plan, headcount

_MOST_ROUNDINGS = 6


class AdmissionMilp:
    """A choice is a patient and a day, the day after the last included."""

    def __init__(self, hospital: Hospital, program: SparseProgram) -> None:
        self._hospital, self.program = hospital, program
        allowed = np.isfinite(hospital.admission_cost)
        self.choices = np.argwhere(allowed)
        self.patient, self.day = self.choices.T
        self.chosen = program.add_columns(hospital.admission_cost[allowed])
        for patient in range(len(hospital.duration)):
            program.add_row((self.chosen[self.patient == patient], 1), lower=1, upper=1)
        for day in range(hospital.days):
            self._limit_surgery(day)

    def in_bed(self, day: int) -> Flags:
        return (self.day <= day) & (day < self.day + self._hospital.stay[self.patient])

    def days_of(self, values: Floats) -> Ints:
        return np.asarray(self.day[values[self.chosen] > 0.5])

    def _limit_surgery(self, day: int) -> None:
        hospital, program = self._hospital, self.program
        chosen, patients = self.chosen[self.day == day], self.patient[self.day == day]
        if not len(patients):
            return
        minutes = hospital.duration[patients]
        # With the minutes pooled, it is always best to open the longest theatres.
        lengths = np.sort(hospital.theatre_minutes[:, day])[::-1]
        opened = program.add_columns(np.full(len(lengths), hospital.opening_weight))
        program.add_row((chosen, minutes), (opened, -lengths), upper=0)
        for longer, shorter in pairwise(opened):
            program.add_row((shorter, 1), (longer, -1), upper=0)
        for surgeon in np.unique(hospital.surgeon[patients]):
            own = hospital.surgeon[patients] == surgeon
            for sizes, room in knapsack_rows(minutes[own], hospital.surgeon_minutes[surgeon, day]):
                program.add_row((chosen[own], sizes), (opened[0], -room), upper=0)

    def pool_beds(self) -> None:
        taken = headcount(self._hospital, empty_plan(self._hospital)).sum(axis=(0, 1))
        for day, free in enumerate(self._hospital.beds.sum() - taken):
            self.program.add_row((self.chosen[self.in_bed(day)], 1), upper=free)

    def pool_beds_by_gender(self) -> None:
        """Each day, the rooms of each size that hold no occupant are split between the genders."""
        hospital = self._hospital
        occupants = headcount(hospital, empty_plan(hospital))
        for day in range(hospital.days):
            held = occupants[:, :, day]
            sizes, rooms = np.unique(hospital.beds[~held.any(axis=0)], return_counts=True)
            for_b = self.program.add_columns(np.zeros(len(sizes)), rooms)
            free = ((hospital.beds - held) * (held > 0)).sum(axis=1)
            for gender, sign, beds in ((0, 1, free[0] + sizes @ rooms), (1, -1, free[1])):
                present = self.in_bed(day) & (hospital.gender[self.patient] == gender)
                self.program.add_row((self.chosen[present], 1), (for_b, sign * sizes), upper=beds)


def knapsack_rows(minutes: Ints, limit: int) -> list[tuple[Floats, float]]:
    """A surgeon's limit, and its mixed-integer rounding by each of the commonest durations."""
    limit = min(limit, minutes.sum())
    rows = [(minutes.astype(float), float(limit))]
    durations, counts = np.unique(minutes[minutes > 0], return_counts=True)
    for divisor in durations[np.argsort(-counts, kind="stable")[:_MOST_ROUNDINGS]]:
        if rest := limit % divisor:
            sizes = minutes // divisor + np.maximum(minutes % divisor - rest, 0) / (divisor - rest)
            rows.append((sizes, float(limit // divisor)))
    return rows
