from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from theatrebench import InstanceModel, Model
from theatrebench.problems._base import Id, Integer, Minutes, Positive, Rate, require_unique_ids

Scenarios = Annotated[tuple[Minutes, ...], Field(min_length=1)]


class Case(Model):
    """Each list has a value for each of the equally likely scenarios."""

    id: Id
    type: str | None = None
    preparation: Scenarios
    surgery: Scenarios
    cleanup: Scenarios


class Instance(InstanceModel):
    problem: Literal["sequencing"] = "sequencing"
    rooms: Positive
    surgeons: Positive
    shift: Minutes
    vacant_cost: Rate
    waiting_cost: Rate
    overtime_cost: Rate
    cases: Annotated[tuple[Case, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_scenarios(self) -> Self:
        require_unique_ids("cases", self.cases)
        scenarios = len(self.cases[0].preparation)
        for index, case in enumerate(self.cases):
            for phase in ("preparation", "surgery", "cleanup"):
                if (count := len(getattr(case, phase))) != scenarios:
                    raise ValueError(
                        f"cases[{index}].{phase}: has {count} scenarios, "
                        f"but cases[0].preparation has {scenarios}"
                    )
        return self


class Step(Model):
    """Rooms and surgeons count from 1."""

    case: str
    room: Integer
    surgeon: Integer


class Solution(Model):
    """Each room and each surgeon takes its cases in this one order."""

    sequence: tuple[Step, ...]
