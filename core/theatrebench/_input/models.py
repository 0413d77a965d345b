"""The base classes of instances, solutions and settings."""

import inspect
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, JsonValue
from pydantic.fields import FieldInfo


class Model(BaseModel):
    """The base class of a solution, and of any part of an instance or a solution.

    It is a frozen pydantic class, which refuses unknown fields, NaN and infinity.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class InstanceModel(Model):
    """The base class of an instance: a `Model` with the fields that every instance has.

    Attributes:
        problem: The name of its problem.
        name: What tables call it. By default, an instance is named after its file.
        tags: JSON values by name, by which a report can group instances.
    """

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
