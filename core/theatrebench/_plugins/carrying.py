"""A method, a problem or a suite made in Python, as a plugin that other processes can load."""

import atexit
import inspect
import io
import json
import marshal
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache, update_wrapper
from pathlib import Path
from types import CodeType
from typing import Any

import cloudpickle

from theatrebench._input.errors import InputError, describe
from theatrebench._input.files import write_file
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.assignments import assign, assigned
from theatrebench._plugins.discovery import Source, quiet
from theatrebench._plugins.hooks import hookimpl
from theatrebench._plugins.kernels import compiled_among
from theatrebench._plugins.libraries import is_released
from theatrebench._plugins.reach import Reach
from theatrebench._plugins.specs import Method, Problem, Suite, resolve
from theatrebench._plugins.values import Description, global_generator, unwrapped

Spec = Method | Problem | Suite

_CACHED: Any = type(lru_cache(len))

# The caller's own objects, by file, so that it never has to unpickle them.
_originals: dict[str, Spec] = {}


@dataclass(frozen=True, eq=False)
class Carried:
    """`digest` is of the functions and their values; `imports` are followed on the disk.

    `kernels` has those that the caller had compiled, each with the pickles of its signatures.
    """

    file: str
    digest: str
    imports: Sequence[str]
    texts: Sequence[str]
    spec: Spec
    kernels: Sequence[tuple[Any, list[bytes]]] = field(default=())

    @classmethod
    def from_json(cls, text: str) -> "Carried":
        fields = json.loads(text)
        if fields["file"] in _originals:
            return cls(**fields, spec=_originals[fields["file"]])
        spec, kernels = _unpickled(fields["file"])
        return cls(**fields, spec=spec, kernels=kernels)

    @hookimpl
    def theatrebench_methods(self) -> list[Method]:
        return [self.spec] if isinstance(self.spec, Method) else []

    @hookimpl
    def theatrebench_problems(self) -> list[Problem]:
        return [self.spec] if isinstance(self.spec, Problem) else []

    @hookimpl
    def theatrebench_suites(self) -> list[Suite]:
        return [self.spec] if isinstance(self.spec, Suite) else []

    def compile_kernels(self) -> None:
        for kernel, signatures in self.kernels:
            for signature in signatures:
                # Whatever fails here is compiled on the clock, and is remarked on.
                with suppress(Exception):
                    kernel.compile(pickle.loads(signature))

    def stand_in_for_main(self, folder: Path) -> None:
        """A `spawn` pool runs the file of `__main__` to find a function. This one only defines."""
        script = folder / f"main_{self.digest[:16]}.py"
        script.write_text(
            f"from {__name__} import main_scope\nglobals().update(main_scope({str(script)!a}))\n"
        )
        shutil.copy(self.file, script.with_suffix(".pickle"))
        sys.modules["__main__"].__file__ = str(script)


def main_scope(script: str) -> dict[str, Any]:
    return _scope_of(_unpickled(str(Path(script).with_suffix(".pickle")))[0])


def _scope_of(method: Any) -> dict[str, Any]:
    scope = getattr(unwrapped(method.solve), "__globals__", {})
    return {name: value for name, value in scope.items() if not name.startswith("__")}


def _unpickled(file: str) -> tuple[Spec, Any]:
    spec, kernels, settings = pickle.loads(Path(file).read_bytes())
    assign(settings)
    # A pool looks the function's helpers up in the module that they came from.
    home = getattr(unwrapped(getattr(spec, "solve", None)), "__globals__", {}).get("__name__")
    if home is not None:
        module = sys.modules.setdefault(home, type(sys)(home))
        if home == "__main__" or not hasattr(module, "__file__"):
            vars(module).update(_scope_of(spec))
    return spec, kernels


def carried(spec: Spec, stack: ExitStack, in_process: bool = False) -> Source:
    """Other processes can load it until the stack is closed."""
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="theatrebench-"))
    file = str(Path(folder, "method.pickle"))
    # Under a debugger nothing is carried or stored, so a function may hold anything.
    content, description = _nothing() if in_process else _packed(spec)
    Path(file).write_bytes(content)
    stack.callback(_originals.pop, file)
    return _source(spec, file, description)


