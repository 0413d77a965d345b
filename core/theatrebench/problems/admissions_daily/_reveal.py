"""What a method sees on each day: the hospital, the patients registered so far, and the past."""

from collections.abc import Generator, Mapping

from theatrebench import Step
from theatrebench.problems import admissions
from theatrebench.problems.admissions import Solution, Stay
from theatrebench.problems.admissions_daily._schema import Instance

# Listed one by one, so that no field is shown by oversight. Tags may count patients or hold a seed.
_HOSPITAL = (
    *("name", "start_day", "days", "specialisms", "features"),
    *("departments", "rooms", "treatments", "slot_length", "slots"),
)


def reveal(instance: Instance) -> Generator[Step, Solution, Solution]:
    decision = Solution(patients=instance.past)
    for today in range(instance.today, instance.days):
        view = _view(instance, today, decision.patients)
        given = yield Step(view, left=instance.days - today)
        decision = Solution.model_validate(given)
        if violations := admissions.evaluate(view, decision).violations:
            raise ValueError(f"the plan of day {today} breaks a rule: {violations[0]}")
    return decision


def _view(instance: Instance, today: int, stays: Mapping[str, Stay]) -> admissions.Instance:
    patients = tuple(
        patient
        for patient in instance.patients
        if patient.registration <= today or patient.id in instance.past
    )
    past = {
        patient.id: Stay(admission=stay.admission, rooms=stay.rooms[: today - stay.admission])
        for patient in patients
        if (stay := stays.get(patient.id)) and stay.admission < today
    }
    hospital = {name: getattr(instance, name) for name in _HOSPITAL}
    return admissions.Instance(**hospital, patients=patients, today=today, past=past)
