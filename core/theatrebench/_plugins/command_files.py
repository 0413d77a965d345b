"""The files that a command names: one by one, by their folder, or by a pattern."""

import glob
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from itertools import islice
from pathlib import Path

from theatrebench._input.errors import InputError
from theatrebench._input.files import is_database

MAX_FILES = 50_000

LOGS = (".log", ".out", ".err")
# What a study leaves in its own folder, which `java -cp .` names without meaning it.
_STUDY = (".toml", ".json", ".csv", ".xlsx", ".txt", ".md", ".tex", ".bib", ".ipynb", ".html")
_PROGRAMS = (".class", ".jar", ".so", ".dylib", ".dll", ".py", ".js", ".jl", ".R", ".m", ".sh")
_PICTURES = (".pdf", ".png", ".svg")
_TEMPORARY = {Path(name).resolve() for name in ("/tmp", "/var/tmp", "/dev/shm")}
_SIDE_FILES = ("-journal", "-wal", "-shm")


def is_program(path: Path) -> bool:
    return path.suffix in _PROGRAMS or (not path.suffix and os.access(path, os.X_OK))


@dataclass(frozen=True)
class Files:
    """Files are keyed by their paths as seen from `folder`. `outputs` never count."""

    folder: Path
    outputs: Sequence[str]

    def listed(self, names: Iterable[str]) -> dict[str, Path]:
        """A name that finds nothing stands for itself, so that it is reported as missing."""
        found: dict[str, Path] = {}
        for name in names:
            found |= self._expanded(name, ()) or {name: self.folder / name}
        return found

    @staticmethod
    def parts_of(arguments: Iterable[str]) -> dict[str, None]:
        """Any part of an argument may be a path, as in `--model=m.bin` or `classes:lib/*`."""
        values = ((argument, argument.partition("=")[2]) for argument in arguments)
        parts = (p for a, value in values for p in (a, value, *re.split("[:,]", value or a)))
        return dict.fromkeys(filter(None, parts))

    def in_arguments(self, arguments: Iterable[str]) -> dict[str, Path]:
        found: dict[str, Path] = {}
        for name in self.parts_of(arguments):
            path = Path(os.path.realpath(self.folder / name.rstrip("*")))
            if path == self.folder.resolve():
                found |= self._expanded(name, (*LOGS, *_STUDY, *_PICTURES))
            elif path not in self.folder.resolve().parents and path not in _TEMPORARY:
                found |= self._expanded(name, LOGS)
        return found

    def _expanded(self, name: str, passed_over: tuple[str, ...]) -> dict[str, Path]:
        if os.path.isfile(self.folder / name):
            return {} if self._is_output(name) else {name: self.folder / name}
        pattern = f"{glob.escape(name)}/**" if os.path.isdir(self.folder / name) else name
        names = list(islice(self._matches(pattern), MAX_FILES + 1))
        if len(names) > MAX_FILES:
            raise InputError(
                f"{name}: holds over {MAX_FILES:,} files, too many for a run's identity; "
                "name fewer, or list it in `outputs` to leave it out"
            )
        return {
            found: self.folder / found
            for found in sorted(names)
            if not found.endswith((*passed_over, *_SIDE_FILES))
            and not is_database(self.folder / found)
        }

    def _matches(self, pattern: str) -> Iterator[str]:
        """Hidden files are passed over, as a shell would."""
        if self._is_output(pattern):
            return
        for match in map(
            os.path.normpath, glob.iglob(pattern, root_dir=self.folder, recursive=True)
        ):
            if os.path.isdir(self.folder / match):
                if not pattern.endswith("**"):
                    yield from self._matches(f"{glob.escape(match)}/**")
            elif os.path.isfile(self.folder / match) and not self._is_output(match):
                yield match

    def _is_output(self, name: str) -> bool:
        outputs = [*self.outputs, "__pycache__", "*/__pycache__"]
        places = [Path(name), *Path(name).parents]
        return any(fnmatchcase(str(p), os.path.normpath(o)) for p in places for o in outputs)
