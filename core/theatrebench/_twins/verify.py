"""Checking a database on its own, and combining databases without trusting them."""

import json
import logging
import os
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from theatrebench._input.arguments import twin
from theatrebench._input.errors import InputError
from theatrebench._plugins.registry import Paths, Registry
from theatrebench._runner.caller.rejudging import pending, rejudge
from theatrebench._runs.evaluators import pinned
from theatrebench._runs.task import variant_id
from theatrebench._store import queries
from theatrebench._store.audit import Finding, audit
from theatrebench._store.connection import DEFAULT_PATH, reading, snapshot, transaction, writing
from theatrebench._store.standing import Standing
from theatrebench._store.versions import read_variants
from theatrebench._store.writer import put

_BATCH = 200
_NOT_CARRIED = ("best_known", "file", "renamed")
_IDENTITY = itemgetter("problem", "method", "params", "code", "versions")
# The tables whose dates say what is newest, with their keys.
_DATED = {
    "variants": ["id"],
    "suite_instances": ["suite", "instance", "digest"],
    "evaluators": ["problem", "id"],
    "experiments": ["id"],
}
_ALSO_MERGED = {
    "variants": ", first_used = min(first_used, :first_used), "
    "retired = iif(:last_used > last_used, :retired, retired)",
    "evaluators": ", meaning = coalesce(meaning, :meaning)",
}

_log = logging.getLogger("theatrebench")


@dataclass
class Audit:
    """How many runs were `checked`, `added` by a merge, and what is wrong with each faulty one.

    `unchecked` counts those of the `faults` that say only that a problem's plugin is missing.
    `outdated` counts the runs that are passed over, because they claim nothing any more.
    """

    checked: int = 0
    added: int = 0
    faults: list[str] = field(default_factory=list)
    unchecked: int = 0
    outdated: int = 0


@twin
def verify(db: str | os.PathLike[str] = DEFAULT_PATH, *, plugins: Paths = ()) -> Audit:
    """Evaluate every stored solution again."""
    result = Audit()
    with snapshot(db) as opened:
        for finding in audit(opened, Registry.with_files(plugins)):
            _count(result, finding)
    return result


@twin
def merge(
    sources: Paths, db: str | os.PathLike[str] = DEFAULT_PATH, *, plugins: Paths = ()
) -> Audit:
    """Add the runs that pass verification. A run that is already there stays as it is."""
    files = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    for file in files:
        with reading(file):
            if Path(db).exists() and os.path.samefile(file, db):
                raise InputError(f"{file}: cannot be merged into itself")
    registry, result = Registry.with_files(plugins), Audit()
    with writing(db) as target:
        # Before, so that a sound run replaces an outdated one; and after, for those that came.
        _rejudge(target, registry)
        for file in files:
            with snapshot(file) as source:
                _merge_one(source, target, registry, result, os.fspath(file))
        _rejudge(target, registry)
        _remember_best_known(target, registry)
    return result


def _count(result: Audit, finding: Finding, origin: str = "") -> None:
    result.checked += not (finding.unchecked or finding.outdated)
    result.unchecked += finding.unchecked
    result.outdated += finding.outdated
    if finding.fault:
        result.faults.append(f"{origin}{finding}")


def _remember_best_known(db: Database, registry: Registry) -> None:
    """From the suites' plugins, and never from a stranger's file."""
    known = [
        (place.known.get("objective"), place.suite, place.name, place.digest)
        for place in Standing(db, registry).places
    ]
    with transaction(db):
        sql = (
            "UPDATE suite_instances SET best_known = ? WHERE (suite, instance, digest) = (?, ?, ?)"
        )
        db.conn.executemany(sql, known)


def _rejudge(db: Database, registry: Registry) -> None:
    for part in pending(db, registry):
        if part.problem in registry.problems:
            rejudge(db, part, pinned(registry, part.problem))


def _merge_one(
    source: Database, target: Database, registry: Registry, result: Audit, name: str
) -> None:
    if not source.execute("SELECT 1 FROM runs").fetchone():
        _log.warning(
            "%s holds no runs; if it was copied while in use, or from beside a -wal file, "
            "merge the original",
            name,
        )
    sound: list[Finding] = []
    copied: set[tuple[str, Any]] = set()

    def store() -> None:
        with transaction(target):
            result.added += sum(_copy_run(source, target, finding, copied) for finding in sound)
        sound.clear()

    for finding in audit(source, registry):
        _count(result, finding, f"{name}: ")
        if not finding.fault and not finding.outdated:
            sound.append(finding)
        if len(sound) == _BATCH:
            store()
    store()
    # A shard may have no run of some variant, whose date still says that it is of this version.
    genuine = [
        key for key, row in read_variants(source).items() if key == variant_id(*_IDENTITY(row))
    ]
    with transaction(target):
        _copy(
            source,
            target,
            "variants",
            "id IN (SELECT value FROM json_each(?))",
            json.dumps(genuine),
        )
        for table in ("experiments", "reported"):
            _copy(source, target, table, "1")


def _copy(source: Database, target: Database, table: str, condition: str, *values: Any) -> None:
    # The columns are the target's own, since the source's names are not to be trusted in SQL.
    columns = ", ".join(
        f'"{name}"' for _, name, *_ in target.execute(f"PRAGMA table_info({table})")
    )
    conflict = "REPLACE" if table in ("runs", "outputs") else "IGNORE"
    for row in queries.rows(
        source, f"SELECT {columns} FROM {table} WHERE {condition} ORDER BY rowid", values
    ):
        put(target, table, {k: v for k, v in row.items() if k not in _NOT_CARRIED}, conflict)
        if table in _DATED:
            key = " AND ".join(f"{column} = :{column}" for column in _DATED[table])
            changes = "last_used = max(last_used, :last_used)" + _ALSO_MERGED.get(table, "")
            sql = f"UPDATE {table} SET {changes} WHERE {key}"
            target.conn.execute(sql, row)


def _copy_run(
    source: Database, target: Database, finding: Finding, copied: set[tuple[str, Any]]
) -> bool:
    run = finding.run
    for table, column, value in (
        ("instances", "digest", run["digest"]),
        ("suite_instances", "digest", run["digest"]),
        ("variants", "id", run["variant"]),
        ("machines", "id", run["machine"]),
        ("evaluators", "problem", run["problem"]),
    ):
        if (table, value) not in copied:
            copied.add((table, value))
            _copy(source, target, table, f"{column} = ?", value)
    sql = "SELECT outdated_by FROM runs WHERE id = ?"
    present = target.execute(sql, [run["id"]]).fetchone()
    if present and (present[0] is None or run["outdated_by"] is not None):
        return False
    for table in ("runs", "outputs"):
        _copy(source, target, table, "id = ?", run["id"])
    if finding.verdict is not None:
        own = [finding.verdict.objective, json.dumps(finding.verdict.metrics), run["id"]]
        target.execute("UPDATE runs SET objective = ?, metrics = ? WHERE id = ?", own)
    return True
