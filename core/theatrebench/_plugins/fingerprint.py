"""Which source code a method runs, found by reading its imports rather than by running them."""

import importlib.util
import inspect
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from typing import Any

from theatrebench._input.json_text import digest_of
from theatrebench._plugins.discovery import Plugin
from theatrebench._plugins.libraries import library_version
from theatrebench._plugins.registry import Entry
from theatrebench._plugins.sources import digest_of_file, imports_of
from theatrebench._plugins.specs import Method, resolve


@dataclass(frozen=True)
class Code:
    digest: str
    libraries: Mapping[str, str]
    files: Mapping[str, str]

    def edited(self) -> bool:
        return any(digest_of_file(Path(file)) != digest for file, digest in self.files.items())

    @cached_property
    def family(self) -> str:
        """A digest of the whole packages that the code is in, which its methods have in common."""
        files = {file for root in set(map(_package_root, self.files)) for file in _sources_in(root)}
        return digest_of(sorted(digest_of_file(file) for file in files))

    def without_imported(self) -> "Code":
        """A file that is already imported may be edited without harm to a run."""
        imported = {getattr(m, "__dict__", {}).get("__file__") for m in list(sys.modules.values())}
        return replace(self, files={f: d for f, d in self.files.items() if f not in imported})


def _package_root(file: str) -> Path:
    root = Path(file)
    while (root.parent / "__init__.py").is_file() and root != root.parent:
        root = root.parent
    return root


def _sources_in(root: Path) -> list[Path]:
    return list(root.rglob("*.py")) if root.is_dir() else [root]


def code_of(entry: Entry[Method]) -> Code:
    method, plugin = entry.spec, entry.plugin
    if plugin.source.kind == "command":
        files = {name: str(path) for name, path in plugin.module.files().items()}
        contents = {name: digest_of_file(Path(path)) for name, path in files.items()}
        digest = digest_of([plugin.module.arguments, contents])
        return Code(digest, {}, {files[name]: contents[name] for name in files})
    return code_behind(plugin, [method.solve, method.warm_up])


def code_behind(plugin: Plugin, functions: Sequence[Any]) -> Code:
    targets = [target for target in functions if target is not None]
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
        self.modules[module] = self.files[str(path)] = digest_of_file(path)
        imports = imports_of(path)
        for name in filter(None, imports):
            with suppress(ImportError):
                name = importlib.util.resolve_name(name, package)
                if not module.startswith("theatrebench.") or name.startswith("theatrebench."):
                    self.add_import(name)
        if None in imports:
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
