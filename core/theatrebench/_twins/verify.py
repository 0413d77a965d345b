"""Checking a database on its own, and combining databases without trusting them."""

import json
import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError
from theatrebench._plugins.registry import Paths, Registry
from theatrebench._store import queries
from theatrebench._store.audit import Finding, audit
from theatrebench._store.connection import DEFAULT_PATH, reading, transaction, writing
from theatrebench._store.writer import put

_BATCH = 200


@dataclass
class Audit:
    """How many runs were `checked`, `added` by a merge, and what is wrong with each faulty one."""

    checked: int = 0
    added: int = 0
    faults: list[str] = field(default_factory=list)


def verify(db: str | os.PathLike[str] = DEFAULT_PATH, *, plugins: Paths = ()) -> Audit:
    """Evaluate every stored solution again."""
    result = Audit()
    with reading(db) as opened:
        for finding in audit(opened, Registry.with_files(plugins)):
            result.checked += 1
            result.faults += [str(finding)] if finding.fault else []
    return result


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
        for file in files:
            with reading(file) as source:
                _merge_one(source, target, registry, result, os.fspath(file))
    return result


def _merge_one(
    source: Database, target: Database, registry: Registry, result: Audit, name: str
) -> None:
    sound: list[Finding] = []
    copied: set[tuple[str, Any]] = set()

    def store() -> None:
        with transaction(target):
            result.added += sum(_copy_run(source, target, finding, copied) for finding in sound)
        sound.clear()

    for finding in audit(source, registry):
        result.checked += 1
        if finding.fault:
            result.faults.append(f"{name}: {finding}")
        else:
            sound.append(finding)
        if len(sound) == _BATCH:
            store()
    store()
    with transaction(target):
        for table in ("experiments", "reported"):
            _copy(source, target, table, "1")


def _copy(source: Database, target: Database, table: str, condition: str, *values: Any) -> None:
    # The columns are the target's own, since the source's names are not to be trusted in SQL.
    columns = ", ".join(
        f'"{name}"' for _, name, *_ in target.execute(f"PRAGMA table_info({table})")
    )
    for row in queries.rows(
        source, f"SELECT {columns} FROM {table} WHERE {condition} ORDER BY rowid", values
    ):
        put(target, table, row)


def _copy_run(
    source: Database, target: Database, finding: Finding, copied: set[tuple[str, Any]]
) -> bool:
    run = finding.run
    for table, column, value in (
        ("instances", "digest", run["digest"]),
        ("suite_instances", "digest", run["digest"]),
        ("variants", "id", run["variant"]),
        ("machines", "id", run["machine"]),
    ):
        if (table, value) not in copied:
            copied.add((table, value))
            _copy(source, target, table, f"{column} = ?", value)
    if target.execute("SELECT 1 FROM runs WHERE id = ?", [run["id"]]).fetchone():
        return False
    for table in ("runs", "outputs"):
        _copy(source, target, table, "id = ?", run["id"])
    if finding.verdict is not None:
        own = [finding.verdict.objective, json.dumps(finding.verdict.metrics), run["id"]]
        target.execute("UPDATE runs SET objective = ?, metrics = ? WHERE id = ?", own)
    return True
