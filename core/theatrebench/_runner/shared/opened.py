"""Noticing that a data file has changed since a long-lived process read it."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from theatrebench._input.files import file_state

_NOT_DATA = ("/__pycache__/", "-packages/", "/numba/", "/method.pickle")
_SYSTEM = ("/proc/", "/sys/", "/dev/", sys.base_prefix + "/lib/")


class Opened:
    def __init__(self) -> None:
        self._states: dict[str, object] = {}
        self._recording = False

    @contextmanager
    def recording(self, wanted: bool) -> Iterator[None]:
        """An audit hook cannot be removed and costs a little, so grids go without."""
        if wanted:
            sys.addaudithook(self._heard)
        self._recording = wanted
        try:
            yield
        finally:
            self._recording = False
            # What has changed already is the code's own scratch file.
            self._states = {path: s for path, s in self._states.items() if file_state(path) == s}

    def _heard(self, event: str, arguments: tuple[Any, ...]) -> None:
        if self._recording and event == "open" and not isinstance(arguments[0], int):
            path = os.path.abspath(os.fsdecode(arguments[0]))
            is_read = not arguments[2] & (os.O_WRONLY | os.O_RDWR)
            if is_read and not path.startswith(_SYSTEM) and not any(p in path for p in _NOT_DATA):
                self._states.setdefault(path, file_state(path))

    def changed(self) -> str | None:
        return next(
            (path for path, state in self._states.items() if file_state(path) != state), None
        )
