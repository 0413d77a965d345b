"""Holding a stored run to its own solution, by evaluating that again."""

import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import describe
from theatrebench._input.json_text import parse_json
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Evaluation
from theatrebench._runs.evaluation import evaluate, read_solution
from theatrebench._runs.evaluators import evaluator_id
from theatrebench._runs.instances import member_of, parse_instance
from theatrebench._runs.task import IMPORTED, Limits, run_id, variant_id
from theatrebench._runs.tolerances import best_of, sign_of, status_of
from theatrebench._store import queries
from theatrebench._store.rows import code_in


@dataclass(frozen=True)
class Finding:
    """`verdict` is the evaluator's own, where there is a solution that it could read."""

    run: dict[str, Any]
    verdict: Evaluation | None = None
    fault: str = ""
    # The fault is ours: it says why the run could not be checked.
    unchecked: bool = False
    # The database itself says that the verdict no longer stands, so there is no claim to check.
    outdated: bool = False

    def __str__(self) -> str:
        return (
            f"run {self.run['id']} ({self.run['method']} on {self.run['instance']}): {self.fault}"
        )


class _Fault(Exception):
    pass


def audit(db: Database, registry: Registry) -> Iterator[Finding]:
    """A finding for every run, whose row comes with its solution and trajectory."""
    variants = {row["id"]: row for row in queries.rows(db, "SELECT * FROM variants")}
    sql = (
        "SELECT runs.*, solution, trajectory FROM runs LEFT JOIN outputs USING (id) ORDER BY digest"
    )
    loaded: dict[str, Any] = {}
    judge = cache(partial(evaluator_id, registry))
    for run in queries.rows(db, sql):
        if run["problem"] not in registry.problems:
            reason = f"cannot be checked without the plugin of the problem {run['problem']!r}"
            yield Finding(run, fault=reason, unchecked=True)
            continue
        if code_in(run["outdated_by"]) == judge(run["problem"]):
            yield Finding(run, outdated=True)
            continue
        try:
            if run["digest"] not in loaded:
                loaded = {run["digest"]: _instance(db, registry, run["digest"])}
            _check_identity(run, variants.get(run["variant"]), loaded[run["digest"]])
            if (
                variants[run["variant"]]["code"] == IMPORTED
                and registry.problem(run["problem"]).spec.reveal
            ):
                raise _Fault("it was imported, so nothing shows that it did not see what is hidden")
            yield Finding(
                run, _checked_score(run, registry, loaded[run["digest"]], judge(run["problem"]))
            )
        except _Fault as fault:
            changed = code_in(run["evaluator"]) not in ("", judge(run["problem"]))
            yield Finding(run, fault=f"{fault}{' (the evaluator has changed since)' * changed}")
        except Exception as error:
            yield Finding(run, fault=f"cannot be checked: {describe(error)}")


def _instance(db: Database, registry: Registry, digest: str) -> Any:
    row = db.execute("SELECT content FROM instances WHERE digest = ?", [digest]).fetchone()
    if row is None:
        raise _Fault("its instance is missing")
    instance = parse_instance(registry, parse_json(row[0], "its instance"), "its instance")
    if member_of(instance, "", "").digest != digest:
        raise _Fault("its instance has been altered")
    return instance


def _check_identity(
    run: Mapping[str, Any], variant: Mapping[str, Any] | None, instance: Any
) -> None:
    limits = Limits(run["time_limit"], run["memory_limit_mb"], run["threads"])
    if variant is not None and run["problem"] == instance.problem:
        versions = json.loads(variant["versions"])
        ids = {
            variant_id(
                row["problem"], row["method"], json.loads(row["params"]), variant["code"], versions
            )
            for row in (run, variant)
        }
        if ids == {run["variant"]} and run["id"] == run_id(
            run["digest"], run["variant"], run["seed"], limits
        ):
            return
    raise _Fault("its method, parameters, seed or limits are not those that its id stands for")


def _checked_score(
    run: Mapping[str, Any], registry: Registry, instance: Any, judge: str
) -> Evaluation | None:
    stored, verdict = run["objective"], None
    problem = registry.problem(run["problem"]).spec
    sign = sign_of(problem.maximise)
    if run["solution"] is not None:
        solution = read_solution(
            problem, parse_json(run["solution"], "its solution"), "its solution"
        )
        verdict = evaluate(problem, instance, solution)
        if verdict.objective is None:
            raise _Fault(f"its solution is infeasible: {verdict.violations[0]}")
        if not _agree(stored, verdict.objective):
            raise _Fault(f"its objective is stored as {stored}, but is {verdict.objective}")
        # Another evaluator's metrics are replaced by whoever reads or merges them.
        metrics = json.loads(run["metrics"]) if code_in(run["evaluator"]) in ("", judge) else {}
        # A later evaluator may add metrics, so only the stored ones are compared.
        if wrong := [
            name
            for name in metrics
            if not _agree(metrics[name], verdict.metrics.get(name, metrics[name]))
        ]:
            name = wrong[0]
            raise _Fault(f"its {name} is stored as {metrics[name]}, but is {verdict.metrics[name]}")
    elif stored is not None:
        raise _Fault(f"its objective is stored as {stored}, but it has no solution")
    # In steps, what was rejected need not be why there is no solution.
    rejected = run["rejected"] and not (problem.reveal and run["status"] == "unsolved")
    if (status := status_of(stored, run["bound"], rejected, sign)) != run["status"]:
        raise _Fault(f"its status is stored as {run['status']}, but is {status}")
    values = [value for _, value in json.loads(run["trajectory"])]
    if problem.reveal:
        if values or run["bound"] is not None:
            raise _Fault("it has a bound or a trajectory, which no run in steps has")
    elif not _agree(best_of(values, sign), stored):
        raise _Fault("its trajectory does not end at its objective")
    return verdict


def _agree(first: Any, second: Any) -> bool:
    if isinstance(first, int | float) and isinstance(second, int | float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-9)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_agree, first, second))
    return bool(first == second)
