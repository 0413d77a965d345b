"""A source file's digest, and the names that it imports."""

import ast
import hashlib
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path

_IMPORTERS = {"import_module", "__import__"}
_FILE_LOADERS = {"spec_from_file_location", "run_path", "SourceFileLoader"}


def digest_of_file(path: Path) -> str:
    try:
        stat = path.stat()
        return _digest(path, (stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size, stat.st_ino))
    except OSError:
        return "unreadable"


@lru_cache(maxsize=4096)
def _digest(path: Path, _version: object) -> str:
    content = path.read_bytes()
    # A checkout's line ends are not a change to its code.
    return hashlib.sha256(
        content.replace(b"\r\n", b"\n") if path.suffix == ".py" else content
    ).hexdigest()


def imports_of(path: Path) -> tuple[str | None, ...]:
    """None stands for a name that is computed."""
    return _imports(path, digest_of_file(path)) if path.suffix == ".py" else ()


@lru_cache(maxsize=4096)
def _imports(path: Path, _digest: str) -> tuple[str | None, ...]:
    try:
        return tuple(
            name for node in ast.walk(ast.parse(path.read_bytes())) for name in _imported_by(node)
        )
    except (OSError, SyntaxError, ValueError):
        return ()


def _imported_by(node: ast.AST) -> Iterator[str | None]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        base = "." * node.level + (f"{node.module}." if node.module else "")
        yield from (base + alias.name for alias in node.names)
    elif isinstance(node, ast.Call):
        called = getattr(node.func, "attr", None) or getattr(node.func, "id", None)
        first = node.args[0] if node.args else None
        if (
            called in _IMPORTERS
            and isinstance(first, ast.Constant)
            and isinstance(first.value, str)
        ):
            yield first.value
        elif called in _IMPORTERS | _FILE_LOADERS:
            yield None
