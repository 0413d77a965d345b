"""What an instance's model adds to its stored content: defaults, and code of its own.

A change to either makes it another instance to a method, whatever the evaluator says of old runs.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import FunctionType
from typing import Any

from pydantic import BaseModel

from theatrebench._input.validation import models_in
from theatrebench._plugins.libraries import is_released
from theatrebench._plugins.values import Description


def meaning_of(model: type[BaseModel]) -> str:
    """JSON, with a digest for each default and each function."""
    digests = {}
    for path, value in _parts(model, "", {model}):
        home = getattr(value, "__module__", None) if isinstance(value, FunctionType) else None
        with suppress(Exception):
            if home is None or not is_released(home):
                digests[path] = Description([value], [home or ""]).summary()["digest"][:12]
    return json.dumps(digests, sort_keys=True)


def mean_the_same(meaning: str | None, other: str | None) -> bool:
    """What only one of them has does no harm: a new field has a default, and was not read."""
    first, second = json.loads(meaning or "{}"), json.loads(other or "{}")
    return all(first[path] == second[path] for path in first.keys() & second.keys())


def _parts(model: type[BaseModel], path: str, within: set[Any]) -> Iterator[tuple[str, Any]]:
    for kind in (kind for kind in reversed(model.__mro__) if not is_released(kind.__module__)):
        for name, member in vars(kind).items():
            function = member.func if isinstance(member, cached_property) else member
            function = getattr(function, "fget", None) or getattr(function, "__func__", function)
            if isinstance(function, FunctionType):
                yield f"{path}{name}()", function
    for name, field in model.model_fields.items():
        if not field.is_required():
            yield path + name, field.default_factory or field.default
        for inner in set(models_in(field.annotation)) - within:
            yield from _parts(inner, f"{path}{name}/{inner.__name__}.", within | {inner})
