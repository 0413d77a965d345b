"""Adding to a database. A run goes in whole, with all that it refers to, or not at all."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from sqlite_utils import Database

from theatrebench._input.json_text import digest_of
from theatrebench._runs.task import Evaluator, Outcome, Task
from theatrebench._runs.tolerances import is_starved
from theatrebench._store.connection import now, transaction
from theatrebench._store.rows import STORED_OUTPUTS, run_row

_FAILED = "exit IN ('error', 'out_of_memory') OR (objective IS NULL AND status != 'infeasible')"


def is_settled(db: Database, run: str, retry_before: str | None) -> bool:
    """Whether a run is stored with a verdict that stands, and is not one to retry."""
    if retry_before is None:
        sql = "SELECT 1 FROM runs WHERE id = ? AND outdated_by IS NULL"
        return db.conn.execute(sql, (run,)).fetchone() is not None
    row = db.conn.execute(
        f"""SELECT finished_at < ? AND exit != 'unsupported', {_FAILED}, wait_seconds, seconds,
        cpu_seconds FROM runs WHERE id = ? AND outdated_by IS NULL""",
        (retry_before, run),
    ).fetchone()
    return row is not None and not (row[0] and (row[1] or is_starved(*row[2:])))


def latest_stamp(db: Database) -> str:
    """Now, or just after all that is stored if some merged machine's clock was ahead."""
    tables = ("variants", "suite_instances", "evaluators", "experiments")
    last = max(db.execute(f"SELECT max(last_used) FROM {t}").fetchone()[0] or "" for t in tables)
    if last < (stamp := now()):
        return stamp
    with suppress(ValueError, OverflowError):
        stamp = (datetime.fromisoformat(last) + timedelta.resolution).isoformat("T", "microseconds")
    return stamp


def put(db: Database, table: str, row: Mapping[str, Any], conflict: str = "IGNORE") -> None:
    """One prepared statement: `Table.insert` reads the schema again for every row."""
    columns = ", ".join(f'"{column}"' for column in row)
    db.conn.execute(
        f"INSERT OR {conflict} INTO {table} ({columns}) VALUES ({', '.join('?' * len(row))})",
        [cell(value) for value in row.values()],
    )


def cell(value: Any) -> Any:
    if isinstance(value, str):
        return value if value.isascii() else value.encode(errors="backslashreplace").decode()
    return json.dumps(value) if isinstance(value, Mapping | list | tuple) else value


def put_evaluator(db: Database, evaluator: Evaluator, stamp: str) -> None:
    db.conn.execute(
        "INSERT INTO evaluators (problem, id, maximise, last_used) VALUES (?, ?, ?, ?) "
        "ON CONFLICT DO UPDATE SET last_used = excluded.last_used",
        [cell(evaluator.problem), evaluator.id, evaluator.maximise, stamp],
    )


def put_meaning(db: Database, evaluator: Evaluator, meaning: str | None) -> None:
    sql = "UPDATE evaluators SET meaning = ? WHERE problem = ? AND id = ? AND meaning IS NULL"
    db.conn.execute(sql, [meaning, cell(evaluator.problem), evaluator.id])


class Writer:
    def __init__(self, db: Database, retry_before: str | None = None) -> None:
        self._db = db
        self._retry_before = retry_before

    def add_outcomes(self, ended: Sequence[tuple[Task, Outcome]]) -> None:
        if ended:
            with transaction(self._db):
                for task, outcome in ended:
                    if not is_settled(self._db, task.id, self._retry_before):
                        self._add_outcome(task, outcome)

    def _add_outcome(self, task: Task, outcome: Outcome) -> None:
        machine = digest_of(outcome.machine)
        outputs = {field: getattr(outcome, field) for field in STORED_OUTPUTS}
        row = run_row(task, outcome) | {"finished_at": now(), "machine": machine}
        put_meaning(self._db, task.variant.evaluator, outcome.meaning)
        put(self._db, "machines", {"id": machine, **outcome.machine})
        put(self._db, "runs", row, "REPLACE")
        put(self._db, "outputs", {"id": task.id} | outputs, "REPLACE")
