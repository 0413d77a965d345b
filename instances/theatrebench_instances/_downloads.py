"""Suites that belong to others, and so are fetched into the user's cache instead of shipped."""

import hashlib
import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from theatrebench import InputError
from theatrebench._toolkit import MAX_BYTES, read_bytes, twin, unknown

_IHTC = "https://ihtc2024.github.io/assets/files/"
IHTC_CREDIT = (
    "Ceschia, Rosati, Schaerf, Smet, Vanden Berghe and Zanazzo (2025). The Integrated Healthcare "
    "Timetabling Competition 2024. Operations Research, Data Analytics and Logistics 45, 200481; "
    "ihtc2024.github.io."
)
_TIMEOUT_SECONDS = 30


@dataclass(frozen=True)
class Download:
    url: str
    sha256: str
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


def _folder(suite: str) -> Path:
    from platformdirs import user_cache_path

    return user_cache_path("theatrebench") / "suites" / suite


def files_of(suite: str) -> list[Path]:
    if not _folder(suite).is_dir():
        raise InputError(
            f"suite {suite} has not been fetched; run `theatrebench fetch {suite}`, "
            f"or add `--from ZIP` with a copy of {DOWNLOADS[suite].url}"
        )
    return sorted(_folder(suite).glob("*.json"))


@twin
def fetch(
    suite: str, *, source: str | os.PathLike[str] | None = None, progress: bool = False
) -> Path:
    """Put a suite into the cache, from its site or from a copy of its zip file or address."""
    import io
    import zipfile

    if suite not in DOWNLOADS:
        raise unknown("suite to fetch", suite, DOWNLOADS)
    download, folder = DOWNLOADS[suite], _folder(suite)
    if folder.is_dir() and source is None:
        return folder
    origin = os.fspath(source or download.url)
    remote = origin.startswith(("http://", "https://"))
    content = b"".join(_chunks(origin, progress)) if remote else read_bytes(origin)
    if (checksum := hashlib.sha256(content).hexdigest()) != download.sha256:
        raise InputError(
            f"{origin}: is not {suite}: its SHA-256 is {checksum}, not {download.sha256}"
        )
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        # The folder appears in one step, so it is either whole or absent.
        with tempfile.TemporaryDirectory(dir=folder.parent, prefix=".") as staging:
            fresh, archive = Path(staging, "new"), zipfile.ZipFile(io.BytesIO(content))
            fresh.mkdir()
            for path in map(PurePosixPath, archive.namelist()):
                if path.suffix == ".json" and "__MACOSX" not in path.parts and path.name[0] != ".":
                    (fresh / path.name).write_bytes(archive.read(str(path)))
            if folder.is_dir():
                folder.rename(Path(staging, "old"))
            fresh.rename(folder)
    except OSError as error:
        raise InputError(f"{folder}: cannot write: {error.strerror}") from None
    return folder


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
