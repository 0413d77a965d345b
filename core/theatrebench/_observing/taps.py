"""Tapping the functions by which Python reaches files.

An audit hook would hear the same, but it also fires at every `id()`. That halves the speed of
`copy.deepcopy`, and so would count against the very methods that are observed.
"""

import _ctypes
import _imp
import gc
import glob
import io
import os
import shlex
import sqlite3
import subprocess
import sys
from abc import ABCMeta
from collections.abc import Callable, Iterator
from functools import partial, update_wrapper, wraps
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

# How a path is used. What is `NAMED` is handed to code that cannot be heard, and may be written.
READ, MODULE, NAMED = "read", "module", "named"
LOOKED, LINKED, LISTED, PATTERN = "looked", "linked", "listed", "pattern"
WRITES = WROTE, APPENDED, MADE = "wrote", "appended", "made"

Uses = Iterator[tuple[str, Any]]
Hear = Callable[[Callable[..., Uses], tuple[Any, ...], dict[str, Any]], None]


def _opened(file: Any, mode: str = "r", *_: Any, **__: Any) -> Uses:
    if "a" in mode:
        yield APPENDED, file
    else:
        yield (WROTE if set(mode) & set("wx") else NAMED if "+" in mode else READ), file


def _opened_by_flags(path: Any, flags: int, *_: Any, dir_fd: int | None = None, **__: Any) -> Uses:
    if dir_fd is None:
        writes = flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL)
        yield (WROTE if writes else NAMED if flags & os.O_RDWR else READ), path


def _used(kind: str, path: Any = ".", *_: Any, dir_fd: int | None = None, **__: Any) -> Uses:
    if dir_fd is None:
        yield kind, "." if path is None else path


def _moved(src: Any, dst: Any, **_: Any) -> Uses:
    yield from ((WROTE, src), (WROTE, dst))


def _connected(database: Any, *_: Any, **__: Any) -> Uses:
    name = os.fsdecode(database)
    kind = NAMED
    if name.startswith("file:"):
        name, kind = unquote(urlsplit(name).path), READ if "mode=ro" in name else NAMED
    if name not in ("", ":memory:"):
        yield kind, name


def _loaded(spec: Any, *_: Any) -> Uses:
    yield MODULE, spec.origin


def _started(args: Any, *_: Any, cwd: Any = None, **__: Any) -> Uses:
    words = shlex.split(args) if isinstance(args, str) else args
    # An iterator can be gone through only once, and that is for the program.
    for word in map(os.fsdecode, words if isinstance(words, list | tuple) else [words]):
        for name in {word, word.partition("=")[2]}:
            if os.path.isfile(path := os.path.join(cwd or "", name)):
                yield NAMED, path


def _as_method(uses: Callable[..., Uses]) -> Callable[..., Uses]:
    return lambda _self, *arguments, **named: uses(*arguments, **named)


def _globbed(pattern: Any = "", *_: Any, pathname: Any = "", prefix: str = "", **__: Any) -> Uses:
    yield PATTERN, prefix + os.fsdecode(pattern or pathname)


_FUNCTIONS: list[tuple[Any, Callable[..., Uses]]] = [
    (open, _opened),
    (os.open, _opened_by_flags),
    *((function, partial(_used, LOOKED)) for function in (os.stat, os.lstat, os.access)),
    *((function, partial(_used, LISTED)) for function in (os.listdir, os.scandir)),
    *((function, partial(_used, WROTE)) for function in (os.remove, os.unlink, os.rmdir)),
    (os.readlink, partial(_used, LINKED)),
    (os.mkdir, partial(_used, MADE)),
    *((function, _moved) for function in (os.rename, os.replace)),
    (sqlite3.connect, _connected),
    (_ctypes.dlopen, partial(_used, READ)),
    (_imp.create_dynamic, _loaded),
    (os.system, _started),
    (glob.iglob, _globbed),
]
_METHODS: list[tuple[type, str, Callable[..., Uses]]] = [
    (subprocess.Popen, "__init__", _started),
    (Path, "glob", _globbed),
    (Path, "rglob", partial(_globbed, prefix="**/")),
]


class _Tap:
    """Not a function, since a built-in one does not become a method in a class."""

    def __init__(self, function: Any, uses: Callable[..., Uses], hear: Hear) -> None:
        update_wrapper(self, function)
        self._function, self._uses, self._hear = function, uses, hear

    def __call__(self, /, *arguments: Any, **named: Any) -> Any:
        self._hear(self._uses, arguments, named)
        return self._function(*arguments, **named)

    def __reduce__(self) -> str:
        return str(self._function.__qualname__)


def install(hear: Hear) -> None:
    """From now on `hear` is told of each call, before it is made. There is no way back."""
    # Many modules keep these functions under names of their own, and NumPy in a table.
    tables = [getattr(module, "__dict__", {}) for module in list(sys.modules.values())]
    tables += [t for t in gc.get_referrers(open) if type(t) is dict and "__module__" not in t]
    taps = {id(function): _Tap(function, uses, hear) for function, uses in _FUNCTIONS}
    for table in tables:
        for name in [name for name, value in table.items() if id(value) in taps]:
            table[name] = taps[id(table[name])]
    for able in (
        os.supports_dir_fd,
        os.supports_fd,
        os.supports_follow_symlinks,
        os.supports_effective_ids,
    ):
        able.update([taps[id(function)] for function in able if id(function) in taps])
    for owner, name, uses in _METHODS:
        setattr(owner, name, _tapped_method(getattr(owner, name), _as_method(uses), hear))
    vars(io)["FileIO"] = _tapped_class(io.FileIO, _opened, hear)


def _tapped_method(method: Any, uses: Callable[..., Uses], hear: Hear) -> Any:
    @wraps(method)
    def tapped(*arguments: Any, **named: Any) -> Any:
        hear(uses, arguments, named)
        return method(*arguments, **named)

    return tapped


def _tapped_class(original: Any, uses: Callable[..., Uses], hear: Hear) -> type:
    """A subclass that passes for the original, also in `isinstance`."""

    class StandingIn(ABCMeta):
        def __instancecheck__(cls, value: Any) -> bool:
            return (
                isinstance(value, original) if cls is tapped else super().__instancecheck__(value)
            )

    members = {"__init__": _tapped_method(original.__init__, _as_method(uses), hear)}
    tapped = StandingIn(original.__name__, (original,), members | {"__module__": "io"})
    return tapped
