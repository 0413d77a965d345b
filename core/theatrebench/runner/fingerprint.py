"""Which source code a method runs, found by reading its imports rather than by running them."""

import ast
import hashlib
import importlib.util
import inspect
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

from theatrebench._json import digest_of
from theatrebench._registry import Entry
from theatrebench._specs import Method, resolve
from theatrebench.runner.libraries import library_version

_IMPORTERS = {"import_module", "__import__"}
_FILE_LOADERS = {"spec_from_file_location", "run_path", "SourceFileLoader"}


@dataclass(frozen=True)
class Code:
    digest: str
    libraries: Mapping[str, str]
    files: Mapping[str, str]

    def edited(self) -> bool:
        return any(_read(Path(file)).digest != digest for file, digest in self.files.items())

    def without_imported(self) -> "Code":
        """A file that is already imported may be edited without harm to a run."""
        imported = {getattr(m, "__dict__", {}).get("__file__") for m in list(sys.modules.values())}
        return replace(self, files={f: d for f, d in self.files.items() if f not in imported})


def code_of(entry: Entry[Method]) -> Code:
    method, plugin = entry.spec, entry.plugin
    targets = [target for target in (method.solve, method.warm_up) if target is not None]
    named = [target for target in targets if isinstance(target, str)]
    own = plugin.source.target.partition(":")[0].partition(".")[0]
    folder = Path(plugin.source.target).parent if plugin.source.is_file else None
    closure = _Closure(list(plugin.search_path), own, folder)
    for target in named:
        closure.add_import(target.partition(":")[0])
    # A callable may carry state from the module that registered it, and it imports the rest.
    if len(named) < len(targets):
        if plugin.source.is_file:
            closure.add_file("<plugin>", Path(plugin.source.target), package="")
        else:
            closure.add_import(plugin.source.target.partition(":")[0])
    return Code(digest_of([named, closure.modules]), closure.libraries, closure.files)


def versions_of(method: Method, params: Mapping[str, Any], code: Code) -> dict[str, str]:
    declared = resolve(method.versions)(params) if method.versions else {}
    return {**code.libraries, **{str(name): str(value) for name, value in declared.items()}}


class _Closure:
    def __init__(self, search_path: list[str], own_package: str, folder: Path | None) -> None:
        self._search_path = search_path
        self._own_package = own_package
        self._folder = folder
        self._seen: set[str] = set()
        self.modules: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self.libraries: dict[str, str] = {}

    def add_import(self, name: str) -> None:
        """Add a module and its parent packages. The last part may be a mere attribute."""
        parts = name.split(".")
        # Of the core, only a problem's schemas and evaluator can change what a method does.
        if parts[0] == "theatrebench" and parts[1:2] != ["problems"]:
            return
        if name in self._seen or parts[0] in sys.stdlib_module_names:
            return
        self._seen.add(name)
        spec = self._find_top(parts[0])
        if spec is None:
            self._add_namesakes(parts[0])
            return
        if parts[0] != self._own_package and (library := library_version(spec, parts)):
            self.libraries.update(library)
            return
        for depth in range(1, len(parts) + 1):
            module, is_package = (
                ".".join(parts[:depth]),
                spec.submodule_search_locations is not None,
            )
            if spec.has_location and spec.origin and module != "theatrebench":
                package = module if is_package else module.rpartition(".")[0]
                self.add_file(module, Path(spec.origin), package)
            if depth == len(parts) or not is_package:
                return
            spec = PathFinder.find_spec(parts[depth], list(spec.submodule_search_locations or []))
            if spec is None:
                return

    def add_file(self, module: str, path: Path, package: str) -> None:
        if str(path) in self.files:
            return
        source = _read(path)
        self.modules[module] = self.files[str(path)] = source.digest
        for name in source.imports:
            with suppress(ImportError):
                name = importlib.util.resolve_name(name, package)
                if not module.startswith("theatrebench.") or name.startswith("theatrebench."):
                    self.add_import(name)
        if source.dynamic:
            # What it loads is known only when it runs, so every neighbour counts.
            self._add_found(path.parent, ["*.py", "*/*.py"], package)

    def _find_top(self, name: str) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, self._search_path)
        if spec is not None and spec.has_location:
            return spec
        # Editable installs bring finders of their own.
        for finder in sys.meta_path:
            if not inspect.isclass(finder) or finder.__module__.startswith("_frozen"):
                continue
            if found := finder.find_spec(name, None):
                return found
        return spec

    def _add_namesakes(self, name: str) -> None:
        """A method may extend `sys.path` as it runs, to reach a folder beside its plugin."""
        if self._folder is not None:
            self._add_found(self._folder, [f"*/{name}.py", f"*/{name}/*.py", f"*/*/{name}.py"], "")

    def _add_found(self, folder: Path, patterns: list[str], package: str) -> None:
        for file in sorted(file for pattern in patterns for file in folder.glob(pattern)):
            relative = file.relative_to(folder)
            if not any(part.startswith(".") for part in relative.parts):
                inner = ".".join(filter(None, [package, *relative.parent.parts]))
                self.add_file(f"{package}/{relative}", file, inner)


@dataclass(frozen=True)
class _Source:
    digest: str
    imports: tuple[str, ...] = ()
    dynamic: bool = False


def _read(path: Path) -> _Source:
    try:
        return _parse(path.read_bytes(), os.path.splitext(path)[1] == ".py")
    except OSError:
        return _Source("unreadable")


@lru_cache(maxsize=512)
def _parse(content: bytes, is_python: bool) -> _Source:
    if not is_python:
        return _Source(hashlib.sha256(content).hexdigest())
    digest = hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()
    try:
        names = [name for node in ast.walk(ast.parse(content)) for name in _imported_by(node)]
    except (SyntaxError, ValueError):
        return _Source(digest)
    return _Source(digest, tuple(name for name in names if name), None in names)


def _imported_by(node: ast.AST) -> Iterator[str | None]:
    """The names that a node imports, with None for one that is computed."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = "." * node.level + (f"{node.module}." if node.module else "")
        yield from (base + alias.name for alias in node.names)
    elif isinstance(node, ast.Call):
        called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        first = node.args[0] if node.args else None
        if (
            called in _IMPORTERS
            and isinstance(first, ast.Constant)
            and isinstance(first.value, str)
        ):
            yield first.value
        elif called in _IMPORTERS | _FILE_LOADERS:
            yield None
