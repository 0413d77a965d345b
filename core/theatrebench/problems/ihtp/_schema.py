from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import (
    ConfigDict,
    Discriminator,
    Field,
    SerializerFunctionWrapHandler,
    StrictBool,
    Tag,
    model_serializer,
    model_validator,
)

from theatrebench import InstanceModel, Model
from theatrebench.problems._base import Id, Integer, Positive, Whole, require_unique_ids


class _Sparse(Model):
    """The competition's files leave out what does not apply, and never hold null."""

    @model_serializer(mode="wrap")
    def _without_nulls(self, write: SerializerFunctionWrapHandler) -> dict[str, Any]:
        return {name: value for name, value in write(self).items() if value is not None}


class Person(_Sparse):
    """The two lists run by shift from admission."""

    id: Id
    gender: Literal["A", "B"]
    age_group: Id
    length_of_stay: Positive
    workload_produced: tuple[Whole, ...]
    skill_level_required: tuple[Whole, ...]


class Occupant(Person):
    room_id: Id


class Patient(Person):
    mandatory: StrictBool
    surgery_release_day: Whole
    surgery_due_day: Whole | None = None
    surgery_duration: Whole
    surgeon_id: Id
    incompatible_room_ids: tuple[Id, ...] | None = None


class Surgeon(Model):
    id: Id
    max_surgery_time: tuple[Whole, ...]


class Theatre(Model):
    id: Id
    availability: tuple[Whole, ...]


class Room(Model):
    id: Id
    capacity: Whole


class Duty(Model):
    day: Whole
    shift: Id
    max_load: Whole


class Nurse(Model):
    id: Id
    skill_level: Whole
    working_shifts: tuple[Duty, ...]


class Weights(Model):
    room_mixed_age: Whole
    room_nurse_skill: Whole
    continuity_of_care: Whole
    nurse_eccessive_workload: Whole
    open_operating_theater: Whole
    surgeon_transfer: Whole
    patient_delay: Whole
    unscheduled_optional: Whole


class Instance(InstanceModel):
    """`age_groups` run from the youngest."""

    problem: Literal["ihtp"] = "ihtp"
    days: Annotated[Positive, Field(le=1000)]
    skill_levels: Positive
    shift_types: Annotated[tuple[Id, ...], Field(min_length=1)]
    age_groups: Annotated[tuple[Id, ...], Field(min_length=1)]
    weights: Weights
    occupants: tuple[Occupant, ...]
    patients: tuple[Patient, ...]
    surgeons: Annotated[tuple[Surgeon, ...], Field(min_length=1)]
    operating_theaters: Annotated[tuple[Theatre, ...], Field(min_length=1)]
    rooms: Annotated[tuple[Room, ...], Field(min_length=1)]
    nurses: Annotated[tuple[Nurse, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        for field in ("occupants", "patients", "surgeons", "operating_theaters", "rooms", "nurses"):
            require_unique_ids(field, getattr(self, field))
        for fault in (*self._faults_of_people(), *self._faults_of_staff()):
            raise ValueError(fault)
        return self

    def _faults_of_people(self) -> Iterator[str]:
        rooms, surgeons = {room.id for room in self.rooms}, {s.id for s in self.surgeons}
        for field in ("occupants", "patients"):
            for index, person in enumerate(getattr(self, field)):
                at, shifts = f"{field}[{index}]", len(self.shift_types) * person.length_of_stay
                if person.age_group not in self.age_groups:
                    yield f"{at}.age_group: {person.age_group!r} is not in age_groups"
                for name in ("workload_produced", "skill_level_required"):
                    if (count := len(getattr(person, name))) < shifts:
                        yield f"{at}.{name}: has {count} values for a stay of {shifts} shifts"
        for index, occupant in enumerate(self.occupants):
            if occupant.room_id not in rooms:
                yield f"occupants[{index}].room_id: there is no room {occupant.room_id!r}"
        for index, patient in enumerate(self.patients):
            if patient.surgeon_id not in surgeons:
                yield f"patients[{index}].surgeon_id: there is no surgeon {patient.surgeon_id!r}"
            if strangers := set(patient.incompatible_room_ids or ()) - rooms:
                yield f"patients[{index}].incompatible_room_ids: no room {min(strangers)!r}"
            if patient.mandatory and patient.surgery_due_day is None:
                yield f"patients[{index}].surgery_due_day: is missing for a mandatory patient"

    def _faults_of_staff(self) -> Iterator[str]:
        for field in ("shift_types", "age_groups"):
            if len(set(getattr(self, field))) < len(getattr(self, field)):
                yield f"{field}: a name appears twice"
        for field, name in (
            ("surgeons", "max_surgery_time"),
            ("operating_theaters", "availability"),
        ):
            for index, item in enumerate(getattr(self, field)):
                if (count := len(getattr(item, name))) != self.days:
                    yield f"{field}[{index}].{name}: has {count} values for {self.days} days"
        for index, nurse in enumerate(self.nurses):
            seen = set()
            for number, duty in enumerate(nurse.working_shifts):
                at = f"nurses[{index}].working_shifts[{number}]"
                if duty.day >= self.days or duty.shift not in self.shift_types:
                    yield f"{at}: there is no shift {duty.shift!r} on day {duty.day}"
                if (duty.day, duty.shift) in seen:
                    yield f"{at}: this shift appears twice"
                seen.add((duty.day, duty.shift))


class _Lenient(_Sparse):
    """Published solutions carry fields of their solvers' own, which the validator ignores too."""

    model_config = ConfigDict(extra="ignore")


def _day_or_word(value: Any) -> str:
    return "<word>" if isinstance(value, str) else "<day>"


class Admission(_Lenient):
    id: str
    admission_day: Annotated[
        Annotated[Integer, Tag("<day>")] | Annotated[Literal["none"], Tag("<word>")],
        Discriminator(_day_or_word),
    ]
    room: str | None = None
    operating_theater: str | None = None


class Round(_Lenient):
    day: Integer
    shift: str
    rooms: tuple[str, ...]


class Roster(_Lenient):
    id: str
    assignments: tuple[Round, ...]


class Solution(_Lenient):
    patients: tuple[Admission, ...]
    nurses: tuple[Roster, ...]
