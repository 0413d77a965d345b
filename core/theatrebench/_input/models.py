"""The base classes of instances, solutions and settings."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, JsonValue


class Model(BaseModel):
    """A frozen part of an instance or solution, which refuses unknown fields and NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InstanceModel(Model):
    """The fields that every instance has. `tags` group instances in reports."""

    problem: str
    name: Annotated[str, Field(max_length=1000)] = ""
    tags: dict[str, JsonValue] = Field(default_factory=dict)
