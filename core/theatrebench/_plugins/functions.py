"""A function or a `Method` given in Python, carried to the processes that run it as a plugin."""

import inspect
import io
import json
import pickle
import sys
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import lru_cache, partial, update_wrapper
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import cloudpickle

from theatrebench._input.errors import InputError, describe
from theatrebench._input.json_text import to_json
from theatrebench._plugins.discovery import Source, quiet
from theatrebench._plugins.hooks import hookimpl
from theatrebench._plugins.libraries import is_released
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Method, resolve
from theatrebench._plugins.values import Description, global_generator, unwrapped

_CACHED: Any = type(lru_cache(len))
_RENAME = "rename the function, or wrap it as Method(name, problem, function)"

# The caller's own objects, by file, so that it never has to unpickle them.
_originals: dict[str, Method] = {}


@dataclass(frozen=True, eq=False)
class Carried:
    """`digest` is of the function and its values; `imports` are followed on the disk."""

    file: str
    digest: str
    imports: Sequence[str]
    texts: Sequence[str]
    method: Method

    @classmethod
    def from_json(cls, text: str) -> "Carried":
        fields = json.loads(text)
        return cls(**fields, method=_originals.get(fields["file"]) or _unpickled(fields["file"]))

    @hookimpl
    def theatrebench_methods(self) -> list[Method]:
        return [self.method]


def _unpickled(file: str) -> Method:
    method: Method = pickle.loads(Path(file).read_bytes())
    # A forked pool looks the function's helpers up in the module that they came from.
    scope = getattr(unwrapped(method.solve), "__globals__", {})
    if "__name__" in scope:
        module = sys.modules.setdefault(scope["__name__"], type(sys)(scope["__name__"]))
        if scope["__name__"] == "__main__" or not hasattr(module, "__file__"):
            vars(module).update(scope)
    return method


def as_method(given: Callable[..., Any] | Method, problem: str) -> Method:
    """A function is named after itself, and its defaults, if JSON values, are its parameters."""
    if isinstance(given, Method):
        return given
    inner = given.func if isinstance(given, partial) else given
    name = getattr(inner, "__name__", type(inner).__name__).strip("<>")
    try:
        signature = inspect.signature(given)
        passed = signature.bind("instance", "run").arguments
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{name}: is called as {name}(instance, run), so any further argument needs a "
            f"default: {error}"
        ) from None
    params = {
        p.name: json.loads(to_json(p.default))
        for p in signature.parameters.values()
        if p.name not in passed and p.kind != p.POSITIONAL_ONLY and _is_json(p.default)
    }
    return Method(name, problem, given, params, (inspect.getdoc(inner) or "").partition("\n")[0])


def _is_json(value: Any) -> bool:
    if type(value) in (list, tuple):
        return all(map(_is_json, value))
    if type(value) is dict:
        return all(type(key) is str and _is_json(item) for key, item in value.items())
    return type(value) in (bool, int, str, type(None)) or (
        isinstance(value, float) and abs(value) < float("inf")
    )


class Functions(ExitStack):
    """Those of one call. Other processes can load them until this is closed."""

    def __init__(self, registry: Registry, in_process: bool = False) -> None:
        super().__init__()
        self._registry, self._in_process = registry, in_process
        self._given: dict[str, Callable[..., Any] | Method] = {}
        self._offered: set[tuple[str, str]] = set()

    def named(self, method: Any) -> Any:
        """What `-m` would call a function or a `Method`. Anything else stays as it is."""
        if isinstance(method, Mapping) and "name" in method:
            return {**method, "name": self.named(method["name"])}
        if not callable(method) and not isinstance(method, Method):
            return method
        name = as_method(method, "").name
        if self._given.setdefault(name, method) != method:
            raise InputError(f"two methods are named {name!r}; {_RENAME}")
        return name

    def offer(self, problems: Sequence[str]) -> None:
        """Add them to the registry, each function for each of these problems."""
        for given in self._given.values():
            for method in (as_method(given, problem) for problem in problems):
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
        folder = self.enter_context(TemporaryDirectory(prefix="theatrebench-"))
        file = str(Path(folder, "method.pickle"))
        # Under a debugger nothing is carried or stored, so a function may hold anything.
        description = Description([], ()) if self._in_process else _write(method, file)
        _originals[file] = method
        self.callback(_originals.pop, file)
        target = json.dumps({"file": file, **description.summary()})
        self._registry.add(Source(f"function {method.name}", target, "function"))


@quiet()
def _write(method: Method, file: str) -> Description:
    """The function's own module goes as it is in memory, if it can; all others by name."""
    functions = [f for f in (method.solve, method.warm_up) if callable(f)]
    homes = {getattr(unwrapped(function), "__module__", None) for function in functions}
    own = [
        sys.modules[name]
        for name in homes
        if name in sys.modules and name != "__main__" and not is_released(name)
    ]
    for by_value in (own, []) if own else ([],):
        try:
            with ExitStack() as stack:
                for module in by_value:
                    if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                        cloudpickle.register_pickle_by_value(module)
                        stack.callback(cloudpickle.unregister_pickle_by_value, module)
                content = _pickled(replace(method, check_params=None))
            description = Description(functions, [module.__name__ for module in by_value])
        except Exception as error:
            fault = error
        else:
            Path(file).write_bytes(content)
            return description
    raise InputError(
        f"{method.name}: uses {_culprit(method.solve)} that cannot be copied to another process "
        f"({describe(fault)}); make it inside the function"
    )


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        if name := global_generator(value):
            return resolve, (name,)
        # cloudpickle sends a cached function by name, even if no other process could find it.
        if isinstance(value, _CACHED) and (
            value.__module__ in ("__main__", *cloudpickle.list_registry_pickle_by_value())
            or "<locals>" in value.__qualname__
        ):
            return (
                _empty_cache,
                (value.cache_parameters(),),
                value.__wrapped__,
                None,
                None,
                update_wrapper,
            )
        return super().reducer_override(value)


def _empty_cache(options: Mapping[str, Any]) -> Any:
    """Made before its function, which may refer to it."""
    cached: Any = lru_cache(**options)(lambda *args, **named: cached.__wrapped__(*args, **named))
    return cached


def _pickled(value: Any) -> bytes:
    content = io.BytesIO()
    _Pickler(content).dump(value)
    return content.getvalue()


def _culprit(function: Any) -> str:
    inner = unwrapped(function)
    if inspect.isfunction(inner):
        variables = inspect.getclosurevars(inner)
        used: Mapping[str, Any] = {**variables.globals, **variables.nonlocals}
        for name, value in used.items():
            try:
                _pickled(value)
            except Exception:
                return f"a value, {name},"
    return "a value"
