"""A run as a row of the `runs` table, and as the record that users see."""

from typing import Any

from theatrebench._runs.task import Outcome, Task
from theatrebench._runs.tolerances import contradicts

OUTPUT_FIELDS = ("trajectory", "bound_trajectory", "solution", "traceback", "log")
RECORD_FIELDS = (
    *("id", "problem", "suite", "instance", "method", "params", "seed", "status", "exit"),
    *("objective", "bound", "refuted", "seconds", "cpu_seconds", "peak_memory_mb", "message"),
    *("submissions", "rejected", "time_limit", "memory_limit_mb", "threads", "metrics", "notes"),
    *("digest", "code", "versions", "host", "cpu", "enforced", "finished_at"),
)


def run_row(task: Task, outcome: Outcome) -> dict[str, Any]:
    return {
        "id": task.id,
        "problem": task.member.problem,
        "suite": task.member.suite,
        "instance": task.member.name,
        "digest": task.member.digest,
        "method": task.variant.method,
        "params": task.variant.params,
        "variant": task.variant.id,
        "seed": task.seed,
        **vars(task.limits),
        **{k: v for k, v in vars(outcome).items() if k not in (*OUTPUT_FIELDS, "machine")},
    }


def to_record(row: dict[str, Any], best: float | None) -> dict[str, Any]:
    """`best` is the lowest verified objective of the instance, by any method."""
    bound = row["bound"]
    refuted = bound is not None and best is not None and contradicts(best, bound)
    judged = row | {
        "refuted": refuted,
        "status": "feasible" if refuted and row["status"] == "optimal" else row["status"],
        "bound": None if bound == float("inf") else bound,
    }
    return {field: judged[field] for field in RECORD_FIELDS}
