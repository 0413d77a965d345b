"""Reading and writing users' files: the one place for encodings and size limits."""

import codecs
import hashlib
import os
import re
from pathlib import Path
from stat import S_ISREG

from theatrebench._input.errors import InputError

MAX_BYTES = 256 * 2**20

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_DECLARATION = re.compile(rb"""\s*<\?xml\s[^>]{0,200}?encoding\s*=\s*["']([\w.-]+)["']""")


def read_bytes(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> bytes:
    try:
        with open(path, "rb") as file:
            # A pipe reports no size, so the read is bounded too.
            if os.fstat(file.fileno()).st_size <= limit:
                content = file.read(limit + 1)
                if len(content) <= limit:
                    return content
    except OSError as error:
        raise InputError(f"{path}: {(error.strerror or str(error)).lower()}") from None
    raise InputError(f"{path}: larger than the limit of {limit // 2**20} MB")


def unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # Unmarked UTF-16 shows as a zero beside each ASCII character.
    start = content[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2:
            return encoding
    return "utf-8"


def decode(content: bytes, encoding: str) -> str:
    """Text with plain line ends, without byte-order marks or a DOS end-of-file mark."""
    text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _declared_encoding(content: bytes) -> str | None:
    """That of an XML declaration. One that can be read as ASCII is not in UTF-16 any more."""
    found = _DECLARATION.match(content)
    name = found[1].decode().lower() if found else "utf"
    return None if name.startswith(("utf", "ucs", "unicode")) else name


def read_text(path: str | os.PathLike[str], limit: int = MAX_BYTES) -> str:
    content = read_bytes(path, limit)
    encoding = _declared_encoding(content) or unicode_encoding(content)
    try:
        return decode(content, encoding)
    except LookupError:
        raise InputError(f"{path}: line 1: unknown encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line}: byte 0x{content[error.start]:02x} is not {encoding.upper()} "
            "text; save the file as UTF-8"
        ) from None


def file_name(name: str) -> str:
    """A safe name for a file or a link. No two names share one, even if case is ignored."""
    safe = re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")[:60]
    if safe and safe == name:
        return name
    return f"{safe or 'x'}_{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def write_file(path: str | os.PathLike[str], content: str | bytes) -> None:
    """Replace a file whole or not at all, making its folder if need be."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    try:
        if target.exists() and not target.is_file():
            target.write_bytes(data)
            return
        target = target.resolve()
        if is_database(target):
            raise InputError(f"{path}: is a database, so it is not overwritten")
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_name(f".{os.getpid()}.partial")
        try:
            partial.write_bytes(data)
            partial.replace(target)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot write: {(error.strerror or str(error)).lower()}"
        ) from None


def is_database(path: Path) -> bool:
    if not path.is_file() or not os.access(path, os.R_OK):
        return False
    with path.open("rb") as file:
        return file.read(16) == b"SQLite format 3\0"


def file_state(path: str | os.PathLike[str]) -> object:
    """Changes whenever a file does. None for a folder, or for what is not there."""
    try:
        stat = os.stat(path)
    except OSError:
        return None
    is_file = S_ISREG(stat.st_mode)
    return (stat.st_mtime_ns, stat.st_ctime_ns, stat.st_size, stat.st_ino) if is_file else None
