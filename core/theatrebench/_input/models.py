"""The base classes of instances, solutions and settings."""

import inspect
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue
from pydantic.fields import FieldInfo


class Model(BaseModel):
    """A frozen part of an instance or solution, which refuses unknown fields and NaN."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InstanceModel(Model):
    """The fields that every instance has. `tags` group instances in reports."""

    problem: str
    name: Annotated[str, Field(max_length=1000)] = ""
    tags: dict[str, JsonValue] = Field(default_factory=dict)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        """A subclass for a variant of a problem is not held to its parent's name."""
        super().__pydantic_init_subclass__(**options)
        field = cls.model_fields["problem"]
        if "problem" not in inspect.get_annotations(cls) and field.annotation is not str:
            cls.model_fields["problem"] = FieldInfo(annotation=str, default=field.default)
            cls.model_rebuild(force=True, raise_errors=False, _parent_namespace_depth=0)
