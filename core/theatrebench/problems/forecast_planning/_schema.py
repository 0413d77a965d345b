from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from theatrebench import Model
from theatrebench.problems._base import Minutes
from theatrebench.problems.uncertain_planning._schema import Features, Week, WeekWithDurations


class PastCase(Model):
    """What was known of a case beforehand, and the minutes that it then took."""

    features: Features = Field(default_factory=dict)
    minutes: Minutes


History = Annotated[tuple[PastCase, ...], Field(min_length=1)]


class Instance(WeekWithDurations):
    """The whole week, with the durations that a method is not shown."""

    problem: Literal["forecast-planning"] = "forecast-planning"
    history: History

    @model_validator(mode="after")
    def _refuse_risk_limits(self) -> Self:
        for index, block in enumerate(self.blocks):
            if block.max_risk is not None:
                raise ValueError(
                    f"blocks[{index}].max_risk: forecast-planning has no risk limits, "
                    "since keeping to one would depend on the hidden durations"
                )
        return self


class View(Week):
    """What a method is shown: the week without its durations and its tags."""

    problem: Literal["forecast-planning"] = "forecast-planning"
    history: History
