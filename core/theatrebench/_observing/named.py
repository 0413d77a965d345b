"""Files that are named to code that cannot be heard: a C library, or another program."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from theatrebench._observing.listener import Sighting
from theatrebench._observing.places import MISSING, Territory, state_of
from theatrebench._observing.taps import NAMED
from theatrebench._plugins.command_files import LOGS, Files
from theatrebench._plugins.commands import Command
from theatrebench._plugins.fingerprint import Code
from theatrebench._plugins.reach import Reach
from theatrebench._plugins.sources import strings_of

# A file in a folder that a command names, and the names of all such files.
MEMBER, MEMBERS = "member", "members"

_FILE_NAME = re.compile(r"[\w./~-]*\w\.[A-Za-z]\w{0,11}")
_LONGEST_PATH = 1_024
_MOST_FOLDERS = 20


def named_paths(texts: Iterable[str], folders: Iterable[str], territory: Territory) -> list[str]:
    """The files that these strings name, from the working folder, these, or one that they name.

    A string that reads like a file's name counts even while there is no such file.
    """
    names = [os.path.expanduser(t) for t in sorted(texts) if _could_be_path(t)]
    bases = ["", *sorted({*folders} - {os.getcwd()})]
    inner = [p for base in bases for n in names if os.path.isdir(p := os.path.join(base, n))]
    inner = [folder for folder in inner if os.path.abspath(folder) != os.sep][:_MOST_FOLDERS]
    found = {
        os.path.normpath(path): None
        for base in (*bases, *inner)
        for name in names
        if os.path.isfile(path := os.path.join(base, name))
        or (base in bases and _FILE_NAME.fullmatch(name))
    }
    return [path for path in found if os.path.abspath(path) in territory]


def _could_be_path(text: str) -> bool:
    return 0 < len(text) < _LONGEST_PATH and text.isprintable() and not text.endswith(LOGS)


def named_by(reach: Reach, unread: Code, territory: Territory) -> list[str]:
    """`unread` is the code that has not been imported yet, whose strings only its source shows."""
    files = [Path(file) for file in unread.files if file in territory]
    texts = reach.texts | {text for file in files for text in strings_of(file)}
    return named_paths(texts, reach.folders | {str(file.parent) for file in files}, territory)


def in_parameters(params: Mapping[str, Any], home: str, territory: Territory) -> list[str]:
    texts = Reach(params.values()).texts
    return named_paths(texts, [home] if home else [], territory) if texts else []


def as_they_are(paths: Iterable[str]) -> list[Sighting]:
    return [Sighting(NAMED, path, state_of(path)) for path in paths]


def in_command(command: Command, params: Mapping[str, Any]) -> Iterator[Sighting]:
    """What its arguments name, beyond the programs and `files` that its identity has."""
    arguments = command.filled(params)
    found = Files(command.folder, command.outputs).in_arguments(arguments)
    pinned = {*command.files().values(), *command.files_for(params).values()}
    direct = Files.parts_of(arguments)
    for name, path in found.items():
        if path not in pinned and not name.endswith(LOGS):
            yield Sighting(
                NAMED if name in direct else MEMBER, os.path.normpath(path), state_of(str(path))
            )
    names = _without_logs(found)
    yield Sighting(MEMBERS, str(command.folder), names, [arguments, command.outputs])


def _without_logs(names: Iterable[str]) -> list[str]:
    return sorted(name for name in names if not name.endswith(LOGS))


def members(folder: str, arguments: list[str], outputs: list[str]) -> list[str] | str:
    if not os.path.isdir(folder):
        return MISSING
    return _without_logs(Files(Path(folder), outputs).in_arguments(arguments))
