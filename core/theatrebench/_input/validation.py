"""Checking data against a schema, with pydantic's errors put in plain words."""

import json
import reprlib
from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from operator import getitem
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from theatrebench._input.errors import InputError, suggestion
from theatrebench._input.json_text import place, to_json

M = TypeVar("M", bound=BaseModel)

_MOST_SHOWN = 5
_CAUSES = {
    "missing": "is missing",
    "union_tag_not_found": "needs the field {discriminator}",
    "union_tag_invalid": "{discriminator} should be one of {expected_tags}, not {tag!r}",
    "too_short": "needs at least {min_length} item(s)",
    "too_long": "has {actual_length} items, over the limit of {max_length}",
}
_EXPECTED = {
    "model_type": "an object",
    "model_attributes_type": "an object",
    "dict_type": "an object",
    "tuple_type": "a list",
    "list_type": "a list",
    "int_from_float": "a whole number",
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text",
}


def validate(model: type[M], data: Any, origin: str) -> M:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)
    # A list whose only item is wrong is also reported as too short, which would mislead.
    details = [d for d in details if d["type"] != "too_short" or len(d["input"]) < _least(d)]
    lines = [
        ": ".join(filter(None, [origin, place(_path(detail, data)), _cause(detail, model)]))
        for detail in details[:_MOST_SHOWN]
    ]
    if len(details) > _MOST_SHOWN:
        lines.append(f"and {len(details) - _MOST_SHOWN} more")
    raise InputError("\n".join(lines))


def as_model(model: type[M], given: Any, origin: str) -> M:
    """From what `submit` takes: a model, or a dict of the same form that may hold NumPy values."""
    try:
        data = json.loads(to_json(given))
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"{origin}: {error}") from None
    return validate(model, data, origin)


def pruned(model: type[BaseModel], data: Any) -> Any:
    """The data, changed in place, without the fields at any depth that the model does not know."""
    try:
        model.model_validate(data)
    except ValidationError as error:
        strangers = [d for d in error.errors() if d["type"] == "extra_forbidden"]
        for *path, name in filter(None, [_path(detail, data) for detail in strangers]):
            reduce(getitem, path, data).pop(name, None)
    return data


def _least(detail: ErrorDetails) -> int:
    return int(detail.get("ctx", {}).get("min_length", 0))


def _path(detail: ErrorDetails, data: Any) -> list[str | int]:
    """The error's path, less the steps that name a branch of a union rather than the data."""
    path: list[str | int] = []
    for index, step in enumerate(detail["loc"]):
        if isinstance(data, Mapping) and step not in data and str(step).replace("_", "-") in data:
            step = str(step).replace("_", "-")
        in_object = isinstance(data, Mapping) and step in data
        in_list = isinstance(data, Sequence) and isinstance(step, int) and step < len(data)
        if in_object or in_list:
            data = data[step]
            path.append(step)
        elif detail["type"] == "missing" and index == len(detail["loc"]) - 1:
            path.append(step)
    return path


def _cause(detail: ErrorDetails, model: type[BaseModel]) -> str:
    kind, context = detail["type"], detail.get("ctx", {})
    if kind == "extra_forbidden":
        name = str(detail["loc"][-1])
        return f"unknown field; {suggestion(name, _fields_at(model, detail['loc'][:-1]))}"
    if kind == "value_error":
        return str(context["error"])
    if kind in _CAUSES:
        return _CAUSES[kind].format(**context)
    cause = f"should be {_EXPECTED[kind]}" if kind in _EXPECTED else detail["msg"]
    return f"{cause.removeprefix('Input ')}, not {reprlib.repr(detail['input'])}"


def _fields_at(model: type[BaseModel], path: Sequence[str | int]) -> list[str]:
    models = [model]
    for step in path:
        fields = [m.model_fields[step] for m in models if step in m.model_fields]
        models = [inner for field in fields for inner in models_in(field.annotation)] or models
    return [field.alias or name for m in models for name, field in m.model_fields.items()]


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if get_args(annotation):
        for argument in get_args(annotation):
            yield from models_in(argument)
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
