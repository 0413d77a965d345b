"""Finding the files of a folder or a zip, and the instance that each one's name stands for."""

import os
import re
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from tempfile import TemporaryDirectory

from theatrebench import InputError
from theatrebench._toolkit import MAX_BYTES

_MOST_UNPACKED_BYTES = 4 * MAX_BYTES


@contextmanager
def files_in(source: str | os.PathLike[str]) -> Iterator[dict[str, Path]]:
    """By their names within it, at any depth. A single file stands for a folder of it."""
    path = Path(source).expanduser()
    if path.is_dir():
        files = {
            file.relative_to(path).as_posix(): file for file in path.rglob("*") if file.is_file()
        }
        yield {name: files[name] for name in sorted(files) if _is_shown(name)}
    elif not path.is_file():
        raise InputError(f"{source}: no such folder or zip file")
    elif path.suffix.lower() != ".zip" and not zipfile.is_zipfile(path):
        yield {path.name: path}
    else:
        with TemporaryDirectory(prefix="theatrebench-") as folder:
            yield _unpacked(path, Path(folder))


def _is_shown(name: str) -> bool:
    parts = PurePosixPath(name).parts
    return not any(part == "__MACOSX" or (part[0] == "." and part != "..") for part in parts)


def _unpacked(path: Path, folder: Path) -> dict[str, Path]:
    """Under numbers, so that no name in the archive chooses where a file goes."""
    files = {}
    try:
        with zipfile.ZipFile(path) as archive:
            members = {info.filename.replace("\\", "/"): info for info in archive.infolist()}
            if sum(info.file_size for info in members.values()) > _MOST_UNPACKED_BYTES:
                raise InputError(f"{path}: unpacks to over {_MOST_UNPACKED_BYTES // 2**20} MB")
            for number, name in enumerate(sorted(members)):
                if _is_shown(name) and not name.endswith("/"):
                    files[name] = folder / f"{number}{PurePosixPath(name).suffix[:20]}"
                    files[name].write_bytes(archive.read(members[name]))
    except (zipfile.BadZipFile, RuntimeError, NotImplementedError, OSError, EOFError) as error:
        raise InputError(f"{path}: cannot be unpacked: {error}") from None
    return files


class Matcher:
    """`sol_i01.json`, `I1-seed3.json` and `i01/best.json` all stand for the instance `i01`."""

    def __init__(self, instances: Iterable[str]) -> None:
        self._patterns = {name: _pattern(name) for name in instances}

    def instances_of(self, file: str) -> list[str]:
        """Several, if the name does not decide. The file's own name goes before its folders'."""
        path = PurePosixPath(file)
        for part in (path.stem, *reversed(path.parent.parts)):
            if part in self._patterns:
                return [part]
            found = {n: m.span(1) for n, p in self._patterns.items() if (m := p.search(part))}
            # Where one instance's name holds another's, the longer one is meant.
            longest = [
                name
                for name, span in found.items()
                if not any(
                    a <= span[0] and span[1] <= b and (a, b) != span for a, b in found.values()
                )
            ]
            if longest:
                return [name for name in longest if name.casefold() in part.casefold()] or longest
        return []


def _pattern(name: str) -> re.Pattern[str]:
    """Case, leading zeros and the signs between words do not matter."""
    words = re.findall(r"\d+|[^\W\d_]+", name) or [name]
    text = ""
    for before, word in zip(["", *words], words, strict=False):
        both_numbers = before.isdecimal() and word.isdecimal()
        text += "" if not before else r"[\W_]+" if both_numbers else r"[\W_]*"
        text += f"0*{int(word)}" if word.isdecimal() else re.escape(word)
    start = r"(?<!\d)" if words[0].isdecimal() else r"(?:(?<![^\W\d_])|(?<=sol)|(?<=solution))"
    end = r"(?!\d)" if words[-1].isdecimal() else r"(?![^\W\d_])"
    return re.compile(f"{start}({text}){end}", re.IGNORECASE)
