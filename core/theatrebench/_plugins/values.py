"""A digest of functions in memory, with every helper and value that they use.

A pickle would not do: its bytes change with a cell's number, a set's order and a class's address.
"""

import copyreg
import dis
import enum
import hashlib
import inspect
import sys
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import WRAPPER_ASSIGNMENTS, cached_property, lru_cache, partial
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, get_args

from theatrebench._plugins.reach import names_in

# A class's members that are derived from the others, or that say only where it was written.
_DERIVED = ("_abc_", "__pydantic_", "__dataclass_", "__abstractmethods__", "__firstlineno__")
_PLACES = ("__module__", "__dict__", "__weakref__", "__doc__", "__slotnames__", "__signature__")
# From Python 3.14, a class's annotations are code that refers to where it was written.
_ANNOTATIONS = ("__annotate_func__", "__annotations_cache__", "__annotate__")
_COPIED = (*WRAPPER_ASSIGNMENTS, "__wrapped__", *_ANNOTATIONS)
_STATELESS_WRAPPERS = (type(lru_cache(len)), staticmethod, classmethod)
_ATOMS = {type(None), bool, int, float, complex, str, bytes, range, type(...)}


def unwrapped(function: Any) -> Any:
    return unwrapped(function.func) if isinstance(function, partial) else inspect.unwrap(function)


def global_generator(value: Any) -> str | None:
    """Its name, if it is a generator that runs seed. `from random import choice` holds one."""
    for module, name in (("random", "_inst"), ("numpy.random.mtrand", "_rand")):
        if module in sys.modules and value is getattr(sys.modules[module], name):
            return f"{module}:{name}"
    return None


class Description:
    """What can be imported by name is listed in `imports`, unless its module is in `by_value`.

    `texts` are the strings in code that has a `.call`, any of which may name a method.
    """

    def __init__(self, functions: Sequence[Any], by_value: Collection[str]) -> None:
        self._by_value = {"__main__", *by_value}
        self._imports: set[str] = set()
        self._texts: set[str] = set()
        self._open: list[int] = []
        # The object is kept, so that its address is not used again.
        self._done: dict[int, tuple[Any, bytes]] = {}
        self._digest = self._of(list(functions)).hex()

    def summary(self) -> dict[str, Any]:
        return {
            "digest": self._digest,
            "imports": sorted(self._imports),
            "texts": sorted(self._texts),
        }

    def _of(self, value: Any) -> bytes:
        if type(value) in _ATOMS:
            text = b"b" + value if type(value) is bytes else ascii(value).encode()
            return hashlib.sha256(text).digest()
        if id(value) in self._open:
            return f"cycle {self._open[::-1].index(id(value))}".encode()
        if id(value) not in self._done:
            self._open.append(id(value))
            digest = hashlib.sha256(type(value).__name__.encode())
            if isinstance(value, set | frozenset):
                digest.update(b"".join(sorted(map(self._of, value))))
            else:
                for part in self._parts(value):
                    digest.update(self._of(part))
            self._done[self._open.pop()] = value, digest.digest()
        return self._done[id(value)][1]

    def _parts(self, value: Any) -> Iterator[Any]:
        if type(value) in (list, tuple):
            # A long table of numbers is hashed in one piece.
            yield from [ascii(value)] if _ATOMS.issuperset(map(type, value)) else value
        elif type(value) is dict or isinstance(value, MappingProxyType):
            yield from value.items()
        elif isinstance(value, ModuleType):
            self._imports.add(value.__name__)
            yield value.__name__
        elif isinstance(value, CodeType):
            yield from self._code(value)
        elif isinstance(value, MethodType):
            yield value.__func__, value.__self__
        elif name := global_generator(value) or self._importable(value):
            yield name
        elif isinstance(value, FunctionType):
            yield from self._function(value)
        elif inspect.isclass(value):
            yield from self._class(value)
        elif isinstance(value, property):
            yield value.fget, value.fset
        elif isinstance(value, cached_property):
            yield value.func
        elif callable(value) and hasattr(value, "__wrapped__"):
            yield type(value), value.__wrapped__, getattr(value, "targetoptions", None)
            yield from _wrapper_state(value)
        elif isinstance(value, staticmethod | classmethod):
            yield value.__func__
        elif type(value).__module__ == "torch.storage":
            yield from _storage(value)
        elif isinstance(value, enum.Enum):
            yield type(value), value.name, value.value
        else:
            yield from _state(value)

    def _importable(self, value: Any) -> str | None:
        module, name = getattr(value, "__module__", None), getattr(value, "__qualname__", None)
        if not isinstance(module, str) or not isinstance(name, str) or module in self._by_value:
            return None
        found: Any = sys.modules.get(module)
        for step in name.split("."):
            found = getattr(found, step, None)
        if found is not value and not (inspect.isclass(value) and module == "builtins"):
            return None
        self._imports.add(module)
        return f"{module}:{name}"

    def _function(self, function: FunctionType) -> Iterator[Any]:
        yield function.__code__, function.__defaults__, function.__kwdefaults__, vars(function)
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
        defaults = [*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).values()]
        if "call" in function.__code__.co_names:
            self._texts.update(value for value in defaults if isinstance(value, str))
        loaded = names_in(function.__code__, ("LOAD_GLOBAL", "LOAD_NAME"))
        for name in sorted(loaded & function.__globals__.keys()):
            yield name, (value := function.__globals__[name])
            if isinstance(value, ModuleType):
                # After `import pack.part`, the global is `pack` and the part is an attribute.
                attributes = names_in(function.__code__, ("LOAD_ATTR", "LOAD_METHOD"))
                self._imports.update(_submodules(value, attributes))

    def _code(self, code: CodeType) -> Iterator[Any]:
        """Neither its file nor its lines, which a notebook changes at every run of a cell."""
        yield code.co_code, code.co_consts, code.co_names, code.co_varnames, code.co_freevars
        yield code.co_argcount, code.co_kwonlyargcount, code.co_exceptiontable
        if "call" in code.co_names:
            self._texts.update(value for value in code.co_consts if isinstance(value, str))
        module = ""
        for instruction in dis.get_instructions(code):
            if instruction.opname == "IMPORT_NAME":
                module = instruction.argval
                self._imports.add(module)
            elif instruction.opname == "IMPORT_FROM":
                self._imports.add(f"{module}.{instruction.argval}")
        self._imports.discard("")

    def _class(self, kind: type) -> Iterator[Any]:
        yield kind.__qualname__, kind.__bases__
        fields: Mapping[str, Any] = getattr(kind, "model_fields", {})
        yield [(name, field.default, repr(field.annotation)) for name, field in fields.items()]
        inherited = {name for base in kind.__bases__ for name in getattr(base, "model_fields", ())}
        for name, field in fields.items():
            is_own = name not in inherited or name in inspect.get_annotations(kind)
            if is_own and (details := _field_details(field)):
                yield name, details
        for name, member in vars(kind).items():
            if name == "__annotations__":
                yield list(member)
            elif not name.startswith(_DERIVED) and name not in (*_PLACES, *_ANNOTATIONS):
                is_slot = inspect.isdatadescriptor(member) and not isinstance(member, property)
                yield name, None if is_slot else member


