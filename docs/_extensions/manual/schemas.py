"""The fields of the problems' pydantic classes, as tables."""

import inspect
from collections.abc import Iterator, Sequence
from types import ModuleType, NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import JsonValue
from pydantic.fields import FieldInfo

from theatrebench import Model

_LIMITS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}
# From here on, a limit only guards the arithmetic.
_FAR = 10**5


def homes_in(modules: Sequence[ModuleType]) -> dict[type, str]:
    """The full name under which each exported class, and each class of a field, is described."""
    found: set[type] = set()
    for module in modules:
        for name in module.__all__:
            found.update(_classes_in(getattr(module, name)))
    return {kind: f"{kind.__module__.partition('._')[0]}.{kind.__name__}" for kind in found}


def _classes_in(annotation: Any) -> Iterator[type]:
    if inspect.isclass(annotation) and issubclass(annotation, Model):
        yield annotation
        for field in annotation.model_fields.values():
            yield from _classes_in(field.annotation)
    for part in get_args(annotation):
        yield from _classes_in(part)


def fields_table(kind: type[Model], homes: dict[type, str]) -> str:
    rows = ["| Field | Type | Default |", "|---|---|---|"]
    for name, field in kind.model_fields.items():
        shown = f"`{name}`" + (f", in files `{field.alias}`" if field.alias else "")
        default = field.get_default(call_default_factory=True)
        default_text = "required" if field.is_required() else f"`{default!r}`"
        type_text = _type(field.annotation, homes) + _limits(field.metadata)
        rows.append(f"| {shown} | {type_text} | {default_text} |")
    return "\n".join(rows)


def _type(annotation: Any, homes: dict[type, str]) -> str:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _type(parts[0], homes) + _limits(parts[1:])
    if origin is Literal:
        return " or ".join(f"`{value!r}`" for value in parts)
    inner = ["…" if part is ... else _type(part, homes) for part in parts]
    if origin in (Union, UnionType):
        return " or ".join(inner)
    if origin:
        return f"{origin.__name__}\\[{', '.join(inner)}\\]"
    if annotation in homes:
        return f"{{py:class}}`~{homes[annotation]}`"
    return {NoneType: "None", JsonValue: "JSON value"}.get(annotation) or annotation.__name__


def _limits(metadata: Sequence[Any]) -> str:
    rules = [r for m in metadata for r in (m.metadata if isinstance(m, FieldInfo) else [m])]
    # A field's own limit comes after that of its type, and replaces it.
    found = {
        key[0]: f"{words} {getattr(rule, key):g}"
        for rule in rules
        for key, words in _LIMITS.items()
        if abs(getattr(rule, key, _FAR)) < _FAR
    }
    return f" ({', '.join(found.values())})" if found else ""
