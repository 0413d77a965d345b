"""Which code stands behind a method or an evaluator."""

import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from theatrebench._input.errors import unknown
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.closure import Closure
from theatrebench._plugins.discovery import Plugin
from theatrebench._plugins.registry import Entry, Registry
from theatrebench._plugins.reloading import OUR_PACKAGES
from theatrebench._plugins.sources import calls_of, digest_of_file
from theatrebench._plugins.specs import Method, resolve


@dataclass(frozen=True)
class Code:
    digest: str
    libraries: Mapping[str, str]
    files: Mapping[str, str]
    calls: Sequence[str] = field(default=())

    def edited(self) -> str | None:
        """A file that is no longer as it was."""
        changed = (f for f, digest in self.files.items() if digest_of_file(Path(f)) != digest)
        return next(changed, None)

    @cached_property
    def packages(self) -> list[Path]:
        """The folders of the whole packages that the code is in."""
        folders = {Path(file).parent for file in self.files}
        return sorted(set(filter(None, map(_package_root, folders))))

    @cached_property
    def users_packages(self) -> list[str]:
        return [str(root) for root in self.packages if root.name not in OUR_PACKAGES]

    @cached_property
    def family(self) -> str:
        """A digest of those packages, which their methods have in common."""
        files = {*map(Path, self.files), *(f for root in self.packages for f in root.rglob("*.py"))}
        return digest_of(sorted(digest_of_file(file) for file in files))

    def without_imported(self) -> "Code":
        """A file that is already imported may be edited without harm to a run."""
        imported = {getattr(m, "__dict__", {}).get("__file__") for m in list(sys.modules.values())}
        return replace(self, files={f: d for f, d in self.files.items() if f not in imported})


def _package_root(folder: Path) -> Path | None:
    root = None
    while (folder / "__init__.py").is_file() and folder != root:
        root, folder = folder, folder.parent
    return root


def code_of(entry: Entry[Method]) -> Code:
    """The method's own code, without that of the methods that it uses."""
    method, plugin = entry.spec, entry.plugin
    if plugin.source.kind == "command":
        files = {str(path): digest_of_file(path) for path in plugin.module.files().values()}
        return Code(plugin.module.digest(), {}, files)
    return code_behind(plugin, [method.solve, method.warm_up], for_method=True)


def code_behind(plugin: Plugin, functions: Sequence[Any], for_method: bool = False) -> Code:
    targets = [target for target in functions if target is not None]
    named = [target for target in targets if isinstance(target, str)]
    closure, calls = Closure(plugin, for_method), []
    for target in named:
        closure.add_import(target.partition(":")[0])
    if plugin.source.kind == "function":
        closure.modules["<function>"], calls = plugin.module.digest, plugin.module.texts
        for name in plugin.module.imports:
            closure.add_import(name)
    # A callable may carry state from the module that registered it, and it imports the rest.
    elif len(named) < len(targets):
        if plugin.source.is_file:
            closure.add_file("<plugin>", Path(plugin.source.target), package="")
        else:
            closure.add_import(plugin.source.target.partition(":")[0])
    calls = [*calls, *(name for file in closure.files for name in calls_of(Path(file)))]
    return Code(digest_of([named, closure.modules]), closure.libraries, closure.files, calls)


def evaluator_code(registry: Registry, name: str) -> Code:
    """All that a verdict depends on."""
    entry = registry.problem(name)
    problem = entry.spec
    code = code_behind(entry.plugin, [problem.instance, problem.solution, problem.evaluate])
    digest = digest_of([code.digest, code.libraries, bool(problem.maximise)])
    if problem.reveal is None:
        return replace(code, digest=digest)
    # A parent's evaluator picks each step's decision, and `reveal` may be a parent's too.
    others = [code_behind(entry.plugin, [problem.reveal])]
    others += [evaluator_code(registry, problem.extends)] if problem.extends else []
    return _joined([digest, [[other.digest, other.libraries] for other in others]], [code, *others])


def _joined(identity: Any, codes: Sequence[Code]) -> Code:
    return Code(
        digest_of(identity),
        {name: version for code in codes for name, version in code.libraries.items()},
        {name: digest for code in codes for name, digest in code.files.items()},
    )


class Parts:
    """A method, then those that it uses, directly or not: each with its own code."""

    def __init__(self, registry: Registry, entry: Entry[Method]) -> None:
        self._registry = registry
        self.all = [(entry, code_of(entry))]
        for user, code in self.all:
            for used in _used_by(registry, user.spec, code):
                if not any(used is listed for listed, _ in self.all):
                    self.all.append((used, code_of(used)))
        (_, self.own), *self.used = self.all

    @cached_property
    def code(self) -> Code:
        if not self.used:
            return self.own
        # An evaluator chooses what a call returns, and the submissions that it chose from are gone.
        problems = {entry.spec.problem for entry, _ in self.used}
        others = sorted(
            [(e.spec.name, code.digest, digest_of(dict(e.spec.params))) for e, code in self.used]
            + [(name, evaluator_code(self._registry, name).digest, "") for name in problems]
        )
        return _joined([self.own.digest, others], [code for _, code in self.all])

    def versions(self, params: Mapping[str, Any]) -> dict[str, str]:
        found = dict(self.code.libraries)
        for entry, code in reversed(self.all):
            if entry.spec.versions:
                own = params if code is self.own else entry.spec.params
                found |= {str(k): str(v) for k, v in resolve(entry.spec.versions)(own).items()}
        return found


def _used_by(registry: Registry, method: Method, code: Code) -> Iterator[Entry[Method]]:
    """A name stands for the method of the same problem, or else for those of all others."""
    for name in method.uses:
        if entry := _qualified(registry, name):
            yield entry
            continue
        namesakes = [each for (_, other), each in registry.methods.items() if other == name]
        if not namesakes:
            known = (f"{p}/{n}" if "/" in name else n for p, n in registry.methods)
            raise unknown(f"method in the `uses` of {method.name}:", name, known)
        own = [entry for entry in namesakes if entry.spec.problem == method.problem]
        yield from own or (entry for entry in namesakes if not entry.inherited)
    # A plain function has no `uses`, and an author may forget it.
    for name in code.calls:
        if entry := registry.methods.get((method.problem, name)) or _qualified(registry, name):
            yield entry


def _qualified(registry: Registry, text: str) -> Entry[Method] | None:
    problem, _, name = text.partition("/")
    return registry.methods.get((problem, name))
