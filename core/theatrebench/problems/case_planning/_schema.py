from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from theatrebench import InstanceModel, Model
from theatrebench.problems._base import Cost, Id, Integer, Minutes, Rate, Whole, require_unique_ids


class Exponential(Model):
    kind: Literal["exponential"]
    mean: Annotated[Minutes, Field(gt=0)]


class Lognormal(Model):
    """`mean` and `sd` are those of the minutes, not of their logarithm."""

    kind: Literal["lognormal"]
    mean: Annotated[Minutes, Field(ge=1e-6)]
    sd: Minutes


class Empirical(Model):
    """Each listed value is equally likely."""

    kind: Literal["empirical"]
    minutes: Annotated[tuple[Minutes, ...], Field(min_length=1)]


class Block(Model):
    """A room on a day, or all rooms of a day pooled. Times are minutes; rates are per hour."""

    id: Id
    day: Integer
    room: Id | None = None
    capacity: Minutes
    overtime_cost: Rate
    idle_cost: Rate = 0.0
    overtime_limit: Minutes = 0.0
    excess_cost: Rate = 0.0
    emergency: (
        Annotated[Exponential | Lognormal | Empirical, Field(discriminator="kind")] | None
    ) = None


class Case(Model):
    """`costs` lists the blocks that it may go to. Without `postpone_cost` it must go to one."""

    id: Id
    duration: Whole
    costs: dict[str, Cost]
    postpone_cost: Cost | None = None


class Instance(InstanceModel):
    problem: Literal["case-planning"] = "case-planning"
    blocks: Annotated[tuple[Block, ...], Field(min_length=1)]
    cases: tuple[Case, ...]

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        require_unique_ids("blocks", self.blocks)
        require_unique_ids("cases", self.cases)
        known = {block.id for block in self.blocks}
        for index, case in enumerate(self.cases):
            if strangers := case.costs.keys() - known:
                raise ValueError(f"cases[{index}].costs: there is no block {min(strangers)!r}")
        return self


class Solution(Model):
    """Each case's block; null postpones it."""

    assignment: dict[str, str | None]
