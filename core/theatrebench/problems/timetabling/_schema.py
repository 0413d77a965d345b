from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from theatrebench import InstanceModel, Model
from theatrebench.problems._base import Id, Integer, Positive, Whole, require_unique_ids


def _shape(value: Any) -> str:
    return "<list>" if isinstance(value, list | tuple) else "<number>"


Slots = Annotated[Whole, Field(le=100_000)]
Amounts = Annotated[
    Annotated[Whole, Tag("<number>")] | Annotated[tuple[Whole, ...], Tag("<list>")],
    Discriminator(_shape),
]


class Surgeon(Model):
    """`available` lists half-open intervals of slots. Without it, the whole day."""

    id: Id
    available: tuple[tuple[Whole, Whole], ...] | None = None


class Case(Model):
    """`earliest` and `latest` bound the start. Without `rooms`, any room will do."""

    id: Id
    surgeon: Id
    duration: Annotated[Slots, Field(ge=1)]
    recovery: Slots
    earliest: Whole = 0
    latest: Whole | None = None
    priority: Literal["early", "normal", "late"] = "normal"
    rooms: tuple[Positive, ...] | None = None
    needs: dict[str, Whole] = Field(default_factory=dict)


class Instance(InstanceModel):
    """A renewable amount is one number, or one for each slot."""

    problem: Literal["timetabling"] = "timetabling"
    slots: Annotated[Slots, Field(ge=1)]
    slot_minutes: Positive
    rooms: Annotated[Positive, Field(le=1000)]
    beds: Whole
    makespan: Literal["surgery", "recovery"]
    surgeons: tuple[Surgeon, ...]
    renewable: dict[str, Amounts] = Field(default_factory=dict)
    consumable: dict[str, Whole] = Field(default_factory=dict)
    cases: Annotated[tuple[Case, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        require_unique_ids("surgeons", self.surgeons)
        require_unique_ids("cases", self.cases)
        for fault in self._faults():
            raise ValueError(fault)
        return self

    def _faults(self) -> Iterator[str]:
        for index, surgeon in enumerate(self.surgeons):
            for start, end in surgeon.available or ():
                if start > end:
                    yield f"surgeons[{index}].available: [{start}, {end}] ends before it starts"
        for name, amounts in self.renewable.items():
            if isinstance(amounts, tuple) and len(amounts) != self.slots:
                yield f"renewable.{name}: has {len(amounts)} amounts for {self.slots} slots"
            if name in self.consumable:
                yield f"consumable.{name}: is also a renewable"
        surgeons = {surgeon.id for surgeon in self.surgeons}
        for index, case in enumerate(self.cases):
            if case.surgeon not in surgeons:
                yield f"cases[{index}].surgeon: there is no surgeon {case.surgeon!r}"
            if (highest := max(case.rooms or [1])) > self.rooms:
                yield f"cases[{index}].rooms: there is no room {highest}"
            for name in sorted(case.needs.keys() - self.renewable.keys() - self.consumable.keys()):
                yield f"cases[{index}].needs: {name!r} is neither a renewable nor a consumable"


class Booking(Model):
    """The patient keeps the room from `start` until `bed_start`."""

    room: Integer
    start: Integer
    bed_start: Integer


class Solution(Model):
    cases: dict[str, Booking]