def _field_details(field: Any) -> list[Any]:
    """What a pydantic field has beyond its default, if anything."""
    nested = [kind for kind in _classes_in(field.annotation) if hasattr(kind, "model_fields")]
    details = [field.default_factory, field.metadata, field.alias, nested]
    return details if any(details) else []


def _classes_in(annotation: Any) -> Iterator[Any]:
    for argument in get_args(annotation):
        yield from _classes_in(argument)
    if inspect.isclass(annotation) and not get_args(annotation):
        yield annotation


def _wrapper_state(wrapper: Any) -> Iterator[Any]:
    """Caches and Numba's functions also hold serial numbers, and results that do not matter."""
    if type(wrapper).__module__.startswith("numba."):
        is_fixed = not getattr(wrapper, "_can_compile", True) or getattr(wrapper, "_frozen", False)
        if is_fixed:
            yield str(getattr(wrapper, "nopython_signatures", None) or wrapper.types)
        if typed := getattr(wrapper, "locals", None):
            yield str(typed)
    elif not isinstance(wrapper, _STATELESS_WRAPPERS):
        for part in _state(wrapper):
            is_dict = type(part) is dict
            yield {k: v for k, v in part.items() if k not in _COPIED} if is_dict else part


def _storage(storage: Any) -> Iterator[Any]:
    """A PyTorch tensor's data, whose pickle holds an address."""
    torch = sys.modules["torch"]
    raw = getattr(storage, "_untyped_storage", storage).cpu()
    yield str(getattr(storage, "dtype", ""))
    yield hashlib.sha256(torch.empty(0, dtype=torch.uint8).set_(raw).numpy()).digest()


def _submodules(module: ModuleType, attributes: Collection[str]) -> Iterator[str]:
    for attribute in attributes:
        if inner := sys.modules.get(name := f"{module.__name__}.{attribute}"):
            yield name
            yield from _submodules(inner, attributes)


def _state(value: Any) -> Iterator[Any]:
    """What pickle would keep. Of what only cloudpickle can carry, such as a lock, the type."""
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except TypeError:
        reduced = list(value) if isinstance(value, Collection) else []
        yield type(value).__qualname__, reduced
        return
    for part in [reduced] if isinstance(reduced, str) else reduced:
        yield list(part) if isinstance(part, Iterator) else part
