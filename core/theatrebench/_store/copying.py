"""Copying rows from one database into another, which keeps the later of their dates."""

import json
from operator import itemgetter
from typing import Any

from sqlite_utils import Database

from theatrebench._plugins.registry import Registry
from theatrebench._runs.task import variant_id
from theatrebench._store import queries
from theatrebench._store.audit import Finding
from theatrebench._store.connection import transaction
from theatrebench._store.inputs import make_way
from theatrebench._store.standing import Standing
from theatrebench._store.versions import read_variants
from theatrebench._store.writer import put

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
    "retired = CASE WHEN :last_used > last_used THEN :retired ELSE retired END",
    "evaluators": ", meaning = coalesce(meaning, :meaning)",
}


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


def copy_run(
    source: Database, target: Database, finding: Finding, copied: set[tuple[str, Any]]
) -> bool:
    run = finding.run
    for table, column, value in (
        ("instances", "digest", run["digest"]),
        ("suite_instances", "digest", run["digest"]),
        ("variants", "id", run["variant"]),
        ("machines", "id", run["machine"]),
        ("evaluators", "problem", run["problem"]),
        ("inputs", "id", run["inputs"]),
        *(("inputs", "id", (run[j] or "").partition("+")[2]) for j in ("evaluator", "outdated_by")),
    ):
        if (table, value) not in copied:
            copied.add((table, value))
            _copy(source, target, table, f"{column} = ?", value)
    make_way(target, run)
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


def copy_the_rest(source: Database, target: Database) -> None:
    # A shard may have no run of some variant, whose date still says that it is of this version.
    variants = read_variants(source)
    genuine = json.dumps([key for key in variants if key == variant_id(*_IDENTITY(variants[key]))])
    with transaction(target):
        _copy(source, target, "variants", "id IN (SELECT value FROM json_each(?))", genuine)
        for table in ("experiments", "reported", "written"):
            _copy(source, target, table, "1")


def remember_best_known(db: Database, registry: Registry) -> None:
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
