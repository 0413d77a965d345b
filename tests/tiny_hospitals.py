"""Random `admissions` instances that are small enough to try every plan."""

import itertools
import random
from functools import cache

from theatrebench.problems.admissions import Instance, Solution, Stay, evaluate


def tiny_hospital(seed):
    """Every rule binds in some. A few are infeasible, and every third is seen on its second day."""
    rng = random.Random(seed)
    rooms = [
        {
            "id": name,
            "capacity": rng.choice([1, 1, 2]),
            "department": rng.choice("de"),
            "gender_policy": rng.choice(["SameGender", "SameGender", "MaleOnly", "Any"]),
            "features": [feature for feature in "xyz" if rng.random() < 0.6],
        }
        for name in "AB"
    ]
    instance = Instance(
        days=2,
        specialisms=["s", "t"],
        features=list("xyz"),
        departments=[
            {"id": "d", "main_specialisms": ["s", "t"]},
            {"id": "e", "main_specialisms": ["t"], "aux_specialisms": ["s"], "max_age": 80},
        ],
        rooms=rooms,
        treatments=[
            {"id": name, "specialism": rng.choice("sst"), "length": rng.choice([20, 45, 70, 85])}
            for name in "uv"
        ],
        slot_length=60,
        slots={name: [rng.choice([0, 1, 1, 2]), rng.choice([1, 2])] for name in "st"},
        patients=[_patient(rng, name) for name in "pqr"],
    )
    if seed % 3 or not (plans := feasible_plans(instance)):
        return instance
    first_day = {
        name: Stay(admission=0, rooms=stay.rooms[:1])
        for name, stay in rng.choice(plans)[0].patients.items()
        if stay.admission == 0
    }
    return Instance(**dict(instance) | {"today": 1, "past": first_day})


def _patient(rng, name):
    admission, stay = rng.choice([0, 0, 1]), rng.choice([1, 2, 2, 3])
    return {
        "id": name,
        "age": rng.choice([30] * 9 + [90]),
        "gender": rng.choice(["Male", "Female"]),
        "treatment": rng.choice("uv"),
        "registration": rng.randint(0, admission),
        "admission": admission,
        "discharge": admission + stay,
        "max_admission": rng.choice([None, None, admission, admission + 1]),
        "surgery_day": rng.choice([None, admission, admission + min(1, stay - 1)]),
        "variability": rng.randint(0, 1),
        "preferred_capacity": rng.choice([1, 6]),
        "room": rng.choice([None] * 4 + ["A"]) if admission == 0 else None,
        "needed": ["x"] if rng.random() < 0.15 else [],
        "preferred": [feature for feature in "yz" if rng.random() < 0.6],
    }


def feasible_plans(instance):
    """Each with its cost. Stays that are infeasible even alone are dropped first, for speed."""
    options = []
    for patient in instance.patients:
        alone = instance.model_copy(update={"patients": (patient,)})
        stays = (
            Stay(admission=day, rooms=rooms)
            for day in range(2 * instance.days)
            for rooms in itertools.product("AB", repeat=patient.stay)
        )
        options.append(
            [s for s in stays if evaluate(alone, Solution(patients={patient.id: s})).feasible]
        )
    names = [patient.id for patient in instance.patients]
    plans = (
        Solution(patients=dict(zip(names, s, strict=True))) for s in itertools.product(*options)
    )
    verdicts = ((plan, evaluate(instance, plan)) for plan in plans)
    return [(plan, verdict.objective) for plan, verdict in verdicts if verdict.feasible]


@cache
def solved(seed):
    """An instance, and its optimum or None."""
    instance = tiny_hospital(seed)
    return instance, min((cost for _, cost in feasible_plans(instance)), default=None)
