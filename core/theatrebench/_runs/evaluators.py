"""Pinning a problem's code, so that each verdict can be tied to the evaluator that gave it."""

import json
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from pydantic import BaseModel

from theatrebench._input.json_text import to_json
from theatrebench._input.validation import models_in
from theatrebench._plugins.fingerprint import evaluator_code
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import resolve
from theatrebench._runs.task import Evaluator

# The first release did not record its evaluators. These versions give its verdicts, so that its
# databases need not be evaluated again. A test says what to do when one of them is edited.
AS_FIRST_RELEASED = {
    "case-planning": "3b629135aecc71d6",
    "master-schedule": "f25f2af0cf0ee224",
    "sequencing": "0603caf1a6d85be6",
    "timetabling": "5ee4a3ad37233062",
}


def evaluator_id(registry: Registry, problem: str) -> str:
    return evaluator_code(registry.problem(problem)).digest


def pinned(registry: Registry, problem: str) -> Evaluator:
    lineage = registry.lineage(problem)
    spec = lineage[-1].spec
    return Evaluator(
        problem,
        evaluator_id(registry, problem),
        [vars(entry.plugin.source) for entry in lineage],
        bool(spec.maximise),
        _defaults(resolve(spec.instance)),
    )


def reads_alike(defaults: str, other_defaults: str) -> bool:
    """An instance is stored without its defaults, so a changed one makes it another instance."""
    first, second = json.loads(defaults), json.loads(other_defaults)
    return all(first[name] == second[name] for name in first.keys() & second.keys())


@lru_cache(maxsize=32)
def _defaults(model: type[BaseModel]) -> str:
    return json.dumps(dict(_each_default(model, "", {model})), sort_keys=True)


def _each_default(model: type[BaseModel], path: str, within: set[Any]) -> Iterator[tuple[str, str]]:
    for name, field in model.model_fields.items():
        if not field.is_required() and not field.default_factory:
            try:
                yield path + name, to_json(field.default)
            except TypeError:
                yield path + name, repr(field.default)
        for inner in set(models_in(field.annotation)) - within:
            yield from _each_default(inner, f"{path}{name}/{inner.__name__}.", within | {inner})
