"""Numba misses edits to a helper module, so each version of the code has a cache of its own."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from platformdirs import user_cache_path

_VARIABLE = "NUMBA_CACHE_DIR"
_USER = os.getuid() if hasattr(os, "getuid") else 0


def cache_roots() -> tuple[Path, Path]:
    """Compute nodes often have a home that is full or read-only."""
    return user_cache_path("theatrebench"), Path(
        tempfile.gettempdir(), f"theatrebench-cache-{_USER}"
    )


def numba_cache(family: str, last_resort: Path | None = None) -> str:
    own, shared = cache_roots()
    for root in (own, shared):
        with suppress(OSError):
            root.mkdir(0o700, parents=True, exist_ok=True)
            # A cache holds code, so one that somebody else has put here is not used.
            if root != shared or root.lstat().st_uid == _USER:
                folder = root / "numba" / family
                if _is_writable(folder if folder.exists() else root):
                    folder.parent.mkdir(exist_ok=True)
                    return str(folder)
    return str((last_resort or Path(tempfile.mkdtemp())) / "numba" / family)


def _is_writable(folder: Path) -> bool:
    with tempfile.TemporaryFile(dir=folder, buffering=0) as file:
        return file.write(b"\0") == 1


@contextmanager
def caching_in(folder: str) -> Iterator[None]:
    """Kernels that are defined in the block keep to this folder ever after."""
    before = os.environ.get(_VARIABLE)
    _set(folder)
    try:
        yield
    finally:
        _set(before)


def _set(folder: str | None) -> None:
    if folder is None:
        del os.environ[_VARIABLE]
    else:
        os.environ[_VARIABLE] = folder
    if config := sys.modules.get("numba.core.config"):
        config.reload_config()
