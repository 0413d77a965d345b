"""The schema, as the migrations that build it. What a released one does never changes."""

import json
from collections.abc import Callable

from sqlite_utils import Database

# "ThBn", in the file's header.
APPLICATION_ID = 0x5468426E


def _version_1(db: Database) -> None:
    db.create_table("instances", {"digest": str, "problem": str, "content": str}, pk="digest")
    db.create_table(
        "suite_instances",
        {"suite": str, "instance": str, "digest": str, "tags": str},
        pk=("suite", "instance", "digest"),
        foreign_keys=[("digest", "instances", "digest")],
    )
    variant = "id problem method params defaults code versions plugin description reference"
    db.create_table("variants", dict.fromkeys([*variant.split(), "last_used"], str), pk="id")
    db.create_table(
        "machines",
        {
            **dict.fromkeys(["id", "host", "cpu"], str),
            "cores": int,
            **dict.fromkeys(["system", "python", "theatrebench", "enforced"], str),
        },
        pk="id",
    )
    db.create_table(
        "runs",
        {
            **dict.fromkeys(["id", "problem", "suite", "instance", "method", "params"], str),
            "seed": int,
            "time_limit": float,
            "memory_limit_mb": int,
            "threads": int,
            "status": str,
            "exit": str,
            **dict.fromkeys(["objective", "bound", "seconds", "cpu_seconds"], float),
            "peak_memory_mb": float,
            "message": str,
            "submissions": int,
            "rejected": int,
            **dict.fromkeys(["metrics", "notes", "finished_at", "digest", "variant"], str),
            "machine": str,
        },
        pk="id",
        foreign_keys=[
            ("digest", "instances", "digest"),
            ("variant", "variants", "id"),
            ("machine", "machines", "id"),
        ],
    )
    db.table("runs").create_index(["digest", "objective"])
    outputs = ["id", "trajectory", "bound_trajectory", "solution", "traceback", "log"]
    db.create_table(
        "outputs", dict.fromkeys(outputs, str), pk="id", foreign_keys=[("id", "runs", "id")]
    )
    experiment = ["id", "name", "description", "grids", "tables", "last_used"]
    db.create_table("experiments", dict.fromkeys(experiment, str), pk="id")
    db.create_table(
        "reported",
        {"suite": str, "instance": str, "method": str, "objective": float, "source": str},
        pk=("suite", "instance", "method"),
    )


def _version_2(db: Database) -> None:
    """What ties a result to its evaluator, its version and its instance, and how it was served."""
    db.create_table(
        "evaluators",
        {"id": str, "problem": str, "maximise": int, "meaning": str, "last_used": str},
        pk=("problem", "id"),
    )
    for table, column in (
        ("runs", "evaluator TEXT NOT NULL DEFAULT ''"),
        ("runs", "outdated_by TEXT"),
        ("runs", "wait_seconds FLOAT"),
        ("runs", "cpus TEXT"),
        ("outputs", "history TEXT"),
        ("variants", "first_used TEXT"),
        ("variants", "retired INTEGER NOT NULL DEFAULT 0"),
        ("suite_instances", "file TEXT"),
        ("suite_instances", "renamed INTEGER NOT NULL DEFAULT 0"),
        ("suite_instances", "last_used TEXT NOT NULL DEFAULT ''"),
        ("suite_instances", "best_known FLOAT"),
    ):
        db.execute(f"ALTER TABLE {table} ADD COLUMN {column}")
    db.table("suite_instances").create_index(["digest"])
    db.execute("UPDATE variants SET first_used = last_used")
    db.conn.executemany(
        "UPDATE variants SET first_used = min(first_used, ?) WHERE id = ?",
        db.execute("SELECT min(finished_at), variant FROM runs GROUP BY variant").fetchall(),
    )
    # The experiments that named an instance tell when each content was last asked for.
    for grids, used in db.execute("SELECT grids, last_used FROM experiments ORDER BY 2").fetchall():
        db.conn.executemany(
            "UPDATE suite_instances SET last_used = ? WHERE (suite, instance, digest) = (?, ?, ?)",
            [(used, *member) for grid in json.loads(grids) for member in grid["instances"]],
        )


def _version_3(db: Database) -> None:
    """The user's files that each run and each verdict depend on."""
    db.create_table("inputs", {"id": str, "content": str}, pk="id")
    db.create_table("written", {"method": str, "path": str, "state": str}, pk=("method", "path"))
    for table, column in (
        ("runs", "inputs TEXT"),
        ("runs", "compile_seconds FLOAT"),
        ("variants", "origin TEXT"),
        ("variants", "files TEXT"),
    ):
        db.execute(f"ALTER TABLE {table} ADD COLUMN {column}")


MIGRATIONS: list[Callable[[Database], None]] = [_version_1, _version_2, _version_3]
