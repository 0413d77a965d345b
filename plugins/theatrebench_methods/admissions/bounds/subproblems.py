"""What the problem falls into once beds and surgeries have prices. Both are solved exactly."""

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import NOWHERE, Patients, Theatres
from theatrebench_methods.compiled import Floats, Ints, inlined, kernel


@kernel
def cheapest_stays(
    patients: Patients, kind: Ints, bed_price: Floats, surgery_price: Floats
) -> tuple[float, Floats, Floats]:
    """Each patient alone, with transfers. `surgery_price[kind, day]` is for one surgery.

    Returns the cost, the beds taken, and the surgeries by kind and day.
    """
    days, all_rooms = bed_price.shape
    nights, surgeries = np.zeros(bed_price.shape), np.zeros(surgery_price.shape)
    cost, paths = np.empty((days, all_rooms)), np.empty((days, all_rooms + 1))
    total, until = 0.0, np.zeros(days + 1)
    for patient in range(len(patients.stay)):
        first, last, stay = patients.first[patient], patients.last[patient], patients.stay[patient]
        rooms = np.flatnonzero(patients.night_cost[patient] < np.inf)
        previous, lag = NOWHERE, patients.lag[patient]
        if patients.previous_room[patient] != NOWHERE:
            matches = np.flatnonzero(rooms == patients.previous_room[patient])
            previous = matches[0] if len(matches) else len(rooms)
        until[first] = 0
        for day in range(first, last + stay):
            cheapest = np.inf
            for index, room in enumerate(rooms):
                cost[day, index] = patients.night_cost[patient, room] + bed_price[day, room]
                cheapest = min(cheapest, cost[day, index])
            until[day + 1] = until[day] + cheapest
        fixed = patients.start_cost[patient, first : last + 1].copy()
        fixed += surgery_price[kind[patient], first + lag : last + lag + 1]
        # With free transfers a stay costs no more, which rules out most starts.
        floors = fixed + until[first + stay : last + stay + 1] - until[first : last + 1]
        lowest, start = np.inf, first
        while floors.min() < lowest:
            option = floors.argmin()
            floors[option] = np.inf
            value = fixed[option] + _route(cost, paths, len(rooms), first + option, stay, previous)
            if value < lowest:
                lowest, start = value, first + option
        total += lowest
        surgeries[kind[patient], start + lag] += 1
        _route(cost, paths, len(rooms), start, stay, previous)
        index = previous
        for night in range(stay):
            if index in (NOWHERE, len(rooms)) or _moves(paths, night, index, len(rooms)):
                index = int(paths[night, : len(rooms)].argmin())
            nights[start + night, rooms[index]] += 1
    return total, nights, surgeries


@inlined
def _moves(paths: Floats, night: int, index: int, rooms: int) -> bool:
    return bool(paths[night, index] > paths[night, rooms] + weights.TRANSFER)


@inlined
def _route(cost: Floats, paths: Floats, rooms: int, start: int, stay: int, previous: int) -> float:
    """Fills `paths[night, room]` with the cost from there on, and `[night, rooms]` with the least.

    A `previous` of `rooms` is a room that the patient must leave.
    """
    for night in range(stay - 1, -1, -1):
        cheapest = np.inf
        for index in range(rooms):
            value = cost[start + night, index]
            if night < stay - 1:
                value += min(paths[night + 1, index], paths[night + 1, rooms] + weights.TRANSFER)
            paths[night, index] = value
            cheapest = min(cheapest, value)
        paths[night, rooms] = cheapest
    if previous == NOWHERE:
        return float(paths[0, rooms])
    moved = paths[0, rooms] + weights.TRANSFER
    return float(moved if previous == rooms else min(moved, paths[0, previous]))


@kernel
def best_lists(
    theatres: Theatres, rows: Ints, lengths: Ints, available: Ints, surgery_price: Floats
) -> tuple[float, Floats]:
    """A knapsack for each specialism and day, which is paid the price of each surgery it takes.

    A kind of surgery has a row and a length. Returns the cost, and the surgeries by kind and day.
    """
    total, taken = 0.0, np.zeros(surgery_price.shape)
    for row in range(len(theatres.limit) - 2):
        kinds = np.flatnonzero(rows == row)
        unit = 0
        for kind in kinds:
            unit = np.gcd(unit, lengths[kind])
        unit = max(unit, 1)
        for day in range(theatres.limit.shape[1]):
            booked = theatres.booked[row, day]
            space = max(0, theatres.limit[row, day] - booked)
            items = np.repeat(kinds, np.minimum(available[kinds, day], space // lengths[kinds]))
            size = min(space, lengths[items].sum()) // unit + 1
            paid, takes = np.full(size, -np.inf), np.zeros((len(items), size), np.bool_)
            paid[0] = 0
            for item, kind in enumerate(items):
                length, price = lengths[kind] // unit, surgery_price[kind, day]
                for load in range(size - 1, length - 1, -1):
                    if paid[load - length] + price > paid[load]:
                        paid[load], takes[item, load] = paid[load - length] + price, True
            lowest, load = np.inf, 0
            for option in range(size):
                minutes = booked + option * unit
                over = max(0, minutes - theatres.regular[row, day])
                value = weights.OVERTIME * over - theatres.reward[row, day] * (minutes - over)
                if value - paid[option] < lowest:
                    lowest, load = value - paid[option], option
            total += lowest
            for item in range(len(items) - 1, -1, -1):
                if takes[item, load]:
                    taken[items[item], day] += 1
                    load -= lengths[items[item]] // unit
    return total, taken
