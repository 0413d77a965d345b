"""Moves of nurses between rooms, for one shift or for the same shift on a run of days."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Generator, Ints, below, inlined
from theatrebench_methods.ihtp.hospital import DAY, ROOM, Hospital
from theatrebench_methods.ihtp.ledger import Ledger, overload

_RUNS_IN_SIXTEEN = 3


class Rota(NamedTuple):
    on_duty: Ints  # [shift, place]
    duty_count: Ints  # [shift]
    changes: Ints  # [entry]: room, shift, and the nurse that it had


def rota_for(hospital: Hospital) -> Rota:
    working = hospital.max_load >= 0
    on_duty = np.ascontiguousarray(np.argsort(~working, axis=1, kind="stable"))
    return Rota(on_duty, working.sum(axis=1), np.zeros((2 * hospital.days + 2, 3), np.int64))


@inlined
def _care_change(
    hospital: Hospital, ledger: Ledger, room: int, day: int, shift: int, old: int, new: int
) -> tuple[float, int]:
    """What skill and continuity cost more if a room gets another nurse, and the room's work."""
    lacking = strangers = work = 0
    for bed in range(ledger.genders[room, day, 0] + ledger.genders[room, day, 1]):
        person = ledger.people[room, day, bed]
        step = shift - ledger.places[person, DAY] * hospital.shifts_a_day
        needed = hospital.skill_needed[person, step]
        lacking += max(0, needed - hospital.skill[new]) - max(0, needed - hospital.skill[old])
        strangers += (ledger.met[person, new] == 0) - (ledger.met[person, old] == 1)
        work += hospital.workload[person, step]
    return hospital.skill_weight * lacking + hospital.continuity_weight * strangers, work


@inlined
def _give(ledger: Ledger, room: int, day: int, shift: int, new: int, work: int) -> None:
    old = ledger.nurse[room, shift]
    for bed in range(ledger.genders[room, day, 0] + ledger.genders[room, day, 1]):
        ledger.met[ledger.people[room, day, bed], old] -= 1
        ledger.met[ledger.people[room, day, bed], new] += 1
    ledger.load[shift, old] -= work
    ledger.load[shift, new] += work
    ledger.nurse[room, shift] = new


@inlined
def _workload_change(
    hospital: Hospital, ledger: Ledger, shift: int, old: int, new: int, work: int
) -> float:
    return hospital.workload_weight * (
        overload(hospital, ledger, shift, old, -work) + overload(hospital, ledger, shift, new, work)
    )


@inlined
def _reassign(hospital: Hospital, ledger: Ledger, room: int, shift: int, new: int) -> float:
    day, old = shift // hospital.shifts_a_day, ledger.nurse[room, shift]
    change, work = _care_change(hospital, ledger, room, day, shift, old, new)
    change += _workload_change(hospital, ledger, shift, old, new, work)
    _give(ledger, room, day, shift, new, work)
    return change


@inlined
def _room_of(ledger: Ledger, rng: Generator, shift: int, nurse: int) -> int:
    """One of a nurse's rooms, or -1."""
    rooms = len(ledger.nurse)
    room = below(rng, rooms)
    for _ in range(rooms):
        if ledger.nurse[room, shift] == nurse:
            return room
        room = room + 1 if room + 1 < rooms else 0
    return -1


@inlined
def _one_shift(
    hospital: Hospital,
    ledger: Ledger,
    room: int,
    other: int,
    day: int,
    shift: int,
    new: int,
    limit: float,
) -> float:
    """The room gets the new nurse; the other room, if there is one, gets the old."""
    old = ledger.nurse[room, shift]
    change, work = _care_change(hospital, ledger, room, day, shift, old, new)
    back, other_work = (
        _care_change(hospital, ledger, other, day, shift, new, old) if other >= 0 else (0.0, 0)
    )
    change += back + _workload_change(hospital, ledger, shift, old, new, work - other_work)
    if change > limit:
        return 0.0
    _give(ledger, room, day, shift, new, work)
    if other >= 0:
        _give(ledger, other, day, shift, old, other_work)
    return change


@inlined
def _run_of_days(
    hospital: Hospital,
    ledger: Ledger,
    rota: Rota,
    room: int,
    other: int,
    shift: int,
    new: int,
    limit: float,
) -> float:
    """The same, on all the neighbouring days on which the old nurse has the room."""
    old, change, entries, per_day = ledger.nurse[room, shift], 0.0, 0, hospital.shifts_a_day
    while (
        shift >= per_day
        and ledger.nurse[room, shift - per_day] == old
        and hospital.max_load[shift - per_day, new] >= 0
    ):
        shift -= per_day
    while (
        shift < len(hospital.max_load)
        and ledger.nurse[room, shift] == old
        and hospital.max_load[shift, new] >= 0
    ):
        for place, before, after in ((room, old, new), (other, new, old)):
            if place >= 0 and ledger.nurse[place, shift] == before:
                rota.changes[entries, 0], rota.changes[entries, 1], rota.changes[entries, 2] = (
                    place,
                    shift,
                    before,
                )
                change += _reassign(hospital, ledger, place, shift, after)
                entries += 1
        shift += per_day
    if change <= limit:
        return change
    for entry in range(entries):
        _reassign(
            hospital, ledger, rota.changes[entry, 0], rota.changes[entry, 1], rota.changes[entry, 2]
        )
    return 0.0


@inlined
def attempt_nurses(
    hospital: Hospital, ledger: Ledger, rota: Rota, rng: Generator, limit: float
) -> float:
    """Try one move around a random person. Returns its cost if it is within the limit, and made."""
    person = below(rng, len(hospital.stay))
    first, room, per_day = (
        ledger.places[person, DAY],
        ledger.places[person, ROOM],
        hospital.shifts_a_day,
    )
    nights = min(hospital.stay[person], hospital.days - first)
    if nights == 0:
        return 0.0
    day, kind, shape = first + below(rng, nights), below(rng, per_day), below(rng, 64)
    shift = day * per_day + kind
    # A nurse whom the person already knows is the likeliest to help.
    new = ledger.nurse[room, (first + below(rng, nights)) * per_day + kind]
    if shape & 1 or new == ledger.nurse[room, shift] or hospital.max_load[shift, new] < 0:
        new = rota.on_duty[shift, below(rng, rota.duty_count[shift])]
    if new == ledger.nurse[room, shift]:
        return 0.0
    other = _room_of(ledger, rng, shift, new) if shape & 2 else -1
    if shape >> 2 < _RUNS_IN_SIXTEEN:
        return _run_of_days(hospital, ledger, rota, room, other, shift, new, limit)
    return _one_shift(hospital, ledger, room, other, day, shift, new, limit)
