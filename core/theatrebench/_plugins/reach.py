"""The values in memory that some functions can get at, followed through the user's own code."""

import dis
import inspect
import os
import sys
from argparse import Namespace
from collections import deque
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cached_property, lru_cache, partial
from itertools import chain, islice
from pathlib import PurePath
from types import BuiltinMethodType, CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from theatrebench._plugins.libraries import is_released

_MOST_VALUES = 50_000
_MOST_ITEMS = 1_000
_PLAIN = {type(None), bool, int, float, bytes}
_GLOBALS = ("LOAD_GLOBAL", "LOAD_NAME")
_ATTRIBUTES = ("LOAD_ATTR", "LOAD_METHOD", "IMPORT_FROM")


class Reach:
    """`texts` are strings and paths, `folders` hold the code, and `objects` are libraries'.

    `settings` has each global that is used of a user's module, by module and name.
    """

    def __init__(self, starts: Iterable[Any]) -> None:
        self.texts: set[str] = set()
        self.folders: set[str] = set()
        self.objects: list[Any] = []
        self.settings: dict[tuple[str, str], Any] = {}
        self._is_released = lru_cache(maxsize=None)(is_released)
        # Any attribute that the code names may be one of any module that it reaches.
        self._modules: list[ModuleType] = []
        self._attributes: set[str] = set()
        self._tables: list[tuple[set[Any], dict[Any, str]]] = []
        self._looks_up = False
        seen: dict[int, Any] = {}
        waiting = deque(starts)
        while waiting and len(seen) < _MOST_VALUES:
            value = waiting.popleft()
            if type(value) not in _PLAIN and id(value) not in seen:
                seen[id(value)] = value
                # A lazy or a proxy object may refuse to be looked at.
                with suppress(Exception):
                    waiting.extend(self._parts(value))
            if not waiting:
                waiting.extend(self._unseen_attributes())
        self._add_entries_in_use()

    def _is_users(self, thing: Any) -> bool:
        return not self._is_released(getattr(thing, "__module__", None) or "__main__")

    def _parts(self, value: Any) -> Iterable[Any]:
        if isinstance(value, str | PurePath):
            self.texts.add(str(value))
        elif isinstance(value, list | tuple | set | frozenset):
            return islice(value, _MOST_ITEMS)
        elif isinstance(value, dict):
            return self._entries(dict(islice(value.items(), _MOST_ITEMS)))
        elif isinstance(value, ModuleType):
            self._modules += [] if self._is_released(value.__name__) else [value]
        elif isinstance(value, FunctionType):
            return self._function(value)
        elif isinstance(value, MethodType | BuiltinMethodType):
            return value.__self__, getattr(value, "__func__", None)
        elif isinstance(value, partial):
            return value.func, value.args, list(value.keywords.values())
        elif isinstance(value, property | cached_property):
            return [value.fget if isinstance(value, property) else value.func]
        elif inspect.isclass(value):
            own = vars(value).items() if self._is_users(value) else ()
            home, title = value.__module__, value.__qualname__
            if getattr(sys.modules.get(home), title, None) is value:
                data = ((name, member) for name, member in own if _is_data(name, member))
                self.settings |= {(home, f"{title}.{n}"): v for n, v in data}
            fields = getattr(value, "model_fields", {}).values() if own else ()
            members = [member for name, member in own if callable(member) or name[:2] != "__"]
            return *members, *(value.__bases__ if own else ()), *(f.default for f in fields)
        elif self._is_users(type(value)) or isinstance(value, SimpleNamespace | Namespace):
            slots = getattr(type(value), "__slots__", ())
            return (
                type(value),
                getattr(value, "__dict__", None),
                *(getattr(value, s, 0) for s in slots),
            )
        else:
            self.objects.append(value)
            return [getattr(value, "__wrapped__", None)] if callable(value) else []
        return ()

    def _entries(self, table: Mapping[Any, Any]) -> Iterable[Any]:
        texts = {key: str(v) for key, v in table.items() if isinstance(v, str | PurePath)}
        if texts:
            self._tables.append((set(table), texts))
        return [value for key, value in table.items() if key not in texts]

    def _add_entries_in_use(self) -> None:
        """A script's settings also name its outputs. So the keys in the code choose."""
        named = self.texts | self._attributes
        for keys, texts in self._tables:
            self.texts.update(
                text for key, text in texts.items() if key in named or not keys & named
            )

    def _function(self, function: FunctionType) -> Iterator[Any]:
        yield vars(function)
        for cell in function.__closure__ or ():
            with suppress(ValueError):
                yield cell.cell_contents
        scope, code = function.__globals__, function.__code__
        home = scope.get("__name__") or "__main__"
        if self._is_released(home):
            return
        yield function.__defaults__, list((function.__kwdefaults__ or {}).values())
        yield from _constants(code)
        if os.path.isabs(code.co_filename):
            self.folders.add(os.path.dirname(code.co_filename))
        self._looks_up |= not names_in(code, _GLOBALS).isdisjoint({"getattr", "vars"})
        self._attributes |= names_in(code, _ATTRIBUTES)
        yield from map(sys.modules.get, sorted(names_in(code, ("IMPORT_NAME",))))
        for name in sorted(names_in(code, _GLOBALS) & scope.keys()):
            if getattr(sys.modules.get(home), "__dict__", None) is scope:
                self.settings[home, name] = scope[name]
            yield scope[name]

    def _unseen_attributes(self) -> Iterator[Any]:
        for module in self._modules:
            members: Mapping[str, Any] = vars(module)
            computed = {
                name for name, value in members.items() if self._looks_up and _is_data(name, value)
            }
            for name in sorted(computed | (self._attributes & members.keys())):
                if (module.__name__, name) not in self.settings:
                    self.settings[module.__name__, name] = members[name]
                    yield members[name]


def _is_data(name: str, value: Any) -> bool:
    is_code = callable(value) or hasattr(type(value), "__get__") or isinstance(value, ModuleType)
    return not is_code and not name.startswith(("_", "model_"))


@lru_cache(maxsize=4096)
def names_in(code: CodeType, operations: tuple[str, ...]) -> frozenset[str]:
    own = (step.argval for step in dis.get_instructions(code) if step.opname in operations)
    inner = (names_in(c, operations) for c in code.co_consts if isinstance(c, CodeType))
    return frozenset(chain(own, *inner))


def _constants(code: CodeType) -> Iterator[Any]:
    for constant in code.co_consts:
        yield from _constants(constant) if isinstance(constant, CodeType) else [constant]
