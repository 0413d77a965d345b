"""Forgetting a user's modules that we imported, once they are edited, as in a notebook."""

import os
import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from importlib import import_module
from importlib.util import cache_from_source
from types import ModuleType

from theatrebench._input.files import file_state

OUR_PACKAGES = {f"theatrebench{part}" for part in ("", "_methods", "_instances", "_leaderboard")}

_NOT_THE_USERS = OUR_PACKAGES | sys.stdlib_module_names
_imported: dict[str, tuple[str, object]] = {}
_plugin_files: list[str] = []


def imported(module: str) -> ModuleType:
    with nullcontext() if module in sys.modules else recording():
        return import_module(module)


@contextmanager
def recording() -> Iterator[None]:
    before = set(sys.modules)
    try:
        yield
    finally:
        for name in sys.modules.keys() - before:
            if name.partition(".")[0] not in _NOT_THE_USERS:
                file = str(getattr(sys.modules.get(name), "__dict__", {}).get("__file__"))
                if file.endswith(".py") and "-packages" not in file:
                    _imported[name] = file, file_state(file)


def forget_edited(plugin_files: Sequence[str]) -> None:
    """All go if one does, since they hold each other's names. Other plugins may reuse a name."""
    edited = [file for file, state in _imported.values() if file_state(file) != state]
    for file in edited:
        with suppress(OSError):
            os.unlink(cache_from_source(file))
    if edited or (plugin_files and list(plugin_files) != _plugin_files):
        for name in _imported:
            sys.modules.pop(name, None)
        _imported.clear()
        _plugin_files[:] = plugin_files


class _ImportClock:
    """A finder that finds nothing. It notes when each module is imported, or reloaded."""

    def __init__(self) -> None:
        self.times: dict[str, float] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> None:
        # `importlib.util.find_spec` asks too, but never about a module that is there.
        if target is not None or name not in sys.modules:
            self.times[name] = time.time()


import_clock = _ImportClock()
sys.meta_path.insert(0, import_clock)
