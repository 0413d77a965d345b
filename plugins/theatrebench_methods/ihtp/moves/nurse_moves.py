"""Moves of nurses between rooms, in a block: one kind of shift, on one day or a few in a row.

Within a block, what a room costs with a nurse does not depend on the other rooms, but for workload.
So one table of those costs serves all its moves: a room changes nurse, two rooms swap nurses, or
two nurses swap all their rooms.
"""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.compiled import Floats, Ints, below, inlined
from theatrebench_methods.ihtp.arrays.hospital import DAY, Hospital
from theatrebench_methods.ihtp.bookings.nursing import (
    SKILL,
    WORK,
    Nursing,
    update_prices,
    workload_cost,
)
from theatrebench_methods.ihtp.bookings.ward import Counts, Ward
from theatrebench_methods.ihtp.moves.noise import Noise, draw, next_bit
from theatrebench_methods.lanes import (
    WIDTH,
    Singles,
    bits,
    counting,
    load,
    lowest_bit,
    maximum,
    padded,
    store,
    where,
    zeros,
)

_NOBODY = -1


class Block(NamedTuple):
    """Only occupied rooms that keep one nurse throughout take part."""

    cost: Singles  # [room, nurse], with workload at today's prices
    work: Floats  # [day of the block, room], and then a column for no room, and one for a sum
    holder: Counts  # [room]: its nurse, or _NOBODY if it takes no part
    rooms: Counts  # those that take part
    traded: Counts  # those of a move


def block_for(hospital: Hospital) -> Block:
    rooms = len(hospital.beds)
    return Block(
        padded(np.zeros((rooms, len(hospital.skill)))),
        np.zeros((hospital.days, rooms + 2)),
        padded(np.full(rooms, _NOBODY), _NOBODY, np.int32),
        np.zeros(rooms, np.int32),
        np.zeros(rooms, np.int32),
    )


@inlined
def _tabulate(
    hospital: Hospital,
    places: Ints,
    ward: Ward,
    nursing: Nursing,
    block: Block,
    first: int,
    days: int,
    kind: int,
    room: int,
) -> None:
    per_day = hospital.shifts_a_day
    for nurses in range(0, len(nursing.skill), WIDTH):
        holds = where(counting() == block.holder[room] - nurses, 1, 0)
        skill, cost = load(nursing.skill, (nurses,)), zeros()
        for day in range(first, first + days):
            shift, work = day * per_day + kind, np.float32(0)
            for place in range(ward.present[day, room]):
                person = ward.people[place, day, room]
                since = places[person, DAY]
                step = shift - since * per_day
                work += nursing.needs[person, step, WORK]
                # A nurse costs continuity, once, if the person meets her nowhere but in the block.
                inside = min(first + days, since + hospital.stay[person]) - day
                weight = hospital.continuity_weight * (day == max(first, since))
                stranger = load(nursing.met, (person, nurses)) == holds * inside
                lacking = maximum(nursing.needs[person, step, SKILL] - skill, 0)
                cost += lacking + where(stranger, weight, 0)
            block.work[day - first, room] = work
            at = shift, nurses
            cost += load(nursing.price, at) * work + load(nursing.absent, at)
        store(block.cost, (room, nurses), cost)


@inlined
def _beyond_prices(
    hospital: Hospital,
    nursing: Nursing,
    block: Block,
    start: int,
    days: int,
    old: int,
    new: int,
    given: int,
    taken: int,
) -> float:
    """What the table leaves out when the old nurse gives one column of work and takes another."""
    change = 0.0
    for day in range(days):
        shift = start + day * hospital.shifts_a_day
        work = block.work[day, given] - block.work[day, taken]
        change += (
            workload_cost(hospital, nursing, shift, old, -work)
            + workload_cost(hospital, nursing, shift, new, work)
            - work * (nursing.price[shift, new] - nursing.price[shift, old])
        )
    return change


@inlined
def _best_trade(
    hospital: Hospital,
    nursing: Nursing,
    block: Block,
    start: int,
    days: int,
    room: int,
    new: int,
    limit: float,
) -> tuple[float, int]:
    """Give the room to a new nurse, for one of hers or none. Lists the rooms, if within limit."""
    old, nothing, count = block.holder[room], len(block.rooms), 0
    given = block.cost[room, new] - block.cost[room, old]
    change = given + _beyond_prices(hospital, nursing, block, start, days, old, new, room, nothing)
    block.traded[0] = room
    if change <= limit:
        limit, count = change, 1
    for rooms in range(0, len(block.holder), WIDTH):
        hers = bits(load(block.holder, (rooms,)) == new)
        while hers:
            other = rooms + lowest_bit(hers)
            hers &= hers - 1
            change = given + block.cost[other, old] - block.cost[other, new]
            if change <= limit:
                change += _beyond_prices(
                    hospital, nursing, block, start, days, old, new, room, other
                )
                if change <= limit:
                    limit, count, block.traded[1] = change, 2, other
    return limit, count


