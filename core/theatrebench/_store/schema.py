"""The schema, as the migrations that build it. A released migration is never edited."""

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


MIGRATIONS: list[Callable[[Database], None]] = [_version_1]
