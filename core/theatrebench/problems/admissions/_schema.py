"""The benchmark's XML under its own names, with days counted from `start_day`."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from theatrebench import InstanceModel, Model
from theatrebench.problems._base import Id, Integer, Positive, Whole, require_unique_ids

MOST_DAYS = 1000


class Department(Model):
    """A `max_age` of 0 is no limit. A specialism in both lists counts as auxiliary."""

    id: Id
    main_specialisms: tuple[Id, ...] = ()
    aux_specialisms: tuple[Id, ...] = ()
    min_age: Whole = 0
    max_age: Whole = 0


class Room(Model):
    id: Id
    capacity: Annotated[Whole, Field(le=1000)]
    department: Id
    gender_policy: Literal["SameGender", "MaleOnly", "FemaleOnly", "Any"] = "Any"
    features: tuple[Id, ...] = ()


class Treatment(Model):
    """`length` is the minutes of surgery, for a patient who has a `surgery_day`."""

    id: Id
    specialism: Id
    length: Whole = 0


class Patient(Model):
    """`admission`, `discharge` and `surgery_day` are as first planned, and a delay moves them all.

    A patient with a `room` lies there already. One with `variability` may stay a day longer.
    """

    id: Id
    age: Whole
    gender: Literal["Male", "Female"]
    treatment: Id
    registration: Whole
    admission: Whole
    discharge: Whole
    max_admission: Whole | None = None
    surgery_day: Whole | None = None
    variability: Whole = 0
    preferred_capacity: Whole = 6
    room: Id | None = None
    needed: tuple[Id, ...] = ()
    preferred: tuple[Id, ...] = ()

    @property
    def stay(self) -> int:
        return self.discharge - self.admission


class Stay(Model):
    """The day of admission, and a room for each day from then on. A day without one is a fault."""

    admission: Integer
    rooms: tuple[str | None, ...]


class Instance(InstanceModel):
    """`slots` gives a specialism's theatre slots on each of the `days`; a plan has twice as many.

    The days before `today` are over. `past` holds the stays that began in them, up to yesterday.
    `title` is the name inside the XML file, which a solution's file repeats.
    """

    problem: Literal["admissions"] = "admissions"
    title: Annotated[str, Field(max_length=1000)] = ""
    start_day: str = "2001-01-01"
    days: Annotated[Positive, Field(le=MOST_DAYS)]
    specialisms: tuple[Id, ...]
    features: tuple[Id, ...] = ()
    departments: tuple[Department, ...]
    rooms: Annotated[tuple[Room, ...], Field(min_length=1)]
    treatments: tuple[Treatment, ...]
    slot_length: Whole
    slots: dict[str, tuple[Annotated[Whole, Field(le=1000)], ...]]
    patients: tuple[Patient, ...]
    today: Whole = 0
    past: dict[str, Stay] = Field(default_factory=dict)

    def latest_admission(self, patient: Patient) -> int:
        """The patient's `max_admission`, or else the last day from which the stay fits the plan."""
        given = patient.max_admission
        return 2 * self.days - patient.stay if given is None else given

    def is_urgent(self, patient: Patient) -> bool:
        """Whether the patient must be admitted on the day of registration."""
        return patient.registration == patient.admission == self.latest_admission(patient)

    @field_validator("start_day")
    @classmethod
    def _check_date(cls, text: str) -> str:
        try:
            day = date.fromisoformat(text)
        except ValueError:
            raise ValueError(f"should be a date such as 2014-05-01, not {text!r}") from None
        if (date.max - day).days < 2 * MOST_DAYS:
            raise ValueError(f"{text} is too near the end of the calendar")
        return day.isoformat()

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        for field in ("departments", "rooms", "treatments", "patients"):
            require_unique_ids(field, getattr(self, field))
        for faults in (self._hospital_faults(), self._patient_faults(), self._past_faults()):
            for fault in faults:
                raise ValueError(fault)
        return self

    def _hospital_faults(self) -> Iterator[str]:
        specialisms, departments = set(self.specialisms), {d.id for d in self.departments}
        for index, department in enumerate(self.departments):
            named = department.main_specialisms + department.aux_specialisms
            yield from _unknown(f"departments[{index}]", "specialism", named, specialisms)
        for index, room in enumerate(self.rooms):
            yield from _unknown(f"rooms[{index}]", "department", [room.department], departments)
            yield from _unknown(f"rooms[{index}]", "feature", room.features, set(self.features))
        for index, treatment in enumerate(self.treatments):
            place = f"treatments[{index}]"
            yield from _unknown(place, "specialism", [treatment.specialism], specialisms)
        yield from _unknown("slots", "specialism", self.slots, specialisms)
        for specialism, counts in self.slots.items():
            if len(counts) != self.days:
                yield f"slots.{specialism}: has {len(counts)} counts for {self.days} days"

    def _patient_faults(self) -> Iterator[str]:
        treatments, rooms = {t.id for t in self.treatments}, {room.id for room in self.rooms}
        features = set(self.features)
        for index, patient in enumerate(self.patients):
            place, wishes = f"patients[{index}]", patient.needed + patient.preferred
            yield from _unknown(place, "treatment", [patient.treatment], treatments)
            yield from _unknown(place, "feature", wishes, features)
            if len(set(wishes)) < len(wishes):
                yield f"{place}: asks for the feature {max(wishes, key=wishes.count)!r} twice"
            if patient.room is not None:
                yield from _unknown(place, "room", [patient.room], rooms)
                if patient.admission:
                    yield f"{place}.admission: should be the first day, as the patient has a room"
            if patient.admission < patient.registration:
                yield f"{place}.admission: is before the registration"
            if patient.stay < 1:
                yield f"{place}.discharge: should be after the admission"
            if patient.discharge > 2 * self.days:
                yield f"{place}.discharge: is after the {2 * self.days} days of a plan"
            if self.latest_admission(patient) < patient.admission:
                yield f"{place}.max_admission: is before the admission"
            surgery = patient.surgery_day
            if surgery is not None and not patient.admission <= surgery < patient.discharge:
                yield f"{place}.surgery_day: is outside the stay"

    def _past_faults(self) -> Iterator[str]:
        if self.today >= self.days:
            yield f"today: should be one of the {self.days} days, which count from 0"
        patients, rooms = {p.id: p for p in self.patients}, {room.id for room in self.rooms}
        yield from _unknown("past", "patient", self.past, set(patients))
        for name, stay in self.past.items():
            yield from _unknown(f"past.{name}", "room", stay.rooms, rooms)
            if not 0 <= stay.admission < self.today:
                yield f"past.{name}.admission: should be a day before today"
            if len(stay.rooms) != (days := min(patients[name].stay, self.today - stay.admission)):
                yield f"past.{name}.rooms: should cover the stay's {days} day(s) before today"


def _unknown(place: str, kind: str, names: Iterable[str | None], known: set[str]) -> Iterator[str]:
    return (f"{place}: there is no {kind} {name!r}" for name in names if name not in known)


class Solution(Model):
    patients: dict[str, Stay]