@inlined
def _whole_trade(
    hospital: Hospital,
    nursing: Nursing,
    block: Block,
    start: int,
    days: int,
    old: int,
    new: int,
    limit: float,
) -> tuple[float, int]:
    """Two nurses swap all their rooms. Lists the rooms, if within the limit."""
    nothing, net, count, change = len(block.rooms), len(block.rooms) + 1, 0, 0.0
    for rooms in range(0, len(block.holder), WIDTH):
        holders = load(block.holder, (rooms,))
        theirs = bits(holders == old) | bits(holders == new)
        while theirs:
            room = rooms + lowest_bit(theirs)
            theirs &= theirs - 1
            holder = block.holder[room]
            change += block.cost[room, old + new - holder] - block.cost[room, holder]
            block.traded[count] = room
            count += 1
    if change > limit:
        return change, 0
    for day in range(days):
        block.work[day, net] = 0
        for index in range(count):
            room = block.traded[index]
            block.work[day, net] += block.work[day, room] * (1 if block.holder[room] == old else -1)
    change += _beyond_prices(hospital, nursing, block, start, days, old, new, net, nothing)
    return change, count * (change <= limit)


@inlined
def _hand_over(
    hospital: Hospital,
    ward: Ward,
    nursing: Nursing,
    block: Block,
    first: int,
    days: int,
    kind: int,
    room: int,
    new: int,
) -> None:
    old, block.holder[room] = block.holder[room], new
    for day in range(first, first + days):
        shift = day * hospital.shifts_a_day + kind
        for place in range(ward.present[day, room]):
            nursing.met[ward.people[place, day, room], old] -= 1
            nursing.met[ward.people[place, day, room], new] += 1
        nursing.excess[shift, old] -= block.work[day - first, room]
        nursing.excess[shift, new] += block.work[day - first, room]
        nursing.nurse[shift, room] = new


@inlined
def sweep_block(
    hospital: Hospital,
    places: Ints,
    ward: Ward,
    nursing: Nursing,
    block: Block,
    noise: Noise,
    first: int,
    days: int,
    kind: int,
    temperature: float,
) -> float:
    """Offer each room the nurses whom the table lets pass, until one does. Returns the change."""
    per_day, count, total = hospital.shifts_a_day, 0, 0.0
    start = first * per_day + kind
    for day in range(days):
        update_prices(hospital, nursing, start + day * per_day, 0.0)
    for room in range(len(block.rooms)):
        nurse, occupied, steady = nursing.nurse[start, room], False, True
        for day in range(days):
            occupied |= ward.present[first + day, room] > 0
            steady &= nursing.nurse[start + day * per_day, room] == nurse
        block.holder[room] = nurse if occupied & steady else _NOBODY
        block.rooms[count] = room
        count += occupied & steady
    for index in range(count):
        _tabulate(hospital, places, ward, nursing, block, first, days, kind, block.rooms[index])
    for index in range(count):
        room, traded = block.rooms[index], 0
        old = block.holder[room]
        for nurses in range(0, len(nursing.skill), WIDTH):
            lot = draw(noise)
            limits = load(noise.exponential, (lot,)) * temperature
            options = bits(load(block.cost, (room, nurses)) < limits + block.cost[room, old])
            options &= ~bits(counting() == old - nurses)
            while options and not traded:
                lane = next_bit(options, lot & (WIDTH - 1))
                options ^= 1 << lane
                new, limit = nurses + lane, temperature * noise.exponential[lot + lane]
                change, traded = _best_trade(
                    hospital, nursing, block, start, days, room, new, limit
                )
                if not traded:
                    change, traded = _whole_trade(
                        hospital, nursing, block, start, days, old, new, limit
                    )
                total += change if traded else 0.0
                for entry in range(traded):
                    moved = block.traded[entry]
                    nurse = old + new - block.holder[moved]
                    _hand_over(hospital, ward, nursing, block, first, days, kind, moved, nurse)
    return total


@inlined
def staff_empty_rooms(hospital: Hospital, ward: Ward, nursing: Nursing, noise: Noise) -> None:
    """An empty room's nurses cost nothing, but decide what a newcomer would cost.

    They stay, or become those of another room, of the day before, or of the day after.
    """
    per_day, rooms = hospital.shifts_a_day, len(hospital.beds)
    for room in range(rooms):
        choice, source = below(noise.rng, 4), below(noise.rng, rooms)
        for index in range(hospital.days if choice else 0):
            day = hospital.days - 1 - index if choice == 3 else index
            if ward.present[day, room] or (choice > 1 and index == 0):
                continue
            for shift in range(day * per_day, (day + 1) * per_day):
                if choice == 1:
                    nurse = nursing.nurse[shift, source]
                else:
                    nurse = nursing.nurse[shift + (per_day if choice == 3 else -per_day), room]
                if nursing.absent[shift, nurse] == 0:
                    nursing.nurse[shift, room] = nurse
