"""The theatres' loads, and exchanges of surgery days within a specialism."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import WHOLE_DAY, Hospital, Patients
from theatrebench_methods.compiled import (
    Floats,
    Generator,
    Ints,
    accepts,
    below,
    hot,
    inlined,
    uniform,
)

# The most patients who change day in one exchange.
MOST_EXCHANGED = 6
# The chance that one more joins an exchange that fits both days already.
_SECOND_CHANCE, _FURTHER_CHANCE = 0.67, 0.25
# Passing a limit must cost more than any surgery can earn, and a little more for each minute.
_LEAST_BREACH, _BREACH_A_MINUTE = 5000.0, 0.01


class Lists(NamedTuple):
    """The surgeries of each row and day.

    `members` holds the `size` patients of each list, and `place` is a patient's index there.
    `toll` is a cost for each regular minute, and `breach` the penalty for passing a limit.
    `movable` are the surgical patients with a choice of starts, which are the first `choices` of
    their `days`. `priced[patient, start]` is the cost with beds at their prices. `exchange` holds
    the patients of a proposal, over their new starts.
    """

    load: Ints
    members: Ints
    size: Ints
    place: Ints
    toll: Floats
    breach: float
    movable: Ints
    days: Ints
    choices: Ints
    priced: Floats
    exchange: Ints


def lists_of(hospital: Hospital, toll: Floats) -> Lists:
    patients, theatres = hospital.patients, hospital.theatres
    allowed, surgical = np.isfinite(patients.start_cost), patients.minutes > 0
    longest_list = np.bincount(patients.specialism[surgical], minlength=1).max()
    return Lists(
        load=theatres.booked.copy(),
        members=np.zeros((*theatres.limit.shape, longest_list), np.int64),
        size=np.zeros_like(theatres.limit),
        place=np.zeros_like(patients.stay),
        toll=toll,
        breach=_LEAST_BREACH + 2.0 * weights.IDLE_THEATRE * float(patients.minutes.max(initial=0)),
        movable=np.flatnonzero(surgical & (allowed.sum(axis=1) > 1)),
        days=np.argsort(~allowed, axis=1, kind="stable"),
        choices=allowed.sum(axis=1),
        priced=np.full(allowed.shape, np.inf),
        exchange=np.zeros((2, MOST_EXCHANGED), np.int64),
    )


@inlined
def cost_of(hospital: Hospital, lists: Lists, row: int, day: int, minutes: int) -> float:
    theatres = hospital.theatres
    over = max(0, minutes - theatres.regular[row, day])
    cost = weights.OVERTIME * over + (lists.toll[row, day] - theatres.reward[row, day]) * (
        minutes - over
    )
    beyond = minutes - theatres.limit[row, day]
    return cost + (lists.breach * (1 + _BREACH_A_MINUTE * beyond) if beyond > 0 else 0.0)  # type: ignore[no-any-return]


@inlined
def added_cost(hospital: Hospital, lists: Lists, row: int, day: int, minutes: int) -> float:
    own, whole = lists.load[row, day], lists.load[WHOLE_DAY, day]
    change = cost_of(hospital, lists, WHOLE_DAY, day, whole + minutes)
    change -= cost_of(hospital, lists, WHOLE_DAY, day, whole)
    change += cost_of(hospital, lists, row, day, own + minutes)
    return change - cost_of(hospital, lists, row, day, own)


@inlined
def book(patients: Patients, lists: Lists, patient: int, start: int) -> None:
    row, day = patients.specialism[patient], start + patients.lag[patient]
    lists.load[row, day] += patients.minutes[patient]
    lists.load[WHOLE_DAY, day] += patients.minutes[patient]
    lists.place[patient] = lists.size[row, day]
    lists.members[row, day, lists.size[row, day]] = patient
    lists.size[row, day] += 1


@inlined
def cancel(patients: Patients, lists: Lists, patient: int, start: int) -> None:
    row, day = patients.specialism[patient], start + patients.lag[patient]
    lists.load[row, day] -= patients.minutes[patient]
    lists.load[WHOLE_DAY, day] -= patients.minutes[patient]
    lists.size[row, day] -= 1
    other = lists.members[row, day, lists.size[row, day]]
    lists.members[row, day, lists.place[patient]] = other
    lists.place[other] = lists.place[patient]


@inlined
def propose(
    hospital: Hospital, lists: Lists, start: Ints, rng: Generator
) -> tuple[int, float, float]:
    """Send a patient to another day, and perhaps a few more between the two days.

    Returns how many move, the change in the theatres' cost, and that in their priced starts.
    """
    patients, limit, exchange = hospital.patients, hospital.theatres.limit, lists.exchange
    patient = lists.movable[below(rng, len(lists.movable))]
    row, lag = patients.specialism[patient], patients.lag[patient]
    source, target = (
        start[patient] + lag,
        lists.days[patient, below(rng, lists.choices[patient])] + lag,
    )
    if source == target:
        return 0, np.inf, np.inf
    exchange[0, 0], exchange[1, 0] = patient, target - lag
    count, minutes = 1, patients.minutes[patient]
    priced = lists.priced[patient, target - lag] - lists.priced[patient, source - lag]
    while count < MOST_EXCHANGED:
        crowded = lists.load[row, target] + minutes > limit[row, target]
        fits = not crowded and lists.load[row, source] - minutes <= limit[row, source]
        if fits and uniform(rng) > (_SECOND_CHANCE if count == 1 else _FURTHER_CHANCE):
            break
        # The day that has gained minutes gives up the next patient.
        leaves, joins = (target, source) if minutes > 0 or crowded else (source, target)
        if not lists.size[row, leaves]:
            break
        other = lists.members[row, leaves, below(rng, lists.size[row, leaves])]
        new_start = joins - patients.lag[other]
        repeated = False
        for index in range(count):
            repeated |= exchange[0, index] == other
        if repeated or new_start < 0 or lists.priced[other, new_start] == np.inf:
            break
        exchange[0, count], exchange[1, count] = other, new_start
        count += 1
        minutes += patients.minutes[other] if joins == target else -patients.minutes[other]
        priced += lists.priced[other, new_start] - lists.priced[other, start[other]]
    change = added_cost(hospital, lists, row, target, minutes)
    return count, change + added_cost(hospital, lists, row, source, -minutes), priced


@hot
def anneal_days(
    hospital: Hospital, lists: Lists, start: Ints, rng: Generator, temperature: float, steps: int
) -> None:
    """Anneal the days of surgery alone, with beds at their prices."""
    patients = hospital.patients
    for _ in range(steps if len(lists.movable) else 0):
        count, change, priced = propose(hospital, lists, start, rng)
        if accepts(rng, change + priced, temperature):
            for index in range(count):
                patient = lists.exchange[0, index]
                cancel(patients, lists, patient, start[patient])
                start[patient] = lists.exchange[1, index]
                book(patients, lists, patient, start[patient])


@hot
def book_all(patients: Patients, lists: Lists, start: Ints) -> None:
    for patient in range(len(start)):
        if patients.minutes[patient]:
            book(patients, lists, patient, start[patient])
