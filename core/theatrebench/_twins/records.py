"""Stored runs, as records and as a DataFrame."""

import json
import logging
import os
from typing import TYPE_CHECKING, Any

from theatrebench._input.arguments import twin
from theatrebench._input.display import csv_text
from theatrebench._input.errors import unknown
from theatrebench._input.json_text import pretty_json
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._store import queries
from theatrebench._store.connection import DEFAULT_PATH
from theatrebench._store.records import full_record, records
from theatrebench._store.rows import RECORD_FIELDS
from theatrebench._twins.today import today

if TYPE_CHECKING:
    import pandas as pd

Database = str | os.PathLike[str]

_log = logging.getLogger("theatrebench")


def _records(db: Database, experiment: str | None, registry: Registry) -> list[dict[str, Any]]:
    with today(db, registry) as standing:
        found = {} if experiment is None else queries.find_experiment(standing.db, experiment)
        grids = found.get("grids")
        for remark in standing.input_remarks(grids and {v for g in grids for v in g["variants"]}):
            _log.warning("%s", remark)
        return list(records(standing, *queries.within(grids)))


def frame_of(db: Database, experiment: str | None, registry: Registry) -> "pd.DataFrame":
    import pandas as pd

    frame = pd.DataFrame(_records(db, experiment, registry), columns=RECORD_FIELDS)
    return frame.astype(
        {"objective": float, "bound": float, "wait_seconds": float, "compile_seconds": float}
    )


@twin
def results(
    db: Database = DEFAULT_PATH, *, experiment: str | None = None, plugins: Plugins = ()
) -> "pd.DataFrame":
    """Read the stored runs.

    Args:
        db: The results database.
        experiment: Only the runs of the stored experiment of this name.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        A DataFrame with a row for each run. Its columns include `id`, `suite`, `instance`,
        `method`, `params`, `version`, `seed`, `status`, `exit`, `objective`, `bound`, `refuted`,
        `seconds`, `starved`, `metrics` and `notes`.
    """
    return frame_of(db, experiment, Registry.with_files(plugins))


@twin
def export(
    db: Database = DEFAULT_PATH,
    *,
    format: str = "json",
    experiment: str | None = None,
    plugins: Plugins = (),
) -> str:
    """Give the stored runs as text, with the fields of `results`.

    Args:
        db: The results database.
        format: `"json"` or `"csv"`. In CSV, text that a spreadsheet would take for a formula gets a
            leading apostrophe.
        experiment: Only the runs of the stored experiment of this name.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        The text of the file.
    """
    if format not in ("json", "csv"):
        raise unknown("format", format, ["json", "csv"])
    found = _records(db, experiment, Registry.with_files(plugins))
    if format == "json":
        return pretty_json(found)
    cells = (
        [json.dumps(v) if isinstance(v, dict | list) else v for v in r.values()] for r in found
    )
    return csv_text([RECORD_FIELDS, *cells])


@twin
def show(run: str, db: Database = DEFAULT_PATH, *, plugins: Plugins = ()) -> dict[str, Any]:
    """Read one stored run in full.

    Args:
        run: The run's id, or the start of it.
        db: The results database.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        A dict with the fields of `results`, and the run's `solution`, `trajectory`,
        `bound_trajectory`, `log`, `traceback` and `version_date`.
    """
    with today(db, Registry.with_files(plugins)) as standing:
        return full_record(standing, run)
