"""Suites that belong to others, and so are fetched into the user's cache instead of shipped."""

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from theatrebench import InputError
from theatrebench._toolkit import MAX_BYTES, read_bytes, twin, unknown
from theatrebench_instances import _pasu_or

_IHTC = "https://ihtc2024.github.io/assets/files/"
IHTC_CREDIT = (
    "Ceschia, Rosati, Schaerf, Smet, Vanden Berghe and Zanazzo (2025). The Integrated Healthcare "
    "Timetabling Competition 2024. Operations Research, Data Analytics and Logistics 45, 200481; "
    "ihtc2024.github.io."
)
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Download:
    """`sha256` is that of the zip file, or else that of each file wanted from it, by name."""

    url: str
    sha256: str | Mapping[str, str]
    description: str


DOWNLOADS = {
    "ihtc-public": Download(
        f"{_IHTC}ihtc2024_competition_instances.zip",
        "365a05227c156029d3653d6997ddf28392a728521722f37ad9edf4368ac6f681",
        "The 30 public instances of IHTC-2024",
    ),
    "ihtc-hidden": Download(
        f"{_IHTC}ihtc2024_final_instances.zip",
        "f2037aaf982531f6e21c13334f82c74d7baabbdf4fcda481147c30426b1a10fd",
        "The instances of the IHTC-2024 final",
    ),
    "ihtc-small": Download(
        f"{_IHTC}ihtp_small.zip",
        "9568a5f51570423b70f43b7e8b317372fbedfd61726ad5facf9f8e1e70be5af1",
        "The small instances of IHTC-2024",
    ),
    "ihtc-long": Download(
        f"{_IHTC}ihtp_longer_horizon.zip",
        "57b9221a8d0fddc0d8f8f3bc9b44287d4d882ad0d6b7fce0053bf09089d0f641",
        "24 instances of five to eight weeks, from the IHTC-2024 site",
    ),
}
PASU_OR = Download(_pasu_or.URL, _pasu_or.FILES, "The 30 instances of PASU-OR")
# Suites that are the files of another, read as a different problem.
_SAME_FILES = {"pasu-or-daily": "pasu-or"}


def downloads() -> dict[str, Download]:
    return DOWNLOADS | {"pasu-or": PASU_OR, "pasu-or-daily": PASU_OR}


def _folder(suite: str) -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("theatrebench") / "suites" / suite


def files_of(suite: str) -> list[Path]:
    if not (folder := _folder(_SAME_FILES.get(suite, suite))).is_dir():
        raise InputError(
            f"suite {suite} has not been fetched; run `theatrebench fetch {suite}`, "
            f"or add `--from ZIP` with a copy of {downloads()[suite].url}"
        )
    wanted = downloads()[suite].sha256
    return sorted(
        folder.glob("*.json") if isinstance(wanted, str) else map(folder.joinpath, wanted)
    )


@twin
def fetch(
    suite: str, *, source: str | os.PathLike[str] | None = None, progress: bool = False
) -> Path:
    """Put a suite into the cache, and return its folder there.

    Args:
        suite: The suite's name, such as "ihtc-public" or "pasu-or".
        source: A copy of its zip file, or the address of one. By default, the suite's own site.
        progress: Whether to show a download's progress on standard error.
    """
    if suite not in downloads():
        raise unknown("suite to fetch", suite, downloads())
    download, folder = downloads()[suite], _folder(_SAME_FILES.get(suite, suite))
    if folder.is_dir() and source is None:
        return folder
    origin = os.fspath(source or download.url)
    remote = origin.startswith(("http://", "https://"))
    content = b"".join(_chunks(origin, progress)) if remote else read_bytes(origin)
    try:
        files = _checked_files(content, download.sha256)
    except ValueError as error:
        raise InputError(f"{origin}: is not {suite}: {error}") from None
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        # The folder appears in one step, so it is either whole or absent.
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as staging:
            fresh = Path(staging, "new")
            fresh.mkdir()
            for name, data in files.items():
                (fresh / name).write_bytes(data)
            if folder.is_dir():
                folder.rename(Path(staging, "old"))
            fresh.rename(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None
    return folder


def _checked_files(content: bytes, wanted: str | Mapping[str, str]) -> dict[str, bytes]:
    if isinstance(wanted, str):
        if (checksum := hashlib.sha256(content).hexdigest()) != wanted:
            raise ValueError(f"its SHA-256 is {checksum}, not {wanted}")
        return dict(_members(content, lambda name: name.endswith(".json") and name[0] != "."))
    members = list(_members(content, wanted.__contains__))
    files = {n: data for n, data in members if hashlib.sha256(data).hexdigest() == wanted[n]}
    for name in sorted(wanted.keys() - files.keys()):
        if name in dict(members):
            raise ValueError(f"the SHA-256 of its {name} is not {wanted[name]}")
        raise ValueError(f"it lacks {name}")
    return files


def _members(content: bytes, is_wanted: Callable[[str], bool]) -> Iterator[tuple[str, bytes]]:
    """The files of a zip, by their names without any folder."""
    import io
    import zipfile
    import zlib

    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        for member in archive.infolist():
            path = PurePosixPath(member.filename)
            if is_wanted(path.name) and "__MACOSX" not in path.parts:
                with archive.open(member) as file:
                    yield path.name, file.read(MAX_BYTES)
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError) as error:
        raise ValueError(f"it cannot be unzipped: {error}") from None


def _chunks(url: str, shown: bool) -> Iterator[bytes]:
    import http.client
    import urllib.request

    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    columns = BarColumn(), DownloadColumn(), TimeRemainingColumn()
    try:
        with (
            urllib.request.urlopen(url, timeout=_TIMEOUT_SECONDS) as response,
            Progress(*columns, console=Console(stderr=True), disable=not shown) as bar,
        ):
            expected, received = response.length, 0
            line = bar.add_task("", total=expected)
            while received <= MAX_BYTES and (chunk := response.read1(2**16)):
                received += len(chunk)
                bar.update(line, completed=received)
                yield chunk
            if received < (expected or 0):
                raise OSError(f"it broke off after {received:,} of {expected:,} bytes")
    except (OSError, ValueError, http.client.HTTPException) as error:
        reason = getattr(error, "reason", error)
        raise InputError(
            f"{url}: the download failed: {reason}. With a copy, use --from ZIP"
        ) from None
