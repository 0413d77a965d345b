"""Finding and importing plugins, from entry points and from files."""

import importlib
import importlib.util
import json
import os
import re
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, redirect_stdout
from dataclasses import dataclass, field
from functools import cache
from importlib.machinery import PathFinder
from importlib.metadata import entry_points
from pathlib import Path
from types import ModuleType
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.reloading import imported
from theatrebench._plugins.specs import resolve

_added_folders: set[str] = set()

ALIAS = "_theatrebench_plugin_"

_LOADERS = {
    "command": "theatrebench._plugins.commands:Command.from_json",
    "function": "theatrebench._plugins.carrying:Carried.from_json",
}
_file_modules: set[str] = set()
# Standard output, `sys.path` and `sys.modules` are the whole process's, and a tuner has threads.
_one_thread = threading.RLock()


@dataclass(frozen=True)
class Source:
    """Where a plugin comes from: enough for another process to load it.

    `target` is a module if it is "installed", a path for a "file", and JSON for a "command" or
    a "function".
    """

    name: str
    target: str
    kind: str = "installed"
    package: str = ""

    @property
    def is_file(self) -> bool:
        return self.kind == "file"

    @property
    def is_ours(self) -> bool:
        return self.package == "theatrebench"

    @property
    def top(self) -> str:
        return re.split("[.:]", self.target)[0]

    def home(self) -> str:
        """The folder that its own files move with. A function has none."""
        if self.kind == "installed":
            spec = importlib.util.find_spec(self.top)
            inner = spec and next(iter(spec.submodule_search_locations or []), spec.origin)
            return os.path.dirname(inner or "")
        if self.kind == "command":
            return str(json.loads(self.target)["folder"])
        return os.path.dirname(self.target) if self.is_file else ""


@dataclass
class Plugin:
    source: Source
    module: Any = None
    search_path: tuple[str, ...] = ()
    errors: list[str] = field(default_factory=list)
    # The modules that a plugin file brought from its own folders.
    helpers: dict[str, ModuleType] = field(default_factory=dict)


@cache
def installed_sources() -> tuple[Source, ...]:
    """Every entry point. Ours come first, so that they keep their names in a clash."""
    sources = {
        Source(point.name, point.value, package=point.dist.name if point.dist else "")
        for point in entry_points(group="theatrebench")
    }
    return tuple(sorted(sources, key=lambda s: (s.package != "theatrebench", s.name, s.package)))


def are_ours(sources: Iterable[Mapping[str, Any]]) -> bool:
    """Our own plugins read none of the user's files, and so need no observing."""
    return all(source.get("package") == "theatrebench" for source in sources)


def file_source(path: str | Path) -> Source:
    file = Path(path).expanduser()
    if not file.is_file():
        raise InputError(f"{path}: no such plugin file")
    if file.suffix == ".toml":
        raise InputError(f"{path}: is an experiment, not a plugin; give it as --experiment")
    if file.suffix != ".py":
        raise InputError(f"{path}: a plugin file must be Python, ending in .py")
    return Source(str(path), str(file.resolve()), "file")


@contextmanager
def quiet() -> Iterator[None]:
    """Keep what a plugin prints out of the results on standard output."""
    with _one_thread, redirect_stdout(sys.stderr):
        yield


def base_path() -> list[str]:
    """`sys.path` without what plugin files have added to it."""
    return [entry for entry in sys.path if entry not in _added_folders]


@quiet()
def load(source: Source, others: Sequence[Plugin] = ()) -> Plugin:
    """Import a plugin as if those from other folders were not there."""
    earlier = [entry for entry in sys.path if entry in _added_folders]
    base = base_path()
    # A function has no folder of its own, and may use the classes of a plugin's problem.
    sys.path[:] = sys.path if source.kind == "function" else base
    try:
        plugin = _load_file(source, others) if source.is_file else Plugin(source, _import(source))
        plugin.search_path = tuple(sys.path)
        return plugin
    finally:
        if source.is_file:
            _added_folders.update(set(sys.path) - set(base))
        sys.path.extend([entry for entry in earlier if entry not in sys.path])


def _import(source: Source) -> Any:
    if source.kind in _LOADERS:
        return resolve(_LOADERS[source.kind])(source.target)
    return resolve(source.target) if ":" in source.target else imported(source.target)


def _load_file(source: Source, others: Sequence[Plugin]) -> Plugin:
    path = Path(source.target)
    # Two plugins may each have a `helper.py`, and a notebook may load one again after an edit.
    for name in _file_modules:
        sys.modules.pop(name, None)
    _file_modules.clear()
    for other in others:
        if other.helpers and Path(other.source.target).parent == path.parent:
            sys.modules.update(other.helpers)
            _file_modules.update(other.helpers)
    base, before = set(sys.path), set(sys.modules)
    _add_to_path(str(path.parent))
    plugin = Plugin(source)
    # Cached bytecode hides an edit of the same size made within the same second.
    wrote_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        plugin.module = _import_file(path)
    finally:
        sys.dont_write_bytecode = wrote_bytecode
        folders = {path.parent, *map(Path, set(sys.path) - base)}
        for new in set(sys.modules) - before:
            if new.startswith(ALIAS) or any(_lives_in(new, folder) for folder in folders):
                plugin.helpers[new] = sys.modules[new]
        _file_modules.update(plugin.helpers)
    # Pickle finds a class by its module's name, so the others' come back where that is free.
    for name, module in (item for other in others for item in other.helpers.items()):
        if name not in sys.modules and not PathFinder.find_spec(name.partition(".")[0]):
            sys.modules[name] = module
            _file_modules.add(name)
    return plugin


def _import_file(path: Path) -> ModuleType:
    name = path.stem
    if name in _file_modules and _lives_in(name, path.parent):
        return sys.modules[name]
    if "." in name or name in sys.modules or name in sys.stdlib_module_names:
        name = ALIAS + digest_of(str(path))
    spec = importlib.util.spec_from_file_location(name, path)
    assert spec is not None
    module = sys.modules[name] = importlib.util.module_from_spec(spec)
    exec(compile(path.read_bytes(), path, "exec", dont_inherit=True), vars(module))
    return module


def publish_aliases(plugins: Sequence[Plugin], folder: Path) -> None:
    """Let a new interpreter, as in a `spawn` pool, import plugin files that go by an alias."""
    for plugin in plugins:
        if (name := getattr(plugin.module, "__name__", "")).startswith(ALIAS):
            (folder / f"{name}.py").write_text(
                f"__file__ = {plugin.source.target!a}\n"
                "exec(compile(open(__file__, 'rb').read(), __file__, 'exec'))\n"
            )
            sys.path.append(str(folder))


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
