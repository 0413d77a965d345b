"""Writing a site over its earlier self, without touching anyone else's files."""

import os
import tempfile
from collections.abc import Iterable
from pathlib import Path

from theatrebench import InputError
from theatrebench._toolkit import write_file

MANIFEST = ".theatrebench-site"


class Folder:
    def __init__(self, root: Path) -> None:
        self._root = root
        manifest = root / MANIFEST
        self._ours = set(manifest.read_text("utf-8").splitlines()) if manifest.is_file() else set()
        if root.exists() and not root.is_dir():
            raise InputError(f"{root}: is a file, not a folder")
        self._require_free("index.html")

    def _require_free(self, name: str) -> None:
        if name not in self._ours and os.path.lexists(self._root / name):
            raise InputError(
                f"{self._root / name}: is not part of a leaderboard, so it is not overwritten"
            )

    def replace_with(self, files: Iterable[tuple[str, str | bytes]]) -> None:
        """Nothing changes until every file is made."""
        with tempfile.TemporaryDirectory() as staging:
            names = set()
            for name, content in files:
                self._require_free(name)
                write_file(Path(staging, name), content)
                names.add(name)
            write_file(self._root / MANIFEST, "\n".join(sorted(names | self._ours)))
            for name in names:
                write_file(self._root / name, Path(staging, name).read_bytes())
        for name in self._ours - names:
            stale = (self._root / name).resolve()
            if stale.is_relative_to(self._root.resolve()) and stale.is_file():
                stale.unlink()
        write_file(self._root / MANIFEST, "\n".join(sorted(names)))
        # GitHub Pages would otherwise pass the files through Jekyll.
        (self._root / ".nojekyll").touch()
