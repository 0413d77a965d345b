"""Following imports by reading the source, rather than by running it."""

import importlib.util
import inspect
import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path

from theatrebench._plugins.discovery import Plugin
from theatrebench._plugins.libraries import library_version
from theatrebench._plugins.sources import digest_of_file, imports_of


@cache
def _first_release() -> Mapping[str, Mapping[str, str]]:
    """In a method's identity, a built-in problem counts as the source that was first released.

    So an upgrade repeats nobody's runs. A change to an evaluator reopens its verdicts instead.
    """
    return dict(json.loads(Path(__file__).with_name("first_release.json").read_bytes()))


class Closure:
    """The modules and released libraries that some code of a plugin imports, directly or not."""

    def __init__(self, plugin: Plugin, for_method: bool) -> None:
        self._search_path = list(plugin.search_path)
        self._own_package = plugin.source.target.partition(":")[0].partition(".")[0]
        self._folder = Path(plugin.source.target).parent if plugin.source.is_file else None
        self._for_method = for_method
        self._seen: set[str] = set()
        self.modules: dict[str, str] = {}
        self.files: dict[str, str] = {}
        self.libraries: dict[str, str] = {}

    def add_import(self, name: str) -> None:
        """Add a module and its parent packages. The last part may be a mere attribute."""
        parts = name.split(".")
        # Of the core, only a problem's schemas and evaluator can change a result.
        if parts[0] == "theatrebench" and parts[1:2] != ["problems"]:
            return
        if parts[0] == "theatrebench" and self._for_method:
            self.modules |= _first_release().get(".".join(parts[:3]), {})
            return
        if name in self._seen or parts[0] in sys.stdlib_module_names:
            return
        self._seen.add(name)
        spec = self._find_top(parts[0])
        if spec is None:
            self._add_namesakes(parts[0])
            return
        if parts[0] not in (self._own_package, "theatrebench") and (
            library := library_version(spec, parts)
        ):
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
