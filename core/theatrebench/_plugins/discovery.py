"""Finding and importing plugins, from entry points and from files."""

import importlib
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._plugins.specs import resolve

_added_folders: set[str] = set()
_file_modules: set[str] = set()


@dataclass(frozen=True)
class Source:
    """Where a plugin comes from: enough for another process to load it.

    `target` is a module if it is "installed", a path for a "file", and JSON for a "command".
    """

    name: str
    target: str
    kind: str = "installed"
    package: str = ""

    @property
    def is_file(self) -> bool:
        return self.kind == "file"


@dataclass
class Plugin:
    source: Source
    module: Any = None
    search_path: tuple[str, ...] = ()
    errors: list[str] = field(default_factory=list)


@cache
def installed_sources() -> tuple[Source, ...]:
    """Every entry point. Ours come first, so that they keep their names in a clash."""
    sources = {
        Source(point.name, point.value, package=point.dist.name if point.dist else "")
        for point in entry_points(group="theatrebench")
    }
    return tuple(sorted(sources, key=lambda s: (s.package != "theatrebench", s.name, s.package)))


def file_source(path: str | Path) -> Source:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path}: no such plugin file")
    if file.suffix != ".py":
        raise InputError(f"{path}: a plugin file must be Python, ending in .py")
    return Source(str(path), str(file.resolve()), "file")


@contextmanager
def quiet() -> Iterator[None]:
    """Keep what a plugin prints out of the results on standard output."""
    with redirect_stdout(sys.stderr):
        yield


def base_path() -> list[str]:
    """`sys.path` without what plugin files have added to it."""
    return [entry for entry in sys.path if entry not in _added_folders]


def load(source: Source) -> Plugin:
    """Import a plugin as if it were the only one, which it is in the process that runs it."""
    earlier = [entry for entry in sys.path if entry in _added_folders]
    base = base_path()
    sys.path[:] = base
    try:
        with quiet():
            module = _import(source)
        return Plugin(source, module, tuple(sys.path))
    finally:
        if source.is_file:
            _added_folders.update(set(sys.path) - set(base))
        sys.path.extend([entry for entry in earlier if entry not in sys.path])


def _import(source: Source) -> Any:
    if source.is_file:
        return _import_file(Path(source.target))
    if source.kind == "command":
        return resolve("theatrebench._runner.child.external:Command.from_json")(source.target)
    return (
        resolve(source.target) if ":" in source.target else importlib.import_module(source.target)
    )


def _import_file(path: Path) -> Any:
    # Two plugins may each have a `helper.py`, and a notebook may load one again after an edit.
    for name in _file_modules:
        sys.modules.pop(name, None)
    _file_modules.clear()
    base = set(sys.path)
    _add_to_path(str(path.parent))
    name = path.stem
    if not name.isidentifier() or name in sys.modules or name in sys.stdlib_module_names:
        name = "_theatrebench_plugin"
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    assert spec.loader is not None
    before = set(sys.modules)
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    # Cached bytecode hides an edit of the same size made within the same second.
    wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        spec.loader.exec_module(module)
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        folders = {path.parent, *map(Path, set(sys.path) - base)}
        for new in set(sys.modules) - before:
            if new == name or any(_lives_in(new, folder) for folder in folders):
                _file_modules.add(new)
    return module


def _add_to_path(folder: str) -> None:
    """Put a plugin's folder ahead of installed packages, but behind the standard library."""
    if folder not in sys.path:
        installed = (index for index, entry in enumerate(sys.path) if entry.endswith("-packages"))
        sys.path.insert(next(installed, len(sys.path)), folder)
    importlib.invalidate_caches()


def _lives_in(module: str, folder: Path) -> bool:
    top = module.partition(".")[0]
    file = Path(getattr(sys.modules[module], "__file__", None) or "/")
    return file == folder / f"{top}.py" or file.is_relative_to(folder / top)
