"""Setting runs aside when a file that they used has changed, and bringing them back.

Such a run is not lost. It becomes an older version of its method, named after that file.
"""

import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from sqlite_utils import Database

from theatrebench._input.json_text import digest_of
from theatrebench._observing.checking import Change, Checker, contents
from theatrebench._observing.marks import Mark
from theatrebench._observing.outputs import still_own
from theatrebench._observing.places import Anchors, plain
from theatrebench._plugins.discovery import Source, are_ours
from theatrebench._runs.task import Limits, Variant, run_id, variant_id
from theatrebench._store import queries
from theatrebench._store.writer import cell, put

_MOST_IN_A_VERSION = 3

_log = logging.getLogger("theatrebench")


@dataclass
class Moves:
    """What happened to one method's runs. `unchecked` has the files that this machine lacks."""

    changes: list[Change] = field(default_factory=list)
    set_aside: int = 0
    unchecked: set[str] = field(default_factory=set)


def read_inputs(db: Database, key: str) -> dict[str, Any]:
    found = queries.rows(db, "SELECT id, content FROM inputs WHERE id = ?", [key])
    return next((dict(queries.parse_fields(row, ["content"])["content"]) for row in found), {})


def checker_for(db: Database, method: str, anchors: Anchors, strict: bool = True) -> Checker:
    rows = [
        (m, path, state and json.loads(state))
        for m, path, state in db.execute("SELECT * FROM written")
    ]
    anyones = still_own(((path, state) for _, path, state in rows), anchors)
    own = {anchors.path(path) for name, path, _ in rows if name == cell(method)}
    return Checker(anchors, strict, anyones & own, anyones)


def bring_up_to_date(db: Database, variants: Sequence[Variant]) -> dict[str, Moves]:
    """Check every run of today's code of these methods, whatever its instance or parameters."""
    found: dict[str, Moves] = defaultdict(Moves)
    for variant in {(v.problem, v.method): v for v in variants if not are_ours(v.plugins)}.values():
        anchors = Anchors(os.getcwd(), Source(**variant.plugins[0]).home())
        checker, moves = checker_for(db, variant.method, anchors), found[variant.method]
        sql = """SELECT DISTINCT variant, inputs, origin
            FROM variants JOIN runs ON variant = variants.id
            WHERE (variants.problem, variants.method, code) = (?, ?, ?) AND inputs != ''
            AND (origin IS NOT NULL OR NOT retired) ORDER BY origin IS NOT NULL"""
        values = [cell(variant.problem), cell(variant.method), variant.code]
        changes: dict[str, list[Change]] = {}
        for key, inputs, origin in db.execute(sql, values).fetchall():
            if inputs not in changes:
                changes[inputs] = checker.changes(read_inputs(db, inputs))
            if origin is None and changes[inputs]:
                moves.changes += changes[inputs]
                moves.set_aside += set_aside(db, key, inputs, [c.mark for c in changes[inputs]])
            elif origin is not None and not changes[inputs]:
                _bring_back(db, key, inputs, origin)
        moves.unchecked |= checker.unchecked
    return found


def set_aside(db: Database, variant: str, inputs: str, marks: Sequence[Mark]) -> int:
    """Move a variant's runs on these inputs to a version named after the marks that differ."""
    (row,) = queries.rows(db, "SELECT * FROM variants WHERE id = ?", [variant])
    row = queries.parse_fields(row, ["params", "versions"])
    named = sorted({plain(m.key): digest_of(m.value) for m in marks}.items())
    versions, moved = row["versions"] | dict(named[:_MOST_IN_A_VERSION]), 0
    # Where that version has the run already, the two differ in another file, or not at all.
    for tag, conflict in (({}, "IGNORE"), ({"inputs": inputs}, "REPLACE")):
        key = variant_id(row["problem"], row["method"], row["params"], row["code"], versions | tag)
        if count := move_runs(db, variant, inputs, key, conflict):
            older = {"id": key, "versions": versions | tag, "origin": variant, "retired": 1}
            put(db, "variants", row | older | {"last_used": row["first_used"]})
            moved += count
    return moved


