"""Adding to a database. A run goes in whole, with all that it refers to, or not at all."""

import json
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from sqlite_utils import Database

from theatrebench._input.json_text import digest_of
from theatrebench._runs.task import Outcome, Task
from theatrebench._store.connection import now, transaction
from theatrebench._store.rows import OUTPUT_FIELDS, run_row

if TYPE_CHECKING:
    from theatrebench._runs.grid import Grid

_FAILED = "exit IN ('error', 'out_of_memory') OR (objective IS NULL AND status != 'infeasible')"


def is_settled(db: Database, run: str, retry_before: str | None) -> bool:
    """Whether a run is stored, and is not a failure from before `retry_before`."""
    row = db.conn.execute(
        f"SELECT exit != 'unsupported' AND ({_FAILED}) AND finished_at < ? FROM runs WHERE id = ?",
        (retry_before or "", run),
    ).fetchone()
    return row is not None and not row[0]


def put(db: Database, table: str, row: Mapping[str, Any], conflict: str = "IGNORE") -> None:
    """One prepared statement: `Table.insert` reads the schema again for every row."""
    columns = ", ".join(f'"{column}"' for column in row)
    db.conn.execute(
        f"INSERT OR {conflict} INTO {table} ({columns}) VALUES ({', '.join('?' * len(row))})",
        [_cell(value) for value in row.values()],
    )


def _cell(value: Any) -> Any:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    return json.dumps(value) if isinstance(value, Mapping | list | tuple) else value


class Writer:
    def __init__(self, db: Database, retry_before: str | None = None) -> None:
        self._db = db
        self._retry_before = retry_before

    def add_experiment(
        self, name: str, description: str, grids: Sequence["Grid"], tables: list[dict[str, Any]]
    ) -> str:
        """Store what a grid will refer to, and the grid itself. Returns the experiment's id."""
        summaries = [grid.summary() for grid in grids]
        row = {"name": name, "description": description, "grids": summaries, "tables": tables}
        experiment = digest_of(row)
        used = {"last_used": now()}
        with transaction(self._db):
            for grid in grids:
                self._add_members(grid)
                for variant in grid.variants:
                    fields = "id problem method params defaults code versions description reference"
                    described = {field: getattr(variant, field) for field in fields.split()}
                    plugin = {"plugin": variant.plugin["name"]}
                    put(self._db, "variants", described | plugin | used, "REPLACE")
            put(self._db, "experiments", {"id": experiment} | row | used, "REPLACE")
        return experiment

    def _add_members(self, grid: "Grid") -> None:
        for member in grid.members:
            key = {"digest": member.digest}
            put(self._db, "instances", key | {"problem": member.problem, "content": member.content})
            named = {"suite": member.suite, "instance": member.name, "tags": member.tags}
            put(self._db, "suite_instances", key | named)

    def add_outcome(self, task: Task, outcome: Outcome) -> None:
        machine = digest_of(outcome.machine)
        outputs = {field: getattr(outcome, field) for field in OUTPUT_FIELDS}
        row = run_row(task, outcome) | {"finished_at": now(), "machine": machine}
        with transaction(self._db):
            if not is_settled(self._db, task.id, self._retry_before):
                put(self._db, "machines", {"id": machine, **outcome.machine})
                put(self._db, "runs", row, "REPLACE")
                put(self._db, "outputs", {"id": task.id} | outputs, "REPLACE")
