"""A run as a row of the `runs` table, and as the record that users see."""

from collections.abc import Mapping
from typing import Any

from theatrebench._input.json_text import digest_of
from theatrebench._runs.task import IMPORTED, Outcome, Task
from theatrebench._runs.tolerances import contradicts, is_starved

OUTPUT_FIELDS = ("trajectory", "bound_trajectory", "solution", "traceback", "log")
# In `outdated_by` of a reader's copy: no evaluator could be asked, so the run may yet be good.
UNJUDGED = "?"
STORED_OUTPUTS = (*OUTPUT_FIELDS, "history")
_STORED_APART = ("machine", "meaning", "inputs", "written", "judged_by", "slip")
_MEASURED = ("time_limit", "memory_limit_mb", "threads", "seconds", "cpu_seconds", "peak_memory_mb")
RECORD_FIELDS = (
    *("id", "problem", "suite", "instance", "method", "params", "seed", "status", "exit"),
    *("objective", "bound", "refuted", "seconds", "cpu_seconds", "peak_memory_mb", "message"),
    *("submissions", "rejected", "time_limit", "memory_limit_mb", "threads", "metrics", "notes"),
    *("digest", "code", "versions", "host", "cpu", "enforced", "finished_at"),
    *("version", "wait_seconds", "starved", "cpus", "compile_seconds"),
)


def inputs_id(inputs: Mapping[str, Any]) -> str:
    return digest_of(inputs) if inputs else ""


def judge_id(code: str, inputs: Mapping[str, Any] | None) -> str:
    """An evaluator's code, and, if it was observed, a plus sign and the id of what it read."""
    return code if inputs is None else f"{code}+{inputs_id(inputs)}"


def code_in(judge: str | None) -> str | None:
    return judge and judge.partition("+")[0]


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
        "evaluator": judge_id(task.variant.evaluator.id, outcome.judged_by),
        "inputs": inputs_id(outcome.inputs),
        "seed": task.seed,
        **vars(task.limits),
        **{k: v for k, v in vars(outcome).items() if k not in (*STORED_OUTPUTS, *_STORED_APART)},
    }


def to_record(row: dict[str, Any], best: float | None, sign: int) -> dict[str, Any]:
    """`best` is the instance's best objective that is known to be reachable, by any method."""
    row = row | _withdrawn(row) if row.get("outdated_by") is not None else row
    bound = row["bound"]
    refuted = bound is not None and best is not None and contradicts(best, bound, sign)
    judged = row | {
        "refuted": refuted,
        "status": "feasible" if refuted and row["status"] == "optimal" else row["status"],
        "bound": None if bound == sign * float("inf") else bound,
        "starved": is_starved(row["wait_seconds"], row["seconds"], row["cpu_seconds"]),
    }
    judged |= dict.fromkeys(_MEASURED if row["code"] == IMPORTED else ())
    return {field: judged[field] for field in RECORD_FIELDS}


def _withdrawn(row: dict[str, Any]) -> dict[str, Any]:
    was = row["status"] if row["objective"] is None else f"{row['status']} at {row['objective']}"
    message = f"it was {was} under an earlier evaluator, and `run` repeats it"
    return {
        "status": "outdated",
        "objective": None,
        "bound": None,
        "metrics": {},
        "message": message,
    }