def carried_for_good(spec: Spec) -> Source:
    """Its file is named after its content, so that `solve` keeps its warm processes."""
    content, description = _packed(spec)
    key = [type(spec).__name__, spec.name, description.summary(), *map(repr, _plain_fields(spec))]
    file = _lasting_folder(os.getpid()) / digest_of(key) / "spec.pickle"
    write_file(file, content)
    return _source(spec, str(file), description)


def _plain_fields(spec: Spec) -> list[Any]:
    return [value for value in vars(spec).values() if isinstance(value, str | bool | None)]


@cache
def _lasting_folder(pid: int) -> Path:
    folder = Path(tempfile.mkdtemp(prefix="theatrebench-"))

    @atexit.register
    def remove() -> None:
        if os.getpid() == pid:
            shutil.rmtree(folder, ignore_errors=True)

    return folder


def _source(spec: Spec, file: str, description: Description) -> Source:
    _originals[file] = spec
    kind = "function" if isinstance(spec, Method) else type(spec).__name__.lower()
    return Source(
        f"{kind} {spec.name}", json.dumps({"file": file, **description.summary()}), "function"
    )


def _nothing() -> tuple[bytes, Description]:
    return b"", Description([], ())


@quiet()
def _packed(spec: Spec) -> tuple[bytes, Description]:
    """The functions' own modules go as they are in memory, if they can; all others by name."""
    if isinstance(spec, Suite):
        # It never leaves this process, since its instances are not for a method's.
        return _nothing()
    if isinstance(spec, Method):
        spec, parts = replace(spec, check_params=None), [spec.solve, spec.warm_up]
    else:
        spec = replace(spec, recognise=None, picture=None, table=None, format=None)
        parts = [spec.instance, spec.solution, spec.evaluate, spec.reveal]
    functions = [part for part in parts if callable(part)]
    homes = {getattr(unwrapped(function), "__module__", None) for function in functions}
    own = [
        name
        for name in homes
        if name in sys.modules and name != "__main__" and not is_released(name)
    ]
    reach = Reach(functions)
    kernels = compiled_among(reach.objects)
    for by_value in (own, []) if own else ([],):
        others = {k: v for k, v in reach.settings.items() if k[0] not in ("__main__", *by_value)}
        settings = assigned(others)
        try:
            with ExitStack() as stack:
                for module in map(sys.modules.__getitem__, by_value):
                    if module.__name__ not in cloudpickle.list_registry_pickle_by_value():
                        cloudpickle.register_pickle_by_value(module)
                        stack.callback(cloudpickle.unregister_pickle_by_value, module)
                content = _pickled((spec, list(_with_signatures(kernels)), settings), kernels)
            return content, Description([*functions, *settings.items()], by_value)
        except Exception as error:
            fault = error
    culprit = next(filter(None, map(_culprit, functions)), "a value")
    raise InputError(
        f"{spec.name}: uses {culprit} that cannot be copied to another process "
        f"({describe(fault)}); make it inside the function"
    )


def _with_signatures(kernels: Sequence[Any]) -> Iterator[tuple[Any, list[bytes]]]:
    for kernel in kernels:
        with suppress(Exception):
            yield kernel, [cloudpickle.dumps(signature) for signature in kernel.signatures]


def _name_of(kernel: Any) -> str | None:
    """If it is in a module that other processes import."""
    home, name = kernel.__module__, kernel.__qualname__
    if home in ("__main__", *cloudpickle.list_registry_pickle_by_value()):
        return None
    return f"{home}:{name}" if getattr(sys.modules.get(home), name, None) is kernel else None


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    by_name: Mapping[int, str] = {}

    def reducer_override(self, value: Any) -> Any:
        if name := global_generator(value):
            return resolve, (name,)
        # cloudpickle drops the name of the file, without which a traceback has no source.
        if isinstance(value, CodeType):
            return marshal.loads, (marshal.dumps(value),)
        # Numba would send a copy, which is compiled apart from the one in its module.
        if id(value) in self.by_name:
            return resolve, (self.by_name[id(value)],)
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


def _pickled(value: Any, kernels: Sequence[Any] = ()) -> bytes:
    content = io.BytesIO()
    pickler = _Pickler(content)
    pickler.by_name = {id(kernel): name for kernel in kernels if (name := _name_of(kernel))}
    pickler.dump(value)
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
    return ""
