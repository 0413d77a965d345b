"""Holding a twin's arguments to its annotations, so that a slip gets advice, not a traceback."""

import inspect
import os
import reprlib
from collections.abc import Callable, Iterable, Mapping
from functools import wraps
from numbers import Real
from types import UnionType
from typing import Any, TypeVar, Union, cast, get_args, get_origin

from theatrebench._input.errors import InputError, suggestion

F = TypeVar("F", bound=Callable[..., Any])

_WORDS: dict[Any, str] = {
    str: "text",
    int: "a whole number",
    float: "a number",
    os.PathLike: "a path",
    Mapping: "a dict",
    Callable: "a function",
}


class WrongCall(InputError, TypeError):
    """Python itself would raise TypeError here."""


def twin(function: F) -> F:
    signature = inspect.signature(function)
    parameters = signature.parameters

    @wraps(function)
    def checked(*args: Any, **kwargs: Any) -> Any:
        try:
            call = signature.bind(*args, **kwargs)
        except TypeError as error:
            stranger = next((name for name in kwargs if name not in parameters), None)
            advice = (
                suggestion(stranger, parameters) if stranger else f"it takes {_usage(signature)}"
            )
            cause = f"unknown argument {stranger!r}" if stranger else error
            raise WrongCall(f"{function.__name__}: {cause}; {advice}") from None
        for name, value in list(call.arguments.items()):
            wanted = parameters[name].annotation
            if value is None and parameters[name].default == ():
                call.arguments[name] = ()
            elif not _fits(value, wanted):
                raise WrongCall(f"{name}: should be {_words(wanted)}, not {reprlib.repr(value)}")
        return function(*call.args, **call.kwargs)

    return cast(F, checked)


def listed(names: Iterable[str]) -> tuple[str, ...]:
    """One name stands for a list of it."""
    return (names,) if isinstance(names, str) else tuple(names)


def _usage(signature: inspect.Signature) -> str:
    shown = [p.name + "=" * (p.kind == p.KEYWORD_ONLY) for p in signature.parameters.values()]
    return f"({', '.join(shown)})"


def _fits(value: Any, wanted: Any) -> bool:
    kind, parts = get_origin(wanted) or wanted, get_args(wanted)
    if kind in (Union, UnionType):
        return any(_fits(value, part) for part in parts)
    if kind in (Any, bool) or not inspect.isclass(kind):
        return True
    if kind in (int, float):
        return isinstance(value, Real) and (kind is float or float(value).is_integer())
    if kind is str:
        return isinstance(value, str | os.PathLike)
    if _is_listing(kind):
        # One item may stand for a list, and an iterator cannot be read twice.
        if isinstance(value, list | tuple):
            return all(_fits(item, parts[0]) for item in value)
        return isinstance(value, Iterable) or _fits(value, parts[0])
    return isinstance(value, kind)


def _is_listing(kind: type) -> bool:
    return issubclass(kind, Iterable) and not issubclass(kind, str | Mapping)


def _words(wanted: Any) -> str:
    kind, parts = get_origin(wanted) or wanted, get_args(wanted)
    if kind in (Union, UnionType):
        return " or ".join(dict.fromkeys(_words(p) for p in parts if p is not type(None)))
    if _is_listing(kind):
        return f"a list, each item {_words(parts[0])}"
    return _WORDS.get(kind, f"a {kind.__name__}")
