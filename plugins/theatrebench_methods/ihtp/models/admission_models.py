"""CP-SAT models of the admissions: first the days, then the rooms and the theatres."""

from collections import defaultdict
from typing import Any

import numpy as np

from theatrebench import Run
from theatrebench_methods.backends.cp import Model, Values, solve_model
from theatrebench_methods.ihtp.arrays.hospital import (
    DAY,
    ROOM,
    THEATRE,
    Hospital,
    Ints,
    Plan,
    care_estimates,
    empty_plan,
    headcount,
)


def _nights(hospital: Hospital, patient: int, day: int) -> range:
    return range(day, min(day + int(hospital.stay[patient]), hospital.days))


def choose_days(
    hospital: Hospital, run: Run, seconds: float, hint: Plan | None, spare_beds: Ints
) -> Plan | None:
    """With beds and theatres pooled, and some beds left spare where that is possible."""
    model, costs = Model(), hospital.admission_cost + care_estimates(hospital)
    chosen = {
        (p, day): model.new_bool_var("") for p, day in np.argwhere(np.isfinite(costs)).tolist()
    }
    options, listed, in_bed = defaultdict(list), defaultdict(list), defaultdict(list)
    for (patient, day), choice in chosen.items():
        options[patient].append(choice)
        if hint is not None:
            model.add_hint(choice, bool(hint.places[patient, DAY] == day))
        if day < hospital.days:
            listed[day, hospital.surgeon[patient]].append(int(hospital.duration[patient]) * choice)
        for night in _nights(hospital, patient, day):
            in_bed[night].append(choice)
    for choices in options.values():
        model.add_exactly_one(choices)
    for (day, surgeon), minutes in listed.items():
        model.add(sum(minutes) <= int(hospital.surgeon_minutes[surgeon, day]))
    objective = [round(costs[place]) * choice for place, choice in chosen.items()]
    plan = empty_plan(hospital)
    free = hospital.beds.sum() - headcount(hospital, plan).sum(axis=(0, 1))
    for day in range(hospital.days):
        squeezed = model.new_int_var(0, int(spare_beds[day]), "")
        model.add(sum(in_bed[day]) <= int(free[day] - spare_beds[day]) + squeezed)
        opened = [
            (model.new_bool_var(""), minutes)
            for minutes in hospital.theatre_minutes[:, day].tolist()
        ]
        surgery = [term for (when, _), terms in listed.items() if when == day for term in terms]
        model.add(sum(surgery) <= sum(minutes * is_open for is_open, minutes in opened))
        objective += [round(hospital.opening_weight) * is_open for is_open, _ in opened]
        objective.append(round(costs[np.isfinite(costs)].max(initial=1)) * squeezed)
    model.minimize(sum(objective))

    def record(value: Values) -> None:
        for (patient, day), choice in chosen.items():
            if value(choice):
                plan.places[patient, DAY] = day

    return (
        plan
        if solve_model(model, run, record, seconds=seconds, linearization_level=2).found
        else None
    )


def choose_rooms(hospital: Hospital, plan: Plan, run: Run, seconds: float) -> bool:
    """Optional patients who fit no room are sent home. Returns whether the others fit."""
    model, patients = (
        Model(),
        np.flatnonzero(plan.places[: len(hospital.duration), DAY] < hospital.days).tolist(),
    )
    occupants = headcount(hospital, empty_plan(hospital))
    lodged = {
        (p, room): model.new_bool_var("")
        for p in patients
        for room in np.flatnonzero(hospital.may_stay[p]).tolist()
    }
    options, present = defaultdict(list), defaultdict(list)
    for (patient, room), choice in lodged.items():
        options[patient].append(choice)
        for night in _nights(hospital, patient, plan.places[patient, DAY]):
            present[room, night].append((hospital.gender[patient], choice))
    for (room, night), people in present.items():
        of_b = model.new_bool_var("")
        for gender, allowed in enumerate((1 - of_b, of_b)):
            taken = sum(choice for own, choice in people if own == gender) + int(
                occupants[gender, room, night]
            )
            model.add(taken <= int(hospital.beds[room]) * allowed)
    sent_home = {
        p: model.new_bool_var("") for p in patients if np.isfinite(hospital.admission_cost[p, -1])
    }
    for patient, choices in options.items():
        model.add_exactly_one([*choices, *([sent_home[patient]] if patient in sent_home else [])])
    model.minimize(sum(sent_home.values()))
    places = plan.places.copy()

    def record(value: Values) -> None:
        plan.places[:] = places
        for (patient, room), choice in lodged.items():
            if value(choice):
                plan.places[patient, ROOM] = room
        plan.places[[patient for patient, home in sent_home.items() if value(home)], DAY] = (
            hospital.days
        )

    return solve_model(
        model, run, record, seconds=seconds, linearization_level=0, symmetry_level=0
    ).found


def choose_theatres(hospital: Hospital, plan: Plan, day: int, run: Run, seconds: float) -> bool:
    patients = np.flatnonzero(plan.places[: len(hospital.duration), DAY] == day).tolist()
    if not patients:
        return True
    model, theatres = Model(), range(len(hospital.theatre_minutes))
    booked = {
        (patient, theatre): model.new_bool_var("") for patient in patients for theatre in theatres
    }
    opened = [model.new_bool_var("") for _ in theatres]
    visits: dict[tuple[int, int], Any] = defaultdict(lambda: model.new_bool_var(""))
    for (patient, theatre), choice in booked.items():
        model.add_bool_and(
            [opened[theatre], visits[hospital.surgeon[patient], theatre]]
        ).only_enforce_if(choice)
    for patient in patients:
        model.add_exactly_one(booked[patient, theatre] for theatre in theatres)
    for theatre in theatres:
        minutes = sum(
            int(hospital.duration[patient]) * booked[patient, theatre] for patient in patients
        )
        model.add(minutes <= int(hospital.theatre_minutes[theatre, day]) * opened[theatre])
    model.minimize(
        round(hospital.opening_weight) * sum(opened)
        + round(hospital.transfer_weight) * sum(visits.values())
    )

    def record(value: Values) -> None:
        for (patient, theatre), choice in booked.items():
            if value(choice):
                plan.places[patient, THEATRE] = theatre

    return solve_model(model, run, record, seconds=seconds).found
