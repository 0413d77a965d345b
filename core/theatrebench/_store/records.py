"""Stored runs as the records that users see."""

from collections.abc import Iterator, Sequence
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._store.queries import parse_fields, rows
from theatrebench._store.rows import OUTPUT_FIELDS, to_record
from theatrebench._store.standing import Standing

_JSON_FIELDS = ("params", "metrics", "notes", "versions", "enforced", "cpus")


def records(standing: Standing, condition: str, values: Sequence[Any]) -> Iterator[dict[str, Any]]:
    sql = f"""
        SELECT runs.*, code, versions, host, cpu, enforced FROM runs
        LEFT JOIN variants ON variants.id = variant LEFT JOIN machines ON machines.id = machine
        WHERE {condition} ORDER BY suite, instance, runs.method, runs.params, seed, finished_at
    """
    for row in rows(standing.db, sql, values):
        row["version"] = standing.variants.get(row["variant"], {}).get("version")
        best = None if row["bound"] is None else standing.refuter(row["digest"])
        yield to_record(parse_fields(row, _JSON_FIELDS), best, standing.sign(row["problem"]))


def find_run(standing: Standing, run: str) -> str:
    """A run's id, from the start of it."""
    sql = "SELECT id FROM runs WHERE substr(id, 1, ?) = ?"
    found = standing.db.execute(sql, [len(run), run.lower()]).fetchall()
    if not found:
        raise InputError(f"there is no run {run!r}; `theatrebench export` lists their ids")
    if len(found) > 1:
        raise InputError(f"{len(found)} runs start with {run!r}; give more of the id")
    return str(found[0][0])


def full_record(standing: Standing, run: str) -> dict[str, Any]:
    """One run with its outputs."""
    run = find_run(standing, run)
    (record,) = records(standing, "runs.id = ?", [run])
    (variant,) = standing.db.execute("SELECT variant FROM runs WHERE id = ?", [run]).fetchone()
    record["version_date"] = standing.variants.get(variant, {}).get("version_date")
    sql = f"SELECT {', '.join(OUTPUT_FIELDS)} FROM outputs WHERE id = ?"
    outputs = next(rows(standing.db, sql, [run]), dict.fromkeys(OUTPUT_FIELDS))
    return parse_fields(record | outputs, ["trajectory", "bound_trajectory", "solution"])
