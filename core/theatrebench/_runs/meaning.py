"""What a method sees beyond an instance's stored content: its model's defaults and code, and steps.

A change to these makes it another instance to a method, whatever the evaluator says of old runs.
"""

import json
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from types import FunctionType
from typing import Any

from pydantic import BaseModel

from theatrebench._input.json_text import digest_of
from theatrebench._input.validation import models_in
from theatrebench._plugins.fingerprint import code_behind, evaluator_code
from theatrebench._plugins.libraries import is_released
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import resolve
from theatrebench._plugins.values import Description, unwrapped

_STEPS = "<steps>"


def meaning_of(registry: Registry, name: str) -> str:
    """JSON, with a digest for each default and each function."""
    problem = registry.problem(name).spec
    model = resolve(problem.instance)
    digests = {_STEPS: _steps_digest(registry, name)} if problem.reveal else {}
    for path, value in _parts(model, "", {model}):
        home = getattr(value, "__module__", None) if isinstance(value, FunctionType) else None
        with suppress(Exception):
            if home is None or not is_released(home):
                digests[path] = Description([value], [home or ""]).summary()["digest"][:12]
    return json.dumps(digests, sort_keys=True)


def mean_the_same(meaning: str | None, other: str | None) -> bool:
    """What only one of them has does no harm: a new field has a default, and was not read."""
    first, second = json.loads(meaning or "{}"), json.loads(other or "{}")
    return first.get(_STEPS) == second.get(_STEPS) and all(
        first[path] == second[path] for path in first.keys() & second.keys()
    )


def has_steps(meaning: str | None) -> bool:
    return _STEPS in json.loads(meaning or "{}")


def _steps_digest(registry: Registry, name: str) -> str:
    """Of `reveal` in memory, since it shares a file with an evaluator that may change alone."""
    entry = registry.problem(name)
    reveal = resolve(entry.spec.reveal)
    summary = Description([reveal], [getattr(unwrapped(reveal), "__module__", "")]).summary()
    imported = code_behind(entry.plugin, [f"{module}:" for module in summary["imports"]])
    parents = [
        evaluator_code(registry, each.spec.name).digest for each in registry.lineage(name)[:-1]
    ]
    return digest_of([summary["digest"], imported.digest, imported.libraries, parents])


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
