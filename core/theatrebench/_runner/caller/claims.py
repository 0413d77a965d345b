"""Keeping two runners on one database from starting the same run.

A claim is a lock on one byte of an empty file, so the kernel drops it when its runner dies.
"""

import os
import tempfile
from contextlib import suppress
from pathlib import Path

from theatrebench._input.json_text import digest_of


class Claims:
    def __init__(self, database: Path) -> None:
        self._salt = int(digest_of(str(database.resolve())), 16)
        self._file: int | None = None
        path = Path(tempfile.gettempdir(), f"theatrebench-{os.getuid()}.claims")
        # Without claims a run may be done twice, but it is still stored once.
        with suppress(OSError):
            self._file = os.open(path, os.O_RDWR | os.O_CREAT | os.O_NOFOLLOW, 0o600)

    def take(self, run: str) -> bool:
        return self._lock(run, os.F_TLOCK)

    def release(self, run: str) -> None:
        self._lock(run, os.F_ULOCK)

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)

    def _lock(self, run: str, operation: int) -> bool:
        try:
            if self._file is not None:
                os.lseek(self._file, (int(run, 16) ^ self._salt) >> 24, os.SEEK_SET)
                os.lockf(self._file, operation, 1)
        except (BlockingIOError, PermissionError):
            return False
        except OSError:
            pass
        return True
