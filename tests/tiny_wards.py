"""Random wards small enough to enumerate, and their optima. This shares no code with a method."""

import itertools
import math
import random

import numpy as np

from theatrebench.problems.ihtp import Instance, Solution, Weights, evaluate

NURSING = ("RoomSkillLevel", "ContinuityOfCare", "ExcessiveNurseWorkload")


def tiny_ward(seed):
    """Every limit can bind, and every weight, capacity and duration can be zero."""
    rng = random.Random(seed)
    days, shifts = rng.choice([(2, ["am", "pm"]), (3, ["am"]), (4, ["am"])])

    def person(name):
        stay = rng.randint(1, 3)
        return {
            "id": name,
            "gender": rng.choice("AB"),
            "age_group": rng.choice("xyz"),
            "length_of_stay": stay,
            "workload_produced": rng.choices(range(5), k=stay * len(shifts)),
            "skill_level_required": rng.choices(range(3), k=stay * len(shifts)),
        }

    def patient(name):
        release = rng.randrange(days - 1)
        return person(name) | {
            "mandatory": rng.random() < 0.3,
            "surgery_release_day": release,
            "surgery_due_day": release + rng.randint(0, 2),
            "surgery_duration": rng.choice([0, 2, 3, 3, 4, 5]),
            "surgeon_id": rng.choice("sst"),
            "incompatible_room_ids": rng.choice([[], [], [], ["q"], ["r"]]),
        }

    def minutes():
        return rng.choices([0, 4, 5, 7, 8, 11], k=days)

    def duties():
        worked = [when for when in itertools.product(range(days), shifts) if rng.random() < 0.7]
        return [{"day": d, "shift": s, "max_load": rng.randint(0, 4)} for d, s in worked]

    weights = {name: rng.choice([0, 1, 3, 10]) for name in Weights.model_fields}
    return Instance(
        days=days,
        skill_levels=3,
        shift_types=shifts,
        age_groups=list("xyz"),
        weights=weights | {"unscheduled_optional": rng.choice([20, 200])},
        occupants=[person("o") | {"room_id": "q"} for _ in range(rng.randint(0, 1))],
        patients=[patient(f"p{number}") for number in range(3)],
        surgeons=[{"id": name, "max_surgery_time": minutes()} for name in "st"],
        operating_theaters=[{"id": name, "availability": minutes()} for name in "uv"],
        rooms=[
            {"id": "q", "capacity": rng.randint(1, 3)},
            {"id": "r", "capacity": rng.randint(0, 2)},
        ],
        nurses=[
            {"id": name, "skill_level": rng.randrange(3), "working_shifts": duties()}
            for name in "lmn"
        ],
    )


def optimum(instance):
    """Infinite if there is no feasible plan. The evaluator confirms the cost of the best."""
    best, best_plan, nursing = math.inf, None, {}
    for admissions in itertools.product(*(_options(instance, p) for p in instance.patients)):
        metrics = evaluate(instance, Solution(patients=admissions, nurses=[])).metrics
        hard, soft = list(metrics.items())[:9], list(metrics.items())[9:]
        cost = sum(value for name, value in soft if name not in NURSING)
        if cost >= best or any(value for name, value in hard if name != "UncoveredRoom"):
            continue
        stays = tuple((a["admission_day"], a.get("room")) for a in admissions)
        if stays not in nursing:
            nursing[stays] = _best_nurses(instance, stays)
        if cost + nursing[stays][0] < best:
            best = cost + nursing[stays][0]
            best_plan = Solution(patients=admissions, nurses=nursing[stays][1])
    assert best_plan is None or evaluate(instance, best_plan).objective == best
    return best


def _options(instance, patient):
    end = min(instance.days, patient.surgery_due_day + 1 if patient.mandatory else math.inf)
    limits = {surgeon.id: surgeon.max_surgery_time for surgeon in instance.surgeons}
    return [{"id": patient.id, "admission_day": "none"}] + [
        {"id": patient.id, "admission_day": day, "room": room.id, "operating_theater": theatre.id}
        for day in range(patient.surgery_release_day, end)
        for room in instance.rooms
        for theatre in instance.operating_theaters
        if room.id not in patient.incompatible_room_ids
        and patient.surgery_duration
        <= min(theatre.availability[day], limits[patient.surgeon_id][day])
    ]


def _best_nurses(instance, stays):
    """Try every nurse on duty in every occupied room and shift."""
    people = [(p, *stay) for p, stay in zip(instance.patients, stays, strict=True) if stay[1]]
    people += [(occupant, 0, occupant.room_id) for occupant in instance.occupants]
    rounds = {
        person: [
            (room, day, shift)
            for day in range(first, min(instance.days, first + person.length_of_stay))
            for shift in instance.shift_types
        ]
        for person, first, room in people
    }
    limits = {
        (index, duty.day, duty.shift): duty.max_load
        for index, nurse in enumerate(instance.nurses)
        for duty in nurse.working_shifts
    }
    places = sorted({place for own in rounds.values() for place in own})
    on_duty = [[duty[0] for duty in limits if duty[1:] == place[1:]] for place in places]
    if not all(on_duty):
        return math.inf, []
    plans = np.array(list(itertools.product(*on_duty)), int)
    skill, weights = np.array([nurse.skill_level for nurse in instance.nurses]), instance.weights
    costs, loads = np.zeros(len(plans)), dict.fromkeys(limits, 0)
    for person, own in rounds.items():
        nurses = plans[:, [places.index(place) for place in own]]
        lacking = np.maximum(0, person.skill_level_required[: len(own)] - skill[nurses]).sum(axis=1)
        met = sum((nurses == index).any(axis=1) for index in range(len(skill)))
        costs += weights.room_nurse_skill * lacking + weights.continuity_of_care * met
        for step, place in enumerate(own):
            for duty in (duty for duty in limits if duty[1:] == place[1:]):
                loads[duty] += person.workload_produced[step] * (nurses[:, step] == duty[0])
    for duty, limit in limits.items():
        costs += weights.nurse_eccessive_workload * np.maximum(0, loads[duty] - limit)
    rosters = [
        {"id": nurse.id, "assignments": _rounds_of(index, places, plans[costs.argmin()])}
        for index, nurse in enumerate(instance.nurses)
    ]
    return costs.min(), rosters


def _rounds_of(nurse, places, plan):
    rooms = {}
    for (room, *when), chosen in zip(places, plan, strict=True):
        if chosen == nurse:
            rooms.setdefault(tuple(when), []).append(room)
    return [{"day": day, "shift": shift, "rooms": own} for (day, shift), own in rooms.items()]
