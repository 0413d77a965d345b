"""The annealer's moves, and a sweep of them."""

from typing import NamedTuple

import numpy as np

from theatrebench_methods.admissions.arrays import weights
from theatrebench_methods.admissions.arrays.hospital import NOWHERE, Hospital, Plan
from theatrebench_methods.admissions.search import surgery
from theatrebench_methods.admissions.search.beds import (
    Beds,
    is_crowded,
    occupy,
    own_cost,
    refresh,
    stay_cost,
)
from theatrebench_methods.admissions.search.surgery import Lists
from theatrebench_methods.admissions.search.tables import (
    MEN,
    OVERSTAYS,
    WOMEN,
    Tables,
    scan,
)
from theatrebench_methods.compiled import Floats, accepts, below, hot, inlined, uniform

# One draw in so many looks at every day.
_WIDE, _WIDE_SURGICAL = 4, 16


class State(NamedTuple):
    """`saved` holds the stays that a move may have to put back. `paths` is room to work in."""

    plan: Plan
    beds: Beds
    lists: Lists
    tables: Tables
    saved: Plan
    paths: Floats


@inlined
def _put(hospital: Hospital, plan: Plan, patient: int, start: int, room: int) -> None:
    plan.start[patient] = start
    for night in range(hospital.patients.stay[patient]):
        plan.rooms[patient, night] = room


@inlined
def _copy(source: Plan, row: int, target: Plan, to_row: int, nights: int) -> None:
    target.start[to_row] = source.start[row]
    for night in range(nights):
        target.rooms[to_row, night] = source.rooms[row, night]


@hot
def place_all(hospital: Hospital, state: State, temperature: float) -> None:
    """Put everyone into the rooms. One who has no room yet gets one, and a day if that is open."""
    patients, plan, tables = hospital.patients, state.plan, state.tables
    for patient in range(len(plan.start)):
        if plan.rooms[patient, 0] == NOWHERE:
            first, last = patients.first[patient], patients.last[patient]
            if plan.start[patient] != NOWHERE:
                first = last = plan.start[patient]
            for start in range(first, last + 1):
                tables.day_cost[start] = patients.start_cost[patient, start]
            _, start, room = scan(
                patients, tables, state.beds.marginal, patient, first, last, temperature
            )
            _put(hospital, plan, patient, start, room)
        occupy(hospital, state.beds, plan, patient, 1)


@hot
def redraw(hospital: Hospital, state: State, temperature: float, reach: int) -> None:
    """Take each patient out, and draw a day and a room again: a heat bath.

    Most draws keep within `reach` days, or for a surgical patient to the same day.
    """
    patients, plan, tables, lists = hospital.patients, state.plan, state.tables, state.lists
    for patient in range(len(plan.start)):
        now, minutes = plan.start[patient], patients.minutes[patient]
        first, last = patients.first[patient], patients.last[patient]
        if below(tables.rng, _WIDE_SURGICAL if minutes else _WIDE):
            near = 0 if minutes else reach
            first, last = max(first, now - near), min(last, now + near)
        rebooked = minutes > 0 and first < last
        occupy(hospital, state.beds, plan, patient, -1)
        if rebooked:
            surgery.cancel(patients, lists, patient, now)
        for start in range(first, last + 1):
            cost = patients.start_cost[patient, start]
            if rebooked and cost < np.inf:
                row, day = patients.specialism[patient], start + patients.lag[patient]
                cost += surgery.added_cost(hospital, lists, row, day, minutes)
            tables.day_cost[start] = cost
        cost, start, room = scan(
            patients, tables, state.beds.marginal, patient, first, last, temperature
        )
        transferred = False
        for night in range(1, patients.stay[patient]):
            transferred |= plan.rooms[patient, night] != plan.rooms[patient, 0]
        theatre = tables.day_cost[now] - patients.start_cost[patient, now]
        if not transferred or cost < theatre + stay_cost(hospital, state.beds, plan, patient):
            _put(hospital, plan, patient, start, room)
        if rebooked:
            surgery.book(patients, lists, patient, plan.start[patient])
        occupy(hospital, state.beds, plan, patient, 1)


