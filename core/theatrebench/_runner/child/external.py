"""A solver in any language, declared in an experiment file and run without a shell."""

import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError, unknown
from theatrebench._input.json_text import read_json, to_json
from theatrebench._plugins.discovery import Source
from theatrebench._plugins.hooks import hookimpl
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Method, Run
from theatrebench._runner.shared.processes import describe_exit

PLACEHOLDERS = ("instance", "solution", "seed", "time_limit", "threads")
POLL_SECONDS = 0.005

_PLACEHOLDER = re.compile(r"\{\{|\}\}|\{([A-Za-z_][\w-]*)\}")


@dataclass(frozen=True, eq=False)
class Command:
    """It is its own plugin. Paths are relative to `folder`, where it also runs."""

    folder: Path
    arguments: list[str]
    extra_files: list[str]
    described: Mapping[str, Any]

    @classmethod
    def from_json(cls, text: str) -> "Command":
        declared = json.loads(text)
        return cls(
            Path(declared.pop("folder")), declared.pop("command"), declared.pop("files"), declared
        )

    @hookimpl
    def theatrebench_methods(self) -> list[Method]:
        return [Method(solve=self._solve, **self.described)]

    def executable(self) -> Path:
        name = self.arguments[0]
        found = None if os.sep in name else shutil.which(name)
        return Path(found).absolute() if found else self.folder / os.path.expanduser(name)

    def files(self) -> dict[str, Path]:
        """What its identity covers: the executable, and every file that the declaration names."""
        named = [
            part
            for argument in self.arguments[1:]
            for part in (argument, argument.partition("=")[2])
        ]
        existing = [name for name in named if os.path.isfile(self.folder / name)]
        others = {name: self.folder / name for name in (*existing, *self.extra_files)}
        return {self.arguments[0]: self.executable(), **others}

    def _solve(self, instance: Any, run: Run, /, **params: Any) -> None:
        scratch = Path(tempfile.mkdtemp())
        files = {"instance": scratch / "instance.json", "solution": scratch / "solution.json"}
        files["instance"].write_text(to_json(instance))
        limits = {"seed": run.seed, "time_limit": f"{run.time_limit:.12g}", "threads": run.threads}
        texts = {name: v if isinstance(v, str) else json.dumps(v) for name, v in params.items()}
        values = {**texts, **files, **limits}
        arguments = [
            _PLACEHOLDER.sub(
                lambda found: str(values[found[1]]) if found[1] else found[0][0], argument
            )
            for argument in self.arguments[1:]
        ]
        process = subprocess.Popen([self.executable(), *arguments], cwd=self.folder)
        _follow(process, _SolutionFile(files["solution"], run), run)


class _SolutionFile:
    def __init__(self, path: Path, run: Run) -> None:
        self._path, self._run = path, run
        self._seen: object = None
        self._submitted: list[Any] = []
        self.fault = ""

    def look(self) -> None:
        with suppress(FileNotFoundError):
            stat = self._path.stat()
            version = stat.st_mtime_ns, stat.st_size, stat.st_ino
            # Two writes within one tick of the file system's clock look like one.
            if version != self._seen or abs(time.time() - stat.st_mtime) < 10 * POLL_SECONDS:
                self._seen = version
                self._read()

    def _read(self) -> None:
        try:
            solution = read_json(self._path)
        except InputError as error:
            # It is half written, unless nothing readable ever follows.
            self.fault = (
                "" if self._submitted else str(error).replace(str(self._path), "{solution}")
            )
            return
        self.fault = ""
        if [solution] != self._submitted:
            self._submitted = [solution]
            self._run.submit(solution)


def _follow(process: subprocess.Popen[bytes], file: _SolutionFile, run: Run) -> None:
    asked_to_stop = False
    while process.poll() is None:
        file.look()
        if not run.remaining and not asked_to_stop:
            process.terminate()
            asked_to_stop = True
        time.sleep(POLL_SECONDS)
    file.look()
    if asked_to_stop and process.returncode:
        # It did not end by itself, so the supervisor is left to call this a timeout.
        while True:
            signal.pause()
    if process.returncode:
        raise ChildProcessError(f"the command {describe_exit(process.returncode)}")
    if file.fault:
        raise ValueError(file.fault)


def command_source(registry: Registry, declared: dict[str, Any], folder: Path) -> Source:
    """Check a declaration, and make a plugin of it."""
    target = json.dumps(declared | {"folder": str(folder.absolute())})
    command, name = Command.from_json(target), declared["name"]
    if name in registry.methods_of(registry.problem(declared["problem"]).spec.name):
        raise InputError(f"{declared['problem']} already has a method named {name!r}")
    known = [*PLACEHOLDERS, *declared["params"]]
    if len(set(known)) < len(known):
        raise InputError(f"params: may not be named {', '.join(PLACEHOLDERS)}")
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
    return Source(f"command {name}", target, "command")
