"""What keeps a plan feasible when the forecast is wrong."""

from collections import Counter

import numpy as np

from theatrebench.problems.admissions import Instance
from theatrebench_methods.admissions.arrays.hospital import (
    WHOLE_DAY,
    Hospital,
    Patients,
    Plan,
    chosen,
    patients_of,
    placeable,
    sorted_rooms,
)
from theatrebench_methods.admissions.search.settings import Foresight


def with_margins(instance: Instance, patients: Patients, settings: Foresight) -> Patients:
    """Adds a cost to the last nights of a plan, and to a patient's last possible day."""
    days, to_come = np.arange(2 * instance.days), instance.days - 1 - instance.today
    margin = min(settings.margin_days * np.sqrt(to_come), instance.days / 2)
    nights = settings.last_night_cost * np.maximum(days + 1 - (len(days) - margin), 0) / margin
    until = np.concatenate([[0], np.cumsum(nights)])
    cost = patients.start_cost + until[np.minimum(days + patients.stay[:, None], len(days))]
    cost -= until[days]
    last = len(days) - 1 - np.isfinite(cost)[:, ::-1].argmax(axis=1)
    penalty = np.where(patients.minutes, settings.last_surgery_cost, settings.last_chance_cost)
    cost[np.arange(len(cost)), last] += penalty * (last < instance.days)
    return patients._replace(start_cost=cost)


def reserves(instance: Instance) -> Patients:
    """Stand-ins who keep beds and theatre time for tomorrow's urgent patients, at no cost.

    Each set of departments gets as many as it has had on any one day, and the theatres get the
    longest urgent surgery so far.
    """
    tomorrow = instance.today + 1
    seen = [p for p in instance.patients if instance.is_urgent(p) and p.room is None]
    dates = {"admission": tomorrow, "max_admission": tomorrow, "discharge": tomorrow + 1}
    dates |= {"registration": tomorrow, "variability": 0}
    lengths = {treatment.id: treatment.length for treatment in instance.treatments}
    operated = [patient for patient in seen if patient.surgery_day is not None]
    longest = max(operated, key=lambda patient: lengths[patient.treatment], default=None)
    works_tomorrow = any(counts[tomorrow] for counts in instance.slots.values())
    surgery = {longest.id: tomorrow} if longest and works_tomorrow else {}
    stand_ins = patients_of(
        instance,
        [p.model_copy(update={"id": "", "surgery_day": surgery.get(p.id), **dates}) for p in seen],
    )
    departments = np.array([room.department for room in sorted_rooms(instance)])
    needed = stand_ins.minutes > 0
    on_the_day: Counter[tuple[frozenset[str], int]] = Counter()
    kept: Counter[frozenset[str]] = Counter()
    for index, patient in enumerate(seen):
        group = frozenset(departments[np.isfinite(stand_ins.night_cost[index])].tolist())
        on_the_day[group, patient.registration] += 1
        if on_the_day[group, patient.registration] > kept[group]:
            kept[group] += 1
            needed[index] = True
    free = np.where(np.isfinite(stand_ins.night_cost), 0.0, np.inf)
    return chosen(stand_ins._replace(night_cost=free), needed & placeable(stand_ins))


def leaves_room(hospital: Hospital, plan: Plan, stand_ins: Patients, today: int) -> bool:
    """Whether the stand-ins surely fit tomorrow, beside those who cannot be put off by then."""
    (patients, wards, theatres), tomorrow = hospital, today + 1
    bound = (plan.start <= today) | (patients.last <= tomorrow)
    operated = bound & (plan.start + patients.lag == tomorrow)
    minutes = patients.minutes[operated].sum() + stand_ins.minutes.sum()
    if minutes + theatres.booked[WHOLE_DAY, tomorrow] > theatres.limit[WHOLE_DAY, tomorrow]:
        return False
    lying = bound & (plan.start + patients.stay > tomorrow)
    rooms = plan.rooms[lying, tomorrow - plan.start[lying]]
    free = wards.beds - np.bincount(rooms, minlength=len(wards.beds))
    for fit in sorted(np.isfinite(stand_ins.night_cost), key=np.count_nonzero):
        if not (free * fit).any():
            return False
        free[(free * fit).argmax()] -= 1
    return True
