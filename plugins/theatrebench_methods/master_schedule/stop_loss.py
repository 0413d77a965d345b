"""The exact shortage, built up block by block.

A day's table holds, for each y, its expected shortage if y more patients were certain to come.
Adding a block averages the table over that block's patients, and entry 0 is the shortage itself.
"""

from typing import NamedTuple

import numpy as np

from theatrebench.problems.master_schedule import Instance
from theatrebench_methods.compiled import Floats, Ints, inlined, kernel
from theatrebench_methods.master_schedule.occupancy import chances_of, staying_chances


class Patients(NamedTuple):
    chances: Floats  # [surgeon, lag, count]: one block's patients in bed, over all its cycles
    most: Ints  # [surgeon, lag]
    beds: Ints  # [day], no more than could ever be filled


def patients_of(instance: Instance) -> Patients:
    cycle = len(instance.days)
    rows = [_in_bed(chances_of(s.patients), staying_chances(s), cycle) for s in instance.surgeons]
    chances = np.zeros((len(rows), cycle, max(row.shape[1] for row in rows)))
    for surgeon, row in enumerate(rows):
        chances[surgeon, :, : row.shape[1]] = row
    most = chances.shape[2] - 1 - (chances[:, :, ::-1] > 0).argmax(axis=2)
    ever = int(most.max(axis=1) @ [surgeon.blocks for surgeon in instance.surgeons])
    return Patients(chances, most, np.array([min(day.beds, ever) for day in instance.days]))


@kernel
def _in_bed(patients: Floats, staying: Floats, cycle: int) -> Floats:
    width = (len(patients) - 1) * ((len(staying) + cycle - 1) // cycle) + 1
    chances = np.zeros((cycle, width))
    for lag in range(cycle):
        chances[lag, 0] = 1.0
    for later in range(len(staying)):
        binomial, mixture = np.zeros(len(patients) + 1), np.zeros(len(patients))
        binomial[0] = 1.0
        for booked in range(len(patients)):
            for count in range(booked + 1):
                mixture[count] += patients[booked] * binomial[count]
            for count in range(booked + 1, 0, -1):
                binomial[count] += staying[later] * (binomial[count - 1] - binomial[count])
            binomial[0] *= 1 - staying[later]
        row = chances[later % cycle]
        for total in range(width - 1, -1, -1):
            chance = 0.0
            for count in range(min(total + 1, len(mixture))):
                chance += mixture[count] * row[total - count]
            row[total] = chance
    return chances


@inlined
def start_tables(patients: Patients, tables: Floats) -> None:
    for day in range(len(tables)):
        for extra in range(tables.shape[1]):
            tables[day, extra] = max(0, extra - patients.beds[day])


@inlined
def add_block(
    patients: Patients, before: Floats, after: Floats, surgeon: int, day: int, reach: int
) -> None:
    """Only entries up to `reach` + 1 are made right: the blocks to come add no more than that."""
    cycle = len(before)
    for target in range(cycle):
        lag = (target - day) % cycle
        length = min(reach, patients.beds[target]) + 2
        new = after[target]
        for extra in range(length):
            new[extra] = 0.0
        for count in range(patients.most[surgeon, lag] + 1):
            chance, old = patients.chances[surgeon, lag, count], before[target, count:]
            for extra in range(length):
                new[extra] += chance * old[extra]
        # Past a full ward, each patient is one more short.
        for extra in range(length, min(reach + 2, after.shape[1])):
            new[extra] = new[extra - 1] + 1.0


def table_width(patients: Patients) -> int:
    return int(patients.beds.max() + patients.chances.shape[2] + 2)


@kernel
def exact_shortage(patients: Patients, schedule: Ints, width: int) -> float:
    before, after = np.empty((len(patients.beds), width)), np.empty((len(patients.beds), width))
    start_tables(patients, before)
    reach = 0
    for surgeon in range(len(schedule)):
        reach += schedule[surgeon].sum() * patients.most[surgeon].max()
    for surgeon in range(len(schedule)):
        for day in range(len(before)):
            for _ in range(schedule[surgeon, day]):
                reach -= patients.most[surgeon].max()
                add_block(patients, before, after, surgeon, day, reach)
                before, after = after, before
    return float(before[:, 0].sum())
