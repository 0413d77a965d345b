"""Adding to a database. A run goes in whole, with all that it refers to, or not at all."""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any

from sqlite_utils import Database

from theatrebench._input.json_text import digest_of
from theatrebench._plugins.registry import Registry
from theatrebench._runs.best_known import BestKnown
from theatrebench._runs.grid import Grid, todays
from theatrebench._runs.instances import Member
from theatrebench._runs.task import Evaluator, Outcome, Task, Variant
from theatrebench._runs.tolerances import is_starved
from theatrebench._store.connection import now, transaction
from theatrebench._store.rows import STORED_OUTPUTS, run_row
from theatrebench._store.versions import read_variants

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
    fields = {name: getattr(evaluator, name) for name in ("id", "problem", "maximise", "defaults")}
    put(db, "evaluators", fields | {"last_used": stamp}, "REPLACE")


class Writer:
    def __init__(self, db: Database, retry_before: str | None = None) -> None:
        self._db = db
        self._retry_before = retry_before

    def add_experiment(
        self,
        name: str,
        description: str,
        grids: Sequence[Grid],
        tables: list[dict[str, Any]],
        registry: Registry | None = None,
    ) -> str:
        """Store what a grid will refer to, as the newest of its name, and the grid itself.

        Returns the experiment's id.
        """
        summaries = [grid.summary() for grid in grids]
        row = {"name": name, "description": description, "grids": summaries, "tables": tables}
        experiment = digest_of(row)
        variants = [variant for grid in grids for variant in grid.variants]
        siblings = self._still_true(variants, registry) if registry else []
        best_known = BestKnown(registry or Registry(()))
        with transaction(self._db):
            stamp = latest_stamp(self._db)
            for grid in grids:
                for member in (*grid.members, *grid.copies):
                    self._add_member(member, best_known, stamp)
                put_evaluator(self._db, grid.variants[0].evaluator, stamp)
            for variant in variants:
                self._add_variant(variant, stamp)
            sql = "UPDATE variants SET last_used = ? WHERE id = ?"
            self._db.conn.executemany(sql, [(stamp, sibling) for sibling in siblings])
            put(self._db, "experiments", {"id": experiment, "last_used": stamp} | row, "REPLACE")
        return experiment

    def _still_true(self, variants: Sequence[Variant], registry: Registry) -> list[str]:
        """The stored variants with other parameters that today's code would give too."""
        codes = {(v.problem, v.method, v.code, *sorted(v.params)) for v in variants}
        planned = {variant.id for variant in variants}
        stored = [
            row
            for row in read_variants(self._db).values()
            if (row["problem"], row["method"], row["code"], *sorted(row["params"])) in codes
        ]
        return todays(registry, [row for row in stored if row["id"] not in planned])

    def _add_variant(self, variant: Variant, stamp: str) -> None:
        fields = "id problem method params defaults code versions description reference"
        row = {field: getattr(variant, field) for field in fields.split()}
        first = self._db.execute("SELECT first_used FROM variants WHERE id = ?", [variant.id])
        dates = {"first_used": (first.fetchone() or [stamp])[0], "last_used": stamp}
        put(self._db, "variants", row | dates | {"plugin": variant.plugins[0]["name"]}, "REPLACE")

    def _add_member(self, member: Member, best_known: BestKnown, stamp: str) -> None:
        key = {"digest": member.digest}
        put(self._db, "instances", key | {"problem": member.problem, "content": member.content})
        key |= {"suite": member.suite, "instance": member.name}
        put(self._db, "suite_instances", key | {"tags": member.tags})
        known = best_known.find(member.problem, member.suite, member.name, member.digest)
        self._db.conn.execute(
            "UPDATE suite_instances SET last_used = ?, best_known = ? "
            "WHERE (digest, suite, instance) = (?, ?, ?)",
            [stamp, known.get("objective"), *map(cell, key.values())],
        )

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
        put(self._db, "machines", {"id": machine, **outcome.machine})
        put(self._db, "runs", row, "REPLACE")
        put(self._db, "outputs", {"id": task.id} | outputs, "REPLACE")
