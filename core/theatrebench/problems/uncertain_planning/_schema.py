from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from theatrebench import InstanceModel, Model
from theatrebench.problems import case_planning
from theatrebench.problems._base import Cost, Id, Minutes, Positive, Rate, Whole, require_unique_ids


class LognormalDuration(Model):
    """`mean` and `sd` are those of the minutes before `shift` is added."""

    kind: Literal["lognormal"]
    mean: Annotated[Minutes, Field(ge=1e-6)]
    sd: Minutes
    shift: Minutes = 0.0


class EmpiricalDuration(Model):
    """Each listed value is equally likely."""

    kind: Literal["empirical"]
    minutes: Annotated[tuple[Whole, ...], Field(min_length=1)]


def _form(duration: Any) -> str:
    return "random" if isinstance(duration, dict | Model) else "fixed"


def _text_or_number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(f"should be text or a number, not {value!r}")
    if not isinstance(value, str) and not abs(value) <= 1e100:
        raise ValueError(f"should be a finite number of at most 100 digits, not {value!r}")
    return value


Duration = Annotated[
    Annotated[Whole, Tag("fixed")]
    | Annotated[LognormalDuration | EmpiricalDuration, Field(discriminator="kind"), Tag("random")],
    Discriminator(_form),
]
Features = dict[Id, Annotated[str | int | float, BeforeValidator(_text_or_number)]]


class Block(case_planning.Block):
    """`turnover` separates two cases. `opening_cost` and `max_risk` apply if it holds a case."""

    turnover: Minutes = 0.0
    opening_cost: Rate = 0.0
    max_risk: Annotated[float, Field(ge=0, le=1, strict=True)] | None = None


class WaitingCase(Model):
    """All that is known of a case but its duration.

    `costs` lists the blocks that it may go to. Without `postpone_cost` it must go to one.
    """

    id: Id
    costs: dict[str, Cost]
    postpone_cost: Cost | None = None
    surgeon: Id | None = None
    features: Features = Field(default_factory=dict)


class Case(WaitingCase):
    """A draw of a random `duration` is rounded to the nearest minute, and capped at a day."""

    duration: Duration


class Week(InstanceModel):
    """The blocks and the waiting list, whether or not the durations are shown."""

    blocks: Annotated[tuple[Block, ...], Field(min_length=1)]
    cases: tuple[WaitingCase, ...]
    rooms_per_surgeon: Positive = 1

    @model_validator(mode="after")
    def _check_references(self) -> Self:
        require_unique_ids("blocks", self.blocks)
        require_unique_ids("cases", self.cases)
        known = {block.id for block in self.blocks}
        for index, case in enumerate(self.cases):
            if strangers := case.costs.keys() - known:
                raise ValueError(f"cases[{index}].costs: there is no block {min(strangers)!r}")
        return self


class WeekWithDurations(Week):
    cases: tuple[Case, ...]


class Instance(WeekWithDurations):
    problem: Literal["uncertain-planning"] = "uncertain-planning"
