import math
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from theatrebench import InstanceModel, Model
from theatrebench.problems._base import Id, Integer, Whole, require_unique_ids

MAX_OCCUPANCY = 100_000


def _sums_to_one(distribution: dict[int, float]) -> dict[int, float]:
    if abs((total := math.fsum(distribution.values())) - 1) > 1e-6:
        raise ValueError(f"the probabilities sum to {total:.9g}, not to 1")
    return distribution


Distribution = Annotated[
    dict[Annotated[int, Field(ge=0, le=1000)], Annotated[float, Field(ge=0, le=1, strict=True)]],
    AfterValidator(_sums_to_one),
]


class Day(Model):
    blocks: Annotated[Whole, Field(le=10_000)]
    beds: Whole


class Surgeon(Model):
    """`patients` is per block. `stay` counts days in a bed, the day of surgery included."""

    id: Id
    blocks: Annotated[Whole, Field(le=10_000)]
    patients: Distribution
    stay: Distribution


class Instance(InstanceModel):
    problem: Literal["master-schedule"] = "master-schedule"
    days: Annotated[tuple[Day, ...], Field(min_length=1, max_length=1000)]
    surgeons: Annotated[tuple[Surgeon, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        require_unique_ids("surgeons", self.surgeons)
        cycle = len(self.days)
        most = sum(s.blocks * max(s.patients) * -(-max(s.stay) // cycle) for s in self.surgeons)
        if most > MAX_OCCUPANCY:
            raise ValueError(
                f"surgeons: could fill {most:,} beds, over the limit of {MAX_OCCUPANCY:,}"
            )
        return self


class Solution(Model):
    """Each surgeon's number of blocks on each day of the cycle."""

    blocks: dict[str, tuple[Integer, ...]]
