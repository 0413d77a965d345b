"""Which paths are the user's own, and their names in a study that may be moved."""

import os
import sys
import sysconfig
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from stat import S_ISDIR, S_ISREG
from typing import Any

from theatrebench._plugins.discovery import Source
from theatrebench._plugins.libraries import SITE_FOLDERS, is_library_in
from theatrebench._plugins.numba_cache import cache_roots
from theatrebench._plugins.reloading import OUR_PACKAGES

State = list[int] | str
MISSING, FOLDER = "missing", "folder"

HOME, CWD = "{plugin}", "{cwd}"
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/run", "/bin", "/sbin", "/lib", "/lib64", "/System")
_SYSTEM_UNDER_USR = ("bin", "sbin", "lib", "lib64", "libexec", "share")
_SIDE_FILES = ("-journal", "-wal", "-shm")
_OUR_DATABASES = b"ThBn"


def state_of(path: str) -> State:
    """Changes whenever a file does. A SQLite database may have its changes in a log beside it."""
    try:
        stat = os.stat(path)
    except (OSError, ValueError):
        return MISSING
    if not S_ISREG(stat.st_mode):
        return FOLDER if S_ISDIR(stat.st_mode) else "special"
    state = [stat.st_ctime_ns, stat.st_mtime_ns, stat.st_size, stat.st_ino]
    with suppress(OSError):
        log = os.stat(f"{path}-wal")
        state += [log.st_mtime_ns, log.st_size] if log.st_size else []
    return state


def link_of(path: str) -> str:
    try:
        return f"link to {os.readlink(path)}"
    except OSError:
        return "no link" if os.path.lexists(path) else MISSING


def is_ours(path: str) -> bool:
    """A database of results, or what comes and goes beside any database or module."""
    if path.endswith(_SIDE_FILES) or os.path.basename(path) in (
        "__pycache__",
        ".ipynb_checkpoints",
    ):
        return True
    with suppress(OSError):
        # A database is made of whole pages, so few other files need be opened.
        if S_ISREG((stat := os.stat(path)).st_mode) and stat.st_size % 512 == 0:
            with open(path, "rb") as file:
                header = file.read(72)
            return header.startswith(b"SQLite format 3") and header[68:] == _OUR_DATABASES
    return False


class Territory:
    """All that is not the system's, Python's, a released library's or ours."""

    def __init__(self, scratch: Path) -> None:
        python = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "scripts")]
        ours = [str(Path(__file__).parents[1]), *map(str, (scratch, *cache_roots()))]
        ours += [os.path.join(entry, name) for entry in sys.path for name in OUR_PACKAGES]
        system = [*_SYSTEM, *(f"/usr/{name}" for name in _SYSTEM_UNDER_USR)]
        self._excluded = tuple(os.path.join(p, "") for p in (*python, *ours, *system))
        self._included: tuple[str, ...] = ()
        self._verdicts: dict[str, bool] = {}

    def include(self, packages: Iterable[str]) -> None:
        """An installed plugin is the user's, although it lies among the libraries."""
        if new := {os.path.join(package, "") for package in packages} - {*self._included}:
            self._included += tuple(new)
            self._verdicts.clear()

    def include_plugins(self, sources: Iterable[Mapping[str, Any]]) -> None:
        installed = (Source(**source) for source in sources if source["kind"] == "installed")
        self.include(os.path.join(s.home(), s.top) for s in installed if not s.is_ours)

    def __contains__(self, path: str) -> bool:
        if path not in self._verdicts:
            self._verdicts[path] = self._holds(os.path.join(path, ""))
        return self._verdicts[path]

    def _holds(self, path: str) -> bool:
        if path.startswith(self._included):
            return True
        if path.startswith(self._excluded) and not path.startswith(("/dev/shm/", "/run/media/")):
            return False
        if not SITE_FOLDERS.isdisjoint(path.split(os.sep)):
            return False
        entries = (os.path.join(os.path.abspath(entry), "") for entry in sys.path)
        return not any(
            is_library_in(entry, path[len(entry) :].partition(os.sep)[0])
            for entry in entries
            if path.startswith(entry)
        )


@dataclass(frozen=True)
class Anchors:
    """An absolute path is stored from the plugin's folder or the working one, if in either."""

    cwd: str
    home: str

    def key(self, path: str) -> str:
        for name, folder in ((HOME, self.home), (CWD, self.cwd)):
            if folder not in ("", os.sep) and Path(path).is_relative_to(folder):
                return os.path.normpath(os.path.join(name, os.path.relpath(path, folder)))
        return path

    def path(self, key: str) -> str:
        folder = self.home if key.startswith(HOME) and self.home else self.cwd
        return os.path.normpath(os.path.join(folder, plain(key)))


def plain(key: str) -> str:
    """Without its anchor, as people would name it."""
    anchor, _, rest = key.partition(os.sep)
    return rest or "." if anchor in (HOME, CWD) else key


def shown(path: str) -> str:
    return plain(Anchors(os.getcwd(), "").key(path))
