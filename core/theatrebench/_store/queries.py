"""Reading runs back."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError, unknown
from theatrebench._store.rows import OUTPUT_FIELDS, to_record

_JSON_FIELDS = ("params", "metrics", "notes", "versions", "enforced")


def rows(db: Database, sql: str, values: Sequence[Any] = ()) -> Iterator[dict[str, Any]]:
    cursor = db.conn.execute(sql, values)
    names = [column[0] for column in cursor.description]
    return (dict(zip(names, row, strict=True)) for row in cursor)


def parse_fields(row: dict[str, Any], fields: Sequence[str]) -> dict[str, Any]:
    for field in fields:
        try:
            row[field] = None if row[field] is None else json.loads(row[field])
        except (TypeError, ValueError, RecursionError):
            raise InputError(
                f"the database is damaged: {field} of {row.get('id', 'a row')} is not JSON"
            ) from None
    return row


def find_experiment(db: Database, name: str) -> dict[str, Any]:
    """By id, or the one of that name which was run last."""
    sql = "SELECT * FROM experiments WHERE id = ?1 OR name = ?1 ORDER BY last_used DESC LIMIT 1"
    for row in rows(db, sql, [name]):
        return parse_fields(row, ["grids", "tables"])
    names = (name for (name,) in db.execute("SELECT name FROM experiments WHERE name != ''"))
    raise unknown("stored experiment", name, names)


def within(grids: Sequence[dict[str, Any]] | None) -> tuple[str, list[Any]]:
    """A condition on `runs`, with its values, that holds for the runs of these grids."""
    if grids is None:
        return "1", []
    clause = (
        "(+runs.digest IN (SELECT value FROM json_each(?))"
        " AND runs.variant IN (SELECT value FROM json_each(?))"
        " AND seed < ? AND time_limit = ? AND memory_limit_mb = ? AND threads = ?)"
    )
    values: list[Any] = []
    for grid in grids:
        values += [json.dumps([digest for _, _, digest in grid["instances"]])]
        values += [json.dumps(grid["variants"])]
        values += [grid[key] for key in ("seeds", "time_limit", "memory_limit_mb", "threads")]
    return f"({' OR '.join([clause] * len(grids)) or '0'})", values


def best_objectives(db: Database) -> dict[str, float]:
    sql = "SELECT digest, min(objective) FROM runs WHERE objective IS NOT NULL GROUP BY digest"
    return dict(db.execute(sql).fetchall())


def records(db: Database, condition: str, values: Sequence[Any]) -> Iterator[dict[str, Any]]:
    best = best_objectives(db)
    sql = f"""
        SELECT runs.*, code, versions, host, cpu, enforced FROM runs
        LEFT JOIN variants ON variants.id = variant LEFT JOIN machines ON machines.id = machine
        WHERE {condition} ORDER BY suite, instance, runs.method, runs.params, seed, finished_at
    """
    for row in rows(db, sql, values):
        yield to_record(parse_fields(row, _JSON_FIELDS), best.get(row["digest"]))


def full_record(db: Database, run: str) -> dict[str, Any]:
    """One run with its outputs, by its id or the start of it."""
    found = list(records(db, "substr(runs.id, 1, ?) = ?", [len(run), run.lower()]))
    if not found:
        raise InputError(f"there is no run {run!r}; `theatrebench export` lists their ids")
    if len(found) > 1:
        raise InputError(f"{len(found)} runs start with {run!r}; give more of the id")
    sql = f"SELECT {', '.join(OUTPUT_FIELDS)} FROM outputs WHERE id = ?"
    outputs = next(rows(db, sql, [found[0]["id"]]), dict.fromkeys(OUTPUT_FIELDS))
    return parse_fields(found[0] | outputs, ["trajectory", "bound_trajectory", "solution"])