@hot
def exchange(
    hospital: Hospital, state: State, temperature: float, steps: int, slack: float
) -> None:
    """Exchange days of surgery. Rooms are sought only for a proposal that is near to paying."""
    patients, plan, tables, lists = hospital.patients, state.plan, state.tables, state.lists
    beds, moved = state.beds, lists.exchange[0]
    for _ in range(steps if len(lists.movable) else 0):
        count, change, priced = surgery.propose(hospital, lists, plan.start, tables.rng)
        if change + priced > slack:
            continue
        for index in range(count):
            patient = moved[index]
            _copy(plan, patient, state.saved, index, patients.stay[patient])
            occupy(hospital, beds, plan, patient, -1)
            change -= stay_cost(hospital, beds, plan, patient)
        for index in range(count):
            patient, start = moved[index], lists.exchange[1, index]
            tables.day_cost[start] = 0
            _, _, room = scan(patients, tables, beds.marginal, patient, start, start, temperature)
            _put(hospital, plan, patient, start, room)
            change += stay_cost(hospital, beds, plan, patient)
            occupy(hospital, beds, plan, patient, 1)
        accepted = accepts(tables.rng, change, temperature)
        for index in range(count):
            patient = moved[index]
            if accepted:
                surgery.cancel(patients, lists, patient, state.saved.start[index])
                surgery.book(patients, lists, patient, plan.start[patient])
            else:
                occupy(hospital, beds, plan, patient, -1)
                _copy(state.saved, index, plan, patient, patients.stay[patient])
                occupy(hospital, beds, plan, patient, 1)


@hot
def reroute(hospital: Hospital, state: State, chance: float, if_crowded: float) -> None:
    """Give patients their cheapest rooms night by night, with transfers: a shortest path."""
    patients, plan, beds, paths = hospital.patients, state.plan, state.beds, state.paths
    rooms = len(hospital.wards.beds)
    for patient in range(len(plan.start)):
        start, stay, plane = plan.start[patient], patients.stay[patient], patients.female[patient]
        draw = uniform(state.tables.rng)
        if stay == 1 or draw > max(chance, if_crowded):
            continue
        if draw > chance and not is_crowded(hospital, beds, plan, patient):
            continue
        occupy(hospital, beds, plan, patient, -1)
        # paths[night, room] is the cost from that night on, and its last column the cheapest.
        for night in range(stay - 1, -1, -1):
            cheapest = np.inf
            for room in range(rooms):
                cost = (
                    patients.night_cost[patient, room] + beds.marginal[plane, start + night, room]
                )
                if night < stay - 1:
                    cost += min(paths[night + 1, room], paths[night + 1, rooms] + weights.TRANSFER)
                elif patients.may_overstay[patient]:
                    cost += beds.marginal[OVERSTAYS, start + stay, room]
                paths[night, room] = cost
                cheapest = min(cheapest, cost)
            paths[night, rooms] = cheapest
        room = patients.previous_room[patient]
        for night in range(stay):
            if room == NOWHERE or paths[night, room] > paths[night, rooms] + weights.TRANSFER:
                room = plan.rooms[patient, night]
                while paths[night, room] != paths[night, rooms]:
                    room = (room + 1) % rooms
            plan.rooms[patient, night] = room
        occupy(hospital, beds, plan, patient, 1)


@hot
def reprice(hospital: Hospital, beds: Beds, rise: float, fall: float) -> None:
    """Raise the price of each overfull room, and lower that of one with a free bed."""
    for day in range(len(beds.lying)):
        for room in range(len(hospital.wards.beds)):
            over = beds.lying[day, room, MEN] + beds.lying[day, room, WOMEN]
            over -= hospital.wards.beds[room]
            change = over * (rise if over > 0 else fall)
            beds.price[day, room] = max(0.0, beds.price[day, room] + change)
            refresh(hospital, beds, day, room)


@hot
def feasible_cost(hospital: Hospital, state: State) -> float:
    """The objective with the tolls and less a constant, or infinity if a rule is broken."""
    cost, lying, lists = 0.0, state.beds.lying, state.lists
    for day in range(len(lying)):
        for room in range(len(hospital.wards.beds)):
            men, women = lying[day, room, MEN], lying[day, room, WOMEN]
            over = men + women - hospital.wards.beds[room]
            if over > 0:
                return np.inf
            cost += weights.OVERCROWD_RISK * max(0, over + lying[day, room, OVERSTAYS])
            cost += weights.GENDER * (hospital.wards.same_gender[room] and men * women > 0)
            cost += state.beds.toll[day, room] * (men + women)
        for row in range(len(lists.load)):
            if lists.load[row, day] > hospital.theatres.limit[row, day]:
                return np.inf
            cost += surgery.cost_of(hospital, lists, row, day, lists.load[row, day])
    for patient in range(len(state.plan.start)):
        cost += own_cost(hospital, state.plan, patient)
    return cost
