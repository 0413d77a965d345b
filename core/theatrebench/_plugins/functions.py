"""Functions as methods: their names, their parameters, and their place in the registry."""

import inspect
import json
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._input.json_text import to_json
from theatrebench._input.params import Exactly
from theatrebench._plugins.carrying import carried
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Method

_RENAME = "rename the function, or wrap it as Method(name, problem, function)"


def _as_method(given: Callable[..., Any]) -> tuple[Method, dict[str, Any]]:
    """A function is named after itself, and its defaults, if JSON values, are its parameters.

    A partial is its function, with values for some parameters. These are returned beside it.
    """
    inner: Any = given
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = {}
    while isinstance(inner, partial):
        inner, arguments, keywords = (
            inner.func,
            (*inner.args, *arguments),
            inner.keywords | keywords,
        )
    # A sweep over `np.arange` gives NumPy's own numbers.
    number = getattr(sys.modules.get("numpy"), "number", ())
    keywords = {k: v.item() if isinstance(v, number) else v for k, v in keywords.items()}
    chosen = {key: _plain(value) for key, value in keywords.items() if _is_json(value)}
    held = {key: value for key, value in keywords.items() if key not in chosen}
    solve = partial(inner, *arguments, **held) if arguments or held else inner
    name = getattr(given, "__name__", getattr(inner, "__name__", type(inner).__name__)).strip("<>")
    try:
        signature = inspect.signature(solve)
        passed = signature.bind("instance", "run", **chosen).arguments.keys() - chosen.keys()
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: is called as {name}(instance, run), so any further argument needs a "
            f"default: {error}"
        ) from None
    params = {
        p.name: _plain(p.default)
        for p in signature.parameters.values()
        if p.name not in passed and p.kind != p.POSITIONAL_ONLY and _is_json(p.default)
    }
    params |= dict.fromkeys(key for key in chosen if key not in params)
    return Method(name, "", solve, params, (inspect.getdoc(inner) or "").partition("\n")[0]), chosen


def _plain(value: Any) -> Any:
    return json.loads(to_json(value))


def _is_json(value: Any) -> bool:
    if type(value) in (list, tuple):
        return all(map(_is_json, value))
    if type(value) is dict:
        return all(type(key) is str and _is_json(item) for key, item in value.items())
    return type(value) in (bool, int, str, type(None)) or (
        isinstance(value, float) and abs(value) < float("inf")
    )


def _is_same(first: Method, second: Method) -> bool:
    """Partials compare by identity, and two of them may hold the very same things."""
    return first == second or (
        replace(first, solve=second.solve) == second and _held(first.solve) == _held(second.solve)
    )


def _held(solve: Any) -> Any:
    if not isinstance(solve, partial):
        return solve
    return solve.func, list(map(id, solve.args)), {k: id(v) for k, v in solve.keywords.items()}


class Functions(ExitStack):
    """Those of one call. Other processes can load them until this is closed."""

    def __init__(self, registry: Registry, in_process: bool = False) -> None:
        super().__init__()
        self._registry, self._in_process = registry, in_process
        self._given: dict[str, Method] = {}
        self._offered: set[tuple[str, str]] = set()

    def chosen(self, method: Any) -> Any:
        """A function or a `Method` as a dict of its name and parameters. The rest stay."""
        if isinstance(method, Mapping) and "name" in method:
            inner, params = self.chosen(method["name"]), method.get("params", {})
            if not isinstance(inner, Mapping) or not isinstance(params, Mapping):
                return method
            return {**method, "name": inner["name"], "params": {**inner["params"], **params}}
        if not callable(method) and not isinstance(method, Method):
            return method
        spec, values = (method, {}) if isinstance(method, Method) else _as_method(method)
        if not _is_same(self._given.setdefault(spec.name, spec), spec):
            raise InputError(f"two methods are named {spec.name!r}; {_RENAME}")
        return {"name": spec.name, "params": {k: Exactly(v) for k, v in values.items()}}

    def offer(self, problems: Sequence[str]) -> None:
        """Add them to the registry, each function for each of these problems."""
        for given in self._given.values():
            for method in (replace(given, problem=given.problem or name) for name in problems):
                if (method.problem, method.name) not in self._offered:
                    self._offered.add((method.problem, method.name))
                    self._add(method)

    def _add(self, method: Method) -> None:
        self._registry.problem(method.problem)
        taken = self._registry.methods.get((method.problem, method.name))
        if taken and taken.spec == method:
            return
        if taken and not taken.inherited:
            raise InputError(f"{method.problem} already has a method {method.name!r}; {_RENAME}")
        self._registry.add(carried(method, self, self._in_process))
