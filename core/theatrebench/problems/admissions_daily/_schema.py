from typing import Literal, Self

from pydantic import model_validator

from theatrebench.problems import admissions


class Instance(admissions.Instance):
    """The whole horizon, of which a method sees one day's `admissions` instance at a time."""

    problem: Literal["admissions-daily"] = "admissions-daily"  # type: ignore[assignment]

    @model_validator(mode="after")
    def _check_registrations(self) -> Self:
        for index, patient in enumerate(self.patients):
            if patient.registration >= self.days:
                raise ValueError(
                    f"patients[{index}].registration: {patient.id!r} registers after the last of "
                    f"the {self.days} days, so no method could plan the stay"
                )
        return self
