"""Method choices such as `saa-milp:samples=10,100:solver=scip`."""

import itertools
import json
import math
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from theatrebench._input.errors import InputError, unknown
from theatrebench._input.json_text import digest_of

MAX_VARIANTS = 10_000

_LONGEST_SHOWN = 60
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_KINDS = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}


@dataclass(frozen=True)
class Choice:
    """A name, and the values to try for some of its parameters."""

    name: str
    values: Mapping[str, Sequence[Any]]

    def with_params(self, params: Mapping[str, Any], defaults: Mapping[str, Any]) -> "Choice":
        """A list among them is a grid, unless it is nested no deeper than its default."""
        params = {key: _listed(value) for key, value in params.items()}
        listed = {
            key: value
            if _depth(value) > _depth(defaults.get(key, defaults.get(key.replace("-", "_"))))
            else [value.value if type(value) is One else value]
            for key, value in params.items()
        }
        return Choice(self.name, {**self.values, **listed})


@dataclass(frozen=True)
class One:
    """A value that is no grid, whatever it looks like."""

    value: Any


class Exactly(One):
    """Nor is it held to its default's type, since the function would have taken it as it is."""


def _listed(value: Any) -> Any:
    """A NumPy array counts as a list."""
    if type(value) is One:
        return One(_listed(value.value))
    return value.tolist() if getattr(value, "ndim", 0) and hasattr(value, "tolist") else value


def _depth(value: Any) -> int:
    if not isinstance(value, list | tuple):
        return 0
    items = (_literal(item) if isinstance(item, str) else item for item in value)
    return 1 + max(map(_depth, items), default=0)


def parse_choice(text: str, names: Collection[str] = ()) -> Choice:
    """`names` lets a name hold a colon itself."""
    named = [name for name in names if text == name or text.startswith(f"{name}:")]
    name = max(named, key=len, default=text.partition(":")[0])
    values: dict[str, list[str]] = {}
    rest = text[len(name) + 1 :]
    # A colon starts a new parameter only before `key=`, so that a value may hold one.
    for setting in re.split(r":(?=\s*[\w-]+\s*=)", rest) if rest else []:
        key, equals, listed = (part.strip() for part in setting.partition("="))
        if not equals or not listed:
            raise InputError(f"{text}: write each parameter as name=value, not {setting!r}")
        if key in values:
            raise InputError(f"{text}: {key} is given twice; list its values as {key}=a,b")
        values[key] = [value.strip() for value in _split(listed)]
    return Choice(name.strip(), values)


def _split(listed: str) -> list[str]:
    """At commas, but not at those inside a list or an object."""
    values: list[str] = []
    depth = 0
    for piece in listed.split(","):
        if depth > 0:
            values[-1] += f",{piece}"
        else:
            values.append(piece)
        if values[-1].lstrip().startswith(("[", "{")):
            bare = re.sub(r'"(?:[^"\\]|\\.)*"?', "", values[-1])
            depth = sum(map(bare.count, "[{")) - sum(map(bare.count, "]}"))
    return listed.split(",") if depth > 0 else values


def expand(choice: Choice, defaults: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Every combination of the chosen values, with defaults for the other parameters."""
    options = {name: [default] for name, default in defaults.items()}
    for given, values in choice.values.items():
        name = given if given in defaults else given.replace("-", "_")
        if name not in defaults:
            raise InputError(f"{choice.name}: {unknown('parameter', given, defaults)}")
        if not values:
            raise InputError(f"{choice.name}: {name} has no values")
        options[name] = [_like(defaults[name], value, f"{choice.name}: {name}") for value in values]
    if math.prod(map(len, options.values())) > MAX_VARIANTS:
        raise InputError(f"{choice.name}: over the limit of {MAX_VARIANTS:,} combinations")
    return [dict(zip(options, row, strict=True)) for row in itertools.product(*options.values())]


def _like(default: Any, value: Any, origin: str) -> Any:
    """The value in its default's type, so that `1`, `1.0` and `"1"` are one run."""
    if isinstance(value, Exactly):
        with suppress(InputError):
            if (converted := _like(default, value.value, origin)) == value.value:
                return converted
        return value.value
    kind = type(default)
    try:
        if kind is bool:
            return _TRUTH[str(value).lower()]
        if kind is str:
            return str(value)
        if kind in (int, float):
            number = float(str(value))
            if not math.isfinite(number) or (kind is int and not number.is_integer()):
                raise ValueError
            return int(value) if kind is int and str(value).isdigit() else kind(number)
        if kind in (list, tuple, dict) and isinstance(value, str) and value.startswith(("[", "{")):
            json.loads(value)
        json.dumps(value, allow_nan=False)
    except (KeyError, TypeError, ValueError):
        expected = _KINDS.get(kind, "a JSON value")
        advice = f"; a default written as {default}.0 would allow fractions" * (kind is int)
        raise InputError(f"{origin} should be {expected}, not {value!r}{advice}") from None
    return _literal(value) if isinstance(value, str) else value


def _literal(text: str) -> Any:
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False)
    except (ValueError, RecursionError):
        return None if text.lower() == "none" else text
    return value


def label_of(
    name: str, params: Mapping[str, Any], defaults: Mapping[str, Any], also: Collection[str] = ()
) -> str:
    """The choice as typed after `-m`: parameters off their defaults, and those in `also`."""
    shown = [
        f"{key}={value if isinstance(value, str) else json.dumps(value).removesuffix('.0')}"
        for key, value in params.items()
        if key in also or value != defaults.get(key)
    ]
    return ":".join([name, *shown])


def legible(params: Mapping[str, Any]) -> dict[str, Any]:
    """For people: a long value, such as a generated program, gives way to its digest."""

    def is_long(value: Any) -> bool:
        text = value if isinstance(value, str) else json.dumps(value)
        return len(text) > _LONGEST_SHOWN or "\n" in text

    return {key: f"#{digest_of(v)[:6]}" if is_long(v) else v for key, v in params.items()}


def split_version(text: str, names: Collection[str]) -> tuple[str, str]:
    """`mine@3fa2c1:k=1` as `mine:k=1` and `3fa2c1`. A method's own name may hold an @ too."""
    found = re.fullmatch(r"(.+?)@([0-9a-f]+)(:.*)?", text, re.DOTALL)
    if not found or found[1] not in names or f"{found[1]}@{found[2]}" in names:
        return text, ""
    return found[1] + (found[3] or ""), found[2]
