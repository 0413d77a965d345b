"""Stored runs, as records and as a DataFrame."""

import json
import os
from typing import TYPE_CHECKING, Any

from theatrebench._input.display import csv_text
from theatrebench._input.errors import unknown
from theatrebench._input.json_text import pretty_json
from theatrebench._store import queries
from theatrebench._store.connection import DEFAULT_PATH, reading
from theatrebench._store.rows import RECORD_FIELDS

if TYPE_CHECKING:
    import pandas as pd

Database = str | os.PathLike[str]


def _records(db: Database, experiment: str | None) -> list[dict[str, Any]]:
    with reading(db) as opened:
        grids = None if experiment is None else queries.find_experiment(opened, experiment)["grids"]
        return list(queries.records(opened, *queries.within(grids)))


def results(db: Database = DEFAULT_PATH, *, experiment: str | None = None) -> "pd.DataFrame":
    """A row for each run record."""
    import pandas as pd

    frame = pd.DataFrame(_records(db, experiment), columns=RECORD_FIELDS)
    return frame.astype({"objective": float, "bound": float})


def export(
    db: Database = DEFAULT_PATH, *, format: str = "json", experiment: str | None = None
) -> str:
    """The run records as "json" or "csv" text."""
    if format not in ("json", "csv"):
        raise unknown("format", format, ["json", "csv"])
    found = _records(db, experiment)
    if format == "json":
        return pretty_json(found)
    cells = ([json.dumps(v) if isinstance(v, dict) else v for v in r.values()] for r in found)
    return csv_text([RECORD_FIELDS, *cells])


def show(run: str, db: Database = DEFAULT_PATH) -> dict[str, Any]:
    """One run's record with its solution, trajectories, log and traceback."""
    with reading(db) as opened:
        return queries.full_record(opened, run)