def _bring_back(db: Database, variant: str, inputs: str, origin: str) -> None:
    if db.execute("SELECT 1 FROM variants WHERE id = ?", [origin]).fetchone():
        move_runs(db, variant, inputs, origin, "IGNORE")
        drop_if_empty(db, variant)


def drop_if_empty(db: Database, variant: str) -> None:
    sql = "DELETE FROM variants WHERE id = ? AND id NOT IN (SELECT variant FROM runs)"
    db.execute(sql, [variant])


def move_runs(db: Database, variant: str, inputs: str | None, target: str, conflict: str) -> int:
    """A run's id follows from its variant's, so it gets a new one. Returns how many moved."""
    sql = """SELECT id, digest, seed, time_limit, memory_limit_mb, threads FROM runs
        WHERE variant = ? AND inputs IS ?"""
    moved = 0
    for old, digest, seed, *limits in db.execute(sql, [variant, inputs]).fetchall():
        new = run_id(digest, target, seed, Limits(*limits))
        sql = f"UPDATE OR {conflict} runs SET id = ?, variant = ? WHERE id = ?"
        if db.conn.execute(sql, [new, target, old]).rowcount:
            db.conn.execute("UPDATE OR REPLACE outputs SET id = ? WHERE id = ?", [new, old])
            moved += 1
    return moved


def _set_aside_if_earlier(
    db: Database, variant: str, inputs: str, later: Mapping[str, Any]
) -> bool:
    """`later` has the contents that later runs found, by key."""
    own = {path for (path,) in db.execute("SELECT path FROM written")}
    marks = (mark for mark in contents(read_inputs(db, inputs)) if mark.key not in own)
    if differing := [mark for mark in marks if later.get(mark.key, mark.value) != mark.value]:
        (method,) = db.execute("SELECT method FROM variants WHERE id = ?", [variant]).fetchone()
        set_aside(db, variant, inputs, differing)
        name = plain(differing[0].key)
        _log.warning("runs of %s that had an earlier %s are kept as an older version", method, name)
    return bool(differing)


def _contents_of(db: Database, inputs: str) -> dict[str, Any]:
    return {mark.key: mark.value for mark in contents(read_inputs(db, inputs))}


def make_way(db: Database, run: Mapping[str, Any]) -> None:
    """In a merge, an earlier run of the same id is another run if its files had other contents."""
    sql = "SELECT inputs FROM runs WHERE id = ? AND inputs != '' AND finished_at < ?"
    if run["inputs"] and (present := db.execute(sql, [run["id"], run["finished_at"]]).fetchone()):
        _set_aside_if_earlier(db, run["variant"], present[0], _contents_of(db, run["inputs"]))


def reconcile(db: Database) -> None:
    """After a merge, with no file at hand: of each file, the content that was used last holds."""
    sql = """SELECT variants.problem, variants.method, code, variant, inputs
        FROM variants JOIN runs ON variant = variants.id WHERE inputs != '' AND origin IS NULL
        GROUP BY variant, inputs ORDER BY max(finished_at) DESC"""
    latest: dict[Any, dict[str, Any]] = defaultdict(dict)
    for *code, variant, inputs in db.execute(sql).fetchall():
        if not _set_aside_if_earlier(db, variant, inputs, latest[*code]):
            latest[*code] |= _contents_of(db, inputs)


def changed_since(db: Database, variants: Mapping[str, Any]) -> Iterator[tuple[str, list[Change]]]:
    """For a reader: the variants whose files have changed where their runs found them."""
    if not db.execute("SELECT 1 FROM inputs").fetchone():
        return
    checkers: dict[tuple[str, Anchors], Checker] = {}
    for key, name in db.execute(
        "SELECT DISTINCT variant, inputs FROM runs WHERE inputs != ''"
    ).fetchall():
        if (
            key in variants
            and not variants[key]["superseded"]
            and (inputs := read_inputs(db, name))
        ):
            place = variants[key]["method"], Anchors(inputs["cwd"], inputs["home"])
            if place not in checkers:
                checkers[place] = checker_for(db, *place, strict=False)
            if os.path.isdir(inputs["cwd"]) and (changes := checkers[place].changes(inputs)):
                yield key, changes
