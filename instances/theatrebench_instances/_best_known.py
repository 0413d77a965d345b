"""The best-known values of the built-in suites, and our solutions that attain them.

A suite has `SUITE.csv` for its values, and `SUITE.solutions.json.gz`, which maps instance names to
solutions. The two are apart because every report reads all the values. `source` and `budget` say
what reached the value, and `bound_source` and `bound_budget` the bound. Any field may be absent.
"""

import csv
import gzip
import io
import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from theatrebench._toolkit import csv_text, write_file

FOLDER = Path(__file__).with_name("best_known")
FIELDS = (
    *("instance", "digest", "objective", "bound", "source", "published", "published_by"),
    *("budget", "bound_source", "bound_budget"),
)
_NUMBERS = ("objective", "bound", "published")

Row = dict[str, Any]


def read(suite: str, folder: Path = FOLDER) -> dict[str, Row]:
    path = folder / f"{suite}.csv"
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        return {
            row["instance"]: {key: _cell(key, row.get(key)) for key in FIELDS}
            for row in csv.DictReader(file)
        }


def _cell(field: str, text: str | None) -> float | str | None:
    return None if not text else float(text) if field in _NUMBERS else text


def is_ours(row: Row) -> bool:
    return row["objective"] is not None and row["source"] != row["published_by"]


def read_solutions(suite: str, folder: Path = FOLDER) -> dict[str, Any]:
    path = _solutions_path(suite, folder)
    return json.loads(gzip.decompress(path.read_bytes())) if path.is_file() else {}


def write(suite: str, folder: Path, rows: Mapping[str, Row], solutions: Mapping[str, Any]) -> None:
    # Solutions go first, so that after an interruption no value lacks one. An unchanged file is
    # left alone, since another build of zlib would compress it to other bytes.
    if solutions != read_solutions(suite, folder):
        write_file(_solutions_path(suite, folder), _compressed(solutions))
    cells = [[rows[name].get(field) for field in FIELDS] for name in sorted(rows)]
    write_file(folder / f"{suite}.csv", csv_text([FIELDS, *cells]))


def _solutions_path(suite: str, folder: Path) -> Path:
    return folder / f"{suite}.solutions.json.gz"


def _compressed(solutions: Mapping[str, Any]) -> bytes:
    """With no date, file name or system in the header."""
    text = json.dumps(dict(sorted(solutions.items())), separators=(",", ":"))
    content = io.BytesIO()
    with gzip.GzipFile(fileobj=content, mode="wb", mtime=0) as file:
        file.write(text.encode())
    return content.getvalue()
