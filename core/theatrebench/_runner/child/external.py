"""Running a declared command without a shell, and handing in what it writes."""

import subprocess
import tempfile
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._input.files import read_text
from theatrebench._input.json_text import read_json, to_json
from theatrebench._plugins.commands import Command
from theatrebench._plugins.specs import Run
from theatrebench._runner.child.handle import TimedOut, is_overdue
from theatrebench._runner.shared.processes import describe_exit

POLL_SECONDS = 0.005
# Two writes within one tick of the file system's clock look like one.
_TICK_SECONDS = 0.05
_NOT_YET = object()


def run_command(command: Command, instance: Any, run: Run, params: Mapping[str, Any]) -> None:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        paths = {name: Path(scratch, f"{name}.json") for name in ("instance", "solution", "bound")}
        paths["instance"].write_text(to_json(instance))
        limits = {"seed": run.seed, "time_limit": f"{run.time_limit:.12g}", "threads": run.threads}
        arguments = command.filled(params, **paths, **limits)
        files = [_SolutionFile(paths["solution"], run), _BoundFile(paths["bound"], run)]
        process = subprocess.Popen([command.executable(), *arguments], cwd=command.folder)
        try:
            _follow(process, files, run)
        finally:
            process.kill()


class _File:
    """One that cannot be read is half written, unless nothing readable ever follows."""

    def __init__(self, path: Path, run: Run) -> None:
        self._path, self._run = path, run
        self._seen: object = None
        self._submitted: list[Any] = []
        self.fault = ""

    @property
    def has_content(self) -> bool:
        return bool(self._submitted)

    def look(self, ended: bool = False) -> None:
        with suppress(FileNotFoundError):
            stat = self._path.stat()
            version = stat.st_mtime_ns, stat.st_size, stat.st_ino
            if version != self._seen or ended or abs(time.time() - stat.st_mtime) < _TICK_SECONDS:
                self._seen = version
                self._take(ended)

    def _take(self, ended: bool) -> None:
        try:
            content = self._read(ended)
        except InputError as error:
            fault = str(error).replace(str(self._path), f"{{{self._path.stem}}}")
            self.fault = "" if self._submitted else fault
            return
        self.fault = ""
        if content is not _NOT_YET and [content] != self._submitted:
            self._submitted = [content]
            self._submit(content)

    def _read(self, ended: bool) -> Any:
        raise NotImplementedError

    def _submit(self, content: Any) -> None:
        raise NotImplementedError


class _SolutionFile(_File):
    def _read(self, ended: bool) -> Any:
        return read_json(self._path)

    def _submit(self, content: Any) -> None:
        self._run.submit(content)


class _BoundFile(_File):
    def _read(self, ended: bool) -> Any:
        text = read_text(self._path)
        # Half of a number is a number too, and a false claim cannot be taken back.
        at_rest = ended or time.time() - self._path.stat().st_mtime > _TICK_SECONDS
        if not text.strip() or not (at_rest or text[-1].isspace()):
            self._seen = None
            return _NOT_YET
        try:
            return float(text)
        except ValueError:
            raise InputError(f"{self._path}: should be one number, not {text[:40]!r}") from None

    def _submit(self, content: float) -> None:
        self._run.submit_bound(content)


def _follow(process: subprocess.Popen[bytes], files: list[_File], run: Run) -> None:
    asked_to_stop = False
    while process.poll() is None:
        for file in files:
            file.look()
        if not asked_to_stop and is_overdue(run, files[0].has_content):
            process.terminate()
            asked_to_stop = True
        time.sleep(POLL_SECONDS)
    for file in files:
        file.look(ended=True)
    if asked_to_stop and process.returncode:
        raise TimedOut
    if process.returncode:
        raise ChildProcessError(f"the command {describe_exit(process.returncode)}")
    if faults := [file.fault for file in files if file.fault]:
        raise ValueError(faults[0])
