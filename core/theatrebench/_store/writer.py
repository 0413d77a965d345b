"""Adding to a database. A run goes in whole, with all that it refers to, or not at all."""

import json
import logging
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from sqlite_utils import Database

from theatrebench._input.json_text import digest_of
from theatrebench._observing.outputs import LOG, PRESUMED
from theatrebench._observing.places import plain
from theatrebench._runs.task import Evaluator, Outcome, Task
from theatrebench._runs.tolerances import is_starved
from theatrebench._store.connection import now, transaction
from theatrebench._store.rows import STORED_OUTPUTS, inputs_id, judge_id, run_row

_FAILED = "exit IN ('error', 'out_of_memory') OR (objective IS NULL AND status != 'infeasible')"

_log = logging.getLogger("theatrebench")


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
        "ON CONFLICT (problem, id) DO UPDATE SET last_used = excluded.last_used",
        [cell(evaluator.problem), evaluator.id, evaluator.maximise, stamp],
    )


def put_judge(
    db: Database, evaluator: Evaluator, inputs: Mapping[str, Any] | None, meaning: str | None
) -> str:
    """An evaluator as it was with the files that it read. Returns its id."""
    key = {"problem": evaluator.problem, "id": judge_id(evaluator.id, inputs)}
    if inputs is not None:
        put(db, "evaluators", key | {"maximise": evaluator.maximise, "last_used": ""})
        put_inputs(db, inputs)
    sql = "UPDATE evaluators SET meaning = ? WHERE problem = ? AND id = ? AND meaning IS NULL"
    db.conn.execute(sql, [meaning, *map(cell, key.values())])
    return key["id"]


def put_inputs(db: Database, inputs: Mapping[str, Any]) -> str:
    if key := inputs_id(inputs):
        put(db, "inputs", {"id": key, "content": inputs})
    return key


class Writer:
    """`restore` puts back the grid's methods and instances, should `forget` have taken any."""

    def __init__(
        self,
        db: Database,
        retry_before: str | None = None,
        restore: Callable[[], None] | None = None,
    ) -> None:
        self._db = db
        self._retry_before, self._restore = retry_before, restore

    def add_outcomes(self, ended: Sequence[tuple[Task, Outcome]], replace: bool = False) -> None:
        if ended:
            with transaction(self._db):
                for task, outcome in ended:
                    if replace or not is_settled(self._db, task.id, self._retry_before):
                        self._add_outcome(task, outcome)

    def has_objective(self, task: Task) -> bool:
        """Whether the run that this task would replace had one."""
        sql = "SELECT 1 FROM runs WHERE id = ? AND objective IS NOT NULL"
        return self._db.conn.execute(sql, [task.id]).fetchone() is not None

    def _add_outcome(self, task: Task, outcome: Outcome) -> None:
        if self._restore and not self._has_referents(task):
            self._restore()
        machine = digest_of(outcome.machine)
        outputs = {field: getattr(outcome, field) for field in STORED_OUTPUTS}
        row = run_row(task, outcome) | {"finished_at": now(), "machine": machine}
        put_judge(self._db, task.variant.evaluator, outcome.judged_by, outcome.meaning)
        put_inputs(self._db, outcome.inputs)
        for path, (kind, state) in outcome.written.items():
            self._add_written(task.variant.method, path, kind, state)
        put(self._db, "machines", {"id": machine, **outcome.machine})
        put(self._db, "runs", row, "REPLACE")
        put(self._db, "outputs", {"id": task.id} | outputs, "REPLACE")

    def _has_referents(self, task: Task) -> bool:
        sql = """SELECT 1 FROM variants, suite_instances
            WHERE id = ? AND (suite, instance, digest) = (?, ?, ?)"""
        member = task.member
        values = map(cell, (task.variant.id, member.suite, member.name, member.digest))
        return self._db.conn.execute(sql, list(values)).fetchone() is not None

    def _add_written(self, method: str, path: str, kind: str, state: Any) -> None:
        key = [cell(method), cell(path)]
        sql = "SELECT state FROM written WHERE method = ? AND path = ?"
        before = self._db.conn.execute(sql, key).fetchone()
        if kind == PRESUMED and before is None:
            shown = plain(path)
            _log.warning("%s changed while %s ran, so it is taken for its output", shown, method)
        if before != (None,):
            row = {
                "method": method,
                "path": path,
                "state": None if kind == LOG else json.dumps(state),
            }
            put(self._db, "written", row, "REPLACE")
