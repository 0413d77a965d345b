"""Reading runs back."""

import json
from collections.abc import Iterator, Sequence
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import InputError, unknown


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


def content(db: Database, digest: str) -> str:
    """An instance's JSON, or nothing if it is missing."""
    row = db.execute("SELECT content FROM instances WHERE digest = ?", [digest]).fetchone()
    return str(row[0]) if row else ""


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
