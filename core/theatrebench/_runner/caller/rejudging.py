"""Bringing stored verdicts up to date after an evaluator has changed.

A supervisor does the evaluating: this process may have imported the evaluator before its edit.
"""

import json
import logging
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import IncompleteGrid
from theatrebench._plugins.registry import Registry
from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runs.evaluators import AS_FIRST_RELEASED, evaluator_id
from theatrebench._runs.meaning import mean_the_same
from theatrebench._runs.task import Evaluator, NotRun
from theatrebench._store import queries
from theatrebench._store.connection import transaction
from theatrebench._store.rows import UNJUDGED
from theatrebench._store.writer import cell, latest_stamp, put_evaluator, put_meaning

_BATCH = 500

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Pending:
    """A problem's runs that today's evaluator has not seen. `seen` has the ids that it goes by."""

    problem: str
    seen: tuple[str, str]

    condition = "runs.problem = ? AND coalesce(outdated_by, evaluator) NOT IN (?, ?)"

    @property
    def values(self) -> list[str]:
        return [self.problem, *self.seen]


def pending(db: Database, registry: Registry) -> list[Pending]:
    """Without a problem's plugin, today's evaluator is the last that the database has seen."""
    sql = "SELECT DISTINCT problem, coalesce(outdated_by, evaluator) FROM runs"
    judges = db.execute(sql).fetchall()
    last = dict(db.execute("SELECT problem, id FROM evaluators ORDER BY last_used").fetchall())
    found = []
    for problem in dict.fromkeys(problem for problem, _ in judges):
        known = problem in registry.problems
        today = evaluator_id(registry, problem) if known else last.get(problem, "")
        seen = today, "" if AS_FIRST_RELEASED.get(problem) == today else today
        if any(of == problem and judge not in seen for of, judge in judges):
            found.append(Pending(problem, seen))
    return found


def rejudge(db: Database, part: Pending, evaluator: Evaluator) -> None:
    """Each run ends up either tied to this evaluator, or outdated by it."""
    sql = "SELECT id, maximise, meaning FROM evaluators WHERE problem = ?"
    earlier = {"": (False, None)} | {key: rest for key, *rest in db.execute(sql, [part.problem])}
    judges = db.execute(f"SELECT DISTINCT evaluator FROM runs WHERE {part.condition}", part.values)
    cause = (
        "come from an earlier release" if judges.fetchall() == [("",)] else "had another evaluator"
    )
    _log.info("checking the stored runs of %s, which %s", part.problem, cause)
    with closing(SupervisorLink()) as supervisor:
        for content, runs in _batches(db, part):
            answer = supervisor.judge_again(evaluator, content, runs)
            if isinstance(answer, NotRun):
                raise IncompleteGrid(answer.reason)
            other_problem = {
                judge
                for judge, (maximise, meaning) in earlier.items()
                if maximise != evaluator.maximise or not mean_the_same(meaning, answer["meaning"])
            }
            with transaction(db):
                put_evaluator(db, evaluator, latest_stamp(db))
                put_meaning(db, evaluator, answer["meaning"])
                for run, fields in zip(runs, answer["verdicts"], strict=True):
                    _update(
                        db, run, None if run["evaluator"] in other_problem else fields, evaluator
                    )


def withdraw(db: Database, part: Pending) -> None:
    """For a reader's copy, where there is no evaluator to ask."""
    db.execute(f"UPDATE runs SET outdated_by = ? WHERE {part.condition}", [UNJUDGED, *part.values])


def _batches(db: Database, part: Pending) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    waiting: dict[str, list[str]] = {}
    for digest, run in db.execute(
        f"SELECT digest, id FROM runs WHERE {part.condition}", part.values
    ):
        waiting.setdefault(digest, []).append(run)
    sql = """SELECT id, instance, evaluator, status, objective, bound, submissions, rejected,
        message, finished_at, solution, trajectory, history FROM runs LEFT JOIN outputs USING (id)
        WHERE id IN (SELECT value FROM json_each(?))"""
    for digest, ids in waiting.items():
        content = db.execute("SELECT content FROM instances WHERE digest = ?", [digest]).fetchone()
        for start in range(0, len(ids), _BATCH):
            found = queries.rows(db, sql, [json.dumps(ids[start : start + _BATCH])])
            if runs := [queries.parse_fields(row, ["trajectory"]) for row in found]:
                yield content[0] if content else "", runs


def _update(
    db: Database, run: Mapping[str, Any], fields: Mapping[str, Any] | None, evaluator: Evaluator
) -> None:
    # Another runner may have repeated the run meanwhile.
    row = {"id": run["id"], "finished_at": run["finished_at"], "judge": evaluator.id}
    same_run = "id = :id AND finished_at = :finished_at"
    if fields is None:
        db.conn.execute(f"UPDATE runs SET outdated_by = :judge WHERE {same_run}", row)
        return
    row |= {name: cell(value) for name, value in fields.items()}
    if db.conn.execute(
        f"""UPDATE runs SET evaluator = :judge, outdated_by = NULL, status = :status,
        rejected = :rejected, message = :message, metrics = :metrics WHERE {same_run}""",
        row,
    ).rowcount:
        sql = "UPDATE outputs SET solution = :solution, trajectory = :trajectory WHERE id = :id"
        db.conn.execute(sql, row)
