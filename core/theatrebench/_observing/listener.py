"""Hearing which of the user's files a process uses, and on whose behalf."""

import json
import os
import re
import sys
import threading
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from fnmatch import fnmatchcase
from importlib.util import source_from_cache
from types import FrameType
from typing import Any, NamedTuple

from theatrebench._observing import taps
from theatrebench._observing.places import MISSING, Territory, link_of, state_of
from theatrebench._observing.taps import (
    LINKED,
    LISTED,
    LOOKED,
    MODULE,
    PATTERN,
    READ,
    WRITES,
)

_IMPORTING = ("importlib._bootstrap", "_frozen_importlib", "zipimport")
# These look at files for reasons of their own, which have no bearing on a result.
_MACHINERY = (
    *_IMPORTING,
    *("importlib.metadata", "importlib_metadata", "linecache", "inspect", "numba"),
    *("theatrebench._plugins", "theatrebench._observing", "theatrebench._runner.child.external"),
)
_OWN = (__name__, taps.__name__)


class Sighting(NamedTuple):
    """`state` is the file's at that moment, or a listing's names. `detail` has its patterns."""

    kind: str
    path: str
    state: Any
    detail: Any = None


class Listener:
    """One to a process. A sighting's owners are the user's files whose code was running."""

    def __init__(self, territory: Territory) -> None:
        self.territory = territory
        self._cwd = os.getcwd()
        self._heard: dict[Any, Sighting] = {}
        self._owners: dict[Any, set[str]] = defaultdict(set)
        self._patterns: set[str] = set()
        self._scope: str | None = None
        self._file: str | None = None
        self._busy = threading.local()
        taps.install(self._hear)
        sys.meta_path.append(self)

    @contextmanager
    def scope(self, owner: str | None) -> Iterator[None]:
        """All that is heard in the block has this owner too."""
        outer, self._scope = self._scope, owner
        try:
            yield
        finally:
            self._scope = outer

    def of(self, owners: Collection[str]) -> list[Sighting]:
        return [s for key, s in self._heard.items() if not self._owners[key].isdisjoint(owners)]

    def forget(self, paths: Collection[str]) -> None:
        for key in (
            [k for k in self._heard if os.path.normpath(os.path.join(self._cwd, k[1])) in paths]
            if paths
            else ()
        ):
            del self._heard[key], self._owners[key]

    def add(self, sightings: Iterable[Sighting], owner: str) -> None:
        for sighting in sightings:
            self._heard.setdefault(key := (sighting.kind, sighting.path, ()), sighting)
            self._owners[key].add(owner)

    def report_to(self, file: str) -> None:
        """A run appends each sighting to a file at once, since it may be killed at any time."""
        self._file, self._heard = file, {}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> None:
        """As the last finder, this is asked only for what the others have missed."""
        self._hear(_missed, (name, path), {})

    def _hear(self, uses: Callable[..., taps.Uses], given: Any, named: Any) -> None:
        if getattr(self._busy, "is_set", False):
            return
        self._busy.is_set = True
        try:
            for kind, path in uses(*given, **named):
                self._note(kind, os.fsdecode(path), is_missed_import=uses is _missed)
        except (TypeError, ValueError, OSError):
            # A descriptor is no path, and a wrong call is about to raise its own error.
            pass
        finally:
            self._busy.is_set = False

    def _note(self, kind: str, given: str, is_missed_import: bool) -> None:
        if kind == PATTERN:
            # A pattern that ends in ** takes every name, and not only the folders.
            self._patterns.update(re.sub(r"\*\*$", "*", given).split("/"))
            return
        absolute = os.path.abspath(given)
        if absolute not in self.territory or (self._file and (kind, given, ()) in self._heard):
            return
        libraries, owners = self._callers()
        if kind == READ and libraries[:1] and libraries[0].startswith(_IMPORTING):
            kind = MODULE
            with suppress(ValueError):
                given = absolute = source_from_cache(absolute)
        elif is_missed_import:
            if not owners or not all(name.startswith("importlib") for name in libraries):
                return
        elif kind not in (MODULE, *WRITES) and any(n.startswith(_MACHINERY) for n in libraries):
            return
        if "__pycache__" in absolute:
            return
        is_relative = not os.path.isabs(given) and os.getcwd() == self._cwd
        path = os.path.normpath(given) if is_relative else absolute
        is_glob = kind == LISTED and any(map(_is_globbing, libraries))
        key = kind, path, tuple(sorted(self._patterns)) if is_glob else ()
        if key not in self._heard:
            look = link_of if kind == LINKED else state_of
            state = listing(absolute, key[2]) if kind == LISTED else look(absolute)
            self._add(key, Sighting(kind, path, state, key[2]))
        self._owners[key].update(owners, [self._scope] if self._scope else [])

    def _add(self, key: Any, sighting: Sighting) -> None:
        self._heard[key] = sighting
        if self._file:
            with open(self._file, "ab", buffering=0) as file:
                file.write(json.dumps(sighting).encode() + b"\n")

    def _callers(self) -> tuple[list[str], list[str]]:
        """The library functions between the user's code and the call, and that code's files."""
        libraries: list[str] = []
        owners: list[str] = []
        frame: FrameType | None = sys._getframe()
        while frame is not None:
            module, file = str(frame.f_globals.get("__name__")), frame.f_code.co_filename
            if module == "__main__" and file == "<string>" and frame.f_back is None:
                break
            if module == "__main__" or (os.path.isabs(file) and file in self.territory):
                owners.append(file)
            elif not owners and module not in _OWN:
                libraries.append(f"{module}.{frame.f_code.co_name}")
            frame = frame.f_back
        return libraries, owners


def _missed(name: str, path: Iterable[str] | None) -> taps.Uses:
    for folder in sys.path if path is None else path:
        stem = os.path.join(folder, name.rpartition(".")[2])
        yield from ((LOOKED, stem + ending) for ending in (".py", "/__init__.py"))


def _is_globbing(function: str) -> bool:
    is_path_glob = function.startswith("pathlib") and not function.endswith(("dir", "walk"))
    return function.startswith("glob.") or is_path_glob


def listing(folder: str, patterns: Collection[str]) -> list[str] | str:
    """A folder's names. After a `glob`, only those that any part of its patterns could match."""
    try:
        entries = list(os.scandir(folder))
    except OSError:
        return MISSING
    return sorted(
        entry.name
        for entry in entries
        if not patterns
        or any(entry.is_dir() if p == "**" else fnmatchcase(entry.name, p) for p in patterns)
    )


def reported(file: str) -> list[Sighting]:
    """What a run has appended, which is then forgotten."""
    sightings = []
    with suppress(FileNotFoundError):
        with open(file, "rb") as lines:
            for line in lines:
                with suppress(TypeError, ValueError):
                    sightings.append(Sighting(*json.loads(line)))
        os.unlink(file)
    return sightings
