"""A source file's digest, the names that it imports, the methods that it calls, and its strings."""

import ast
import hashlib
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from importlib.util import cache_from_source
from pathlib import Path

from theatrebench._input.files import file_state

_IMPORTERS = {"import_module", "__import__"}
_FILE_LOADERS = {"spec_from_file_location", "run_path", "SourceFileLoader"}


def digest_of_file(path: Path) -> str:
    try:
        return _digest(path, file_state(path))
    except OSError:
        return "unreadable"


@lru_cache(maxsize=2**16)
def _digest(path: Path, _version: object) -> str:
    if path.suffix != ".py":
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    _drop_doubtful_bytecode(path)
    # A checkout's line ends are not a change to its code.
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _drop_doubtful_bytecode(path: Path) -> None:
    """Python dates bytecode to the second, and would run the old code after a quick edit."""
    with suppress(OSError):
        cached = Path(cache_from_source(str(path)))
        if cached.stat().st_mtime_ns <= path.stat().st_mtime_ns:
            cached.unlink()


def imports_of(path: Path) -> tuple[str | None, ...]:
    """None stands for a name that is computed."""
    return _read(path, digest_of_file(path))[0]


def calls_of(path: Path) -> tuple[str, ...]:
    """Each name in a `something.call("name")`."""
    return _read(path, digest_of_file(path))[1]


@lru_cache(maxsize=4096)
def _read(path: Path, _digest: str) -> tuple[tuple[str | None, ...], tuple[str, ...]]:
    try:
        nodes = list(ast.walk(ast.parse(path.read_bytes()))) if path.suffix == ".py" else []
    except (OSError, SyntaxError, ValueError):
        nodes = []
    calls = (
        str(first.value)
        for node in nodes
        if isinstance(node, ast.Call) and getattr(node.func, "attr", None) == "call"
        for first in node.args[:1]
        if isinstance(first, ast.Constant)
    )
    return tuple(name for node in nodes for name in _imported_by(node)), tuple(calls)


def strings_of(path: Path) -> Iterator[str]:
    """The strings in a module's source, but for those that it uses only as a script."""
    with suppress(OSError, SyntaxError, ValueError):
        for statement in ast.parse(path.read_bytes()).body if path.suffix == ".py" else []:
            if not (isinstance(statement, ast.If) and "__name__" in ast.unparse(statement.test)):
                for node in ast.walk(statement):
                    if isinstance(node, ast.Constant) and isinstance(node.value, str):
                        yield node.value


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
