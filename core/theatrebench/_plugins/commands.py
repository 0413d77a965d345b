"""A solver in any language, as declared in an experiment file: a plugin with one method."""

import json
import os
import re
import shutil
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError, unknown
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.command_files import Files, is_program
from theatrebench._plugins.discovery import Source
from theatrebench._plugins.hooks import hookimpl
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.sources import digest_of_file
from theatrebench._plugins.specs import Method, Run, resolve

PLACEHOLDERS = ("instance", "solution", "seed", "time_limit", "threads")

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([A-Za-z_][\w-]*)\}")
_RUNNER = "theatrebench._runner.child.external:run_command"


@dataclass(frozen=True, eq=False)
class Command:
    """Paths are relative to `folder`, where it also runs."""

    folder: Path
    arguments: list[str]
    extra_files: list[str]
    outputs: list[str]
    # The digests, when the grid was planned, of the files that must not change during it.
    fixed: Mapping[str, str]
    described: Mapping[str, Any]

    @classmethod
    def from_json(cls, text: str) -> "Command":
        declared = json.loads(text)
        folder = Path(declared.pop("folder"))
        arguments, files, outputs = map(declared.pop, ("command", "files", "outputs"))
        return cls(folder, arguments, files, outputs, declared.pop("fixed", {}), declared)

    @hookimpl
    def theatrebench_methods(self) -> list[Method]:
        load = partial(resolve, _RUNNER)
        return [Method(solve=self._solve, warm_up=load, versions=self.versions, **self.described)]

    def _solve(self, instance: Any, run: Run, /, **params: Any) -> None:
        resolve(_RUNNER)(self, instance, run, params)

    def executable(self) -> Path:
        name = self.arguments[0]
        found = None if os.sep in name else shutil.which(name)
        return Path(found).absolute() if found else self.folder / os.path.expanduser(name)

    def filled(self, params: Mapping[str, Any], **values: object) -> list[str]:
        """The arguments, with each placeholder that has a value replaced."""
        values |= {name: v if isinstance(v, str) else json.dumps(v) for name, v in params.items()}

        def replacement(found: re.Match[str]) -> str:
            return str(values.get(found[1], found[0])) if found[1] else found[0][0]

        return [_PLACEHOLDER.sub(replacement, argument) for argument in self.arguments[1:]]

    def files(self, with_data: bool = False) -> dict[str, Path]:
        """What its identity covers: the executable, the programs that it names, and its `files`.

        Whatever else its arguments name may be its own output, so each run observes that.
        """
        search = Files(self.folder, self.outputs)
        found = search.in_arguments(self.arguments[1:])
        named = {name: path for name, path in found.items() if with_data or is_program(path)}
        return {self.arguments[0]: self.executable(), **named, **search.listed(self.extra_files)}

    def edited(self) -> str | None:
        paths = {name: self.folder / name for name in self.fixed} | {
            self.arguments[0]: self.executable()
        }
        return next((n for n, path in paths.items() if digest_of_file(path) != self.fixed[n]), None)

    def files_for(self, params: Mapping[str, Any], with_data: bool = False) -> dict[str, Path]:
        """Those that it names only through its parameters."""
        chosen = [text for text in self.filled(params) if text not in self.arguments]
        found = Files(self.folder, self.outputs).in_arguments(chosen)
        covered = set(self.files(with_data=True).values()) if found else set()
        kept = (name for name, path in found.items() if with_data or is_program(path))
        return {name: found[name] for name in kept if found[name] not in covered}

    def digest(self, with_data: bool = False) -> str:
        contents = {name: digest_of_file(path) for name, path in self.files(with_data).items()}
        return digest_of([self.arguments, contents])

    def versions(self, params: Mapping[str, Any], with_data: bool = False) -> dict[str, str]:
        files = self.files_for(params, with_data)
        return {name: digest_of_file(path)[:16] for name, path in files.items()}


def command_source(registry: Registry, declared: dict[str, Any], folder: Path) -> Source:
    """Check a declaration, and make a plugin of it."""
    target = json.dumps(declared | {"folder": str(folder.absolute())})
    command, name = Command.from_json(target), declared["name"]
    taken = registry.methods_of(registry.problem(declared["problem"]).spec.name).get(name)
    if taken and not taken.inherited:
        raise InputError(f"{declared['problem']} already has a method named {name!r}")
    if declared["params"].keys() & set(PLACEHOLDERS):
        raise InputError(f"params: may not be named {', '.join(PLACEHOLDERS)}")
    known = [*PLACEHOLDERS, "bound", *declared["params"]]
    used = {
        found[1] for argument in command.arguments[1:] for found in _PLACEHOLDER.finditer(argument)
    }
    if strangers := used - {None, *known}:
        raise unknown("placeholder", min(strangers), known)
    if "solution" not in used:
        raise InputError("command: needs {solution}, the file to write to")
    for given, path in command.files().items():
        if not path.is_file():
            raise InputError(f"{given}: no such file or program")
    if not os.access(command.executable(), os.X_OK):
        raise InputError(f"{command.arguments[0]}: is not executable")
    fixed = {"fixed": {n: digest_of_file(p) for n, p in command.files().items()}}
    return Source(f"command {name}", json.dumps(json.loads(target) | fixed), "command")
