"""Bringing stored verdicts up to date after an evaluator has changed.

A supervisor does the evaluating: this process may have imported the evaluator before its edit.
"""

import json
import logging
import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, replace
from typing import Any

from sqlite_utils import Database

from theatrebench._input.errors import IncompleteGrid
from theatrebench._observing.checking import GONE, Change, Checker, said
from theatrebench._observing.places import Anchors
from theatrebench._plugins.discovery import Source
from theatrebench._plugins.registry import Registry
from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runs.evaluators import AS_FIRST_RELEASED, evaluator_id
from theatrebench._runs.meaning import has_steps, mean_the_same
from theatrebench._runs.task import Evaluator, NotRun
from theatrebench._store import queries
from theatrebench._store.connection import transaction
from theatrebench._store.inputs import read_inputs
from theatrebench._store.rows import UNJUDGED, code_in
from theatrebench._store.writer import cell, latest_stamp, put_evaluator, put_judge

_BATCH = 500

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Pending:
    """A problem's runs that today's evaluator has not seen, by the ids of their `judges`.

    `changes` are those to its files, by judge, where the judge had today's `code`.
    """

    problem: str
    code: str
    judges: list[str]
    changes: Mapping[str, list[Change]]

    condition = (
        "runs.problem = ? AND coalesce(outdated_by, evaluator) IN (SELECT value FROM json_each(?))"
    )

    @property
    def values(self) -> list[str]:
        return [self.problem, json.dumps(self.judges)]


def pending(db: Database, registry: Registry) -> list[Pending]:
    """Without a problem's plugin, today's evaluator is the last that the database has seen."""
    judges = defaultdict(list)
    for problem, judge in db.execute(
        "SELECT DISTINCT problem, coalesce(outdated_by, evaluator) FROM runs"
    ):
        judges[problem].append(judge)
    last = dict(db.execute("SELECT problem, id FROM evaluators ORDER BY last_used").fetchall())
    found = []
    for problem, ids in judges.items():
        known = problem in registry.problems
        code = evaluator_id(registry, problem) if known else code_in(last.get(problem)) or ""
        seen = code, "" if AS_FIRST_RELEASED.get(problem) == code else code
        changes = dict(_changes(db, registry, problem, [j for j in ids if code_in(j) == code]))
        if unseen := [judge for judge in ids if code_in(judge) not in seen or judge in changes]:
            found.append(Pending(problem, code, unseen, changes))
    return found


def _changes(
    db: Database, registry: Registry, problem: str, judges: list[str]
) -> Iterator[tuple[str, list[Change]]]:
    """A judge of an earlier release was not observed, so it has to be asked again to find out."""
    sources = (
        [e.plugin.source for e in registry.lineage(problem)] if problem in registry.problems else []
    )
    if all(source.is_ours for source in sources):
        return
    checker = Checker(Anchors(os.getcwd(), sources[-1].home()))
    for judge in judges:
        _, is_observed, inputs = judge.partition("+")
        if (changes := checker.changes(read_inputs(db, inputs))) or not is_observed:
            yield judge, changes


def rejudge(db: Database, part: Pending, evaluator: Evaluator) -> None:
    """Each run ends up either tied to this evaluator, or outdated by it."""
    sql = "SELECT id, maximise, meaning FROM evaluators WHERE problem = ?"
    earlier = {"": (False, None)} | {key: rest for key, *rest in db.execute(sql, [part.problem])}
    showed_otherwise = {
        judge
        for judge, (_, meaning) in earlier.items()
        if _showed_other_files(db, judge, evaluator, has_steps(meaning))
    }
    _announce(part)
    with closing(SupervisorLink()) as supervisor:
        for content, runs in _batches(db, part):
            for run in runs:
                run["had_other_rules"] = run["evaluator"] not in ("", part.code)
            answer = supervisor.judge_again(evaluator, content, runs)
            if isinstance(answer, NotRun):
                raise IncompleteGrid(answer.reason)
            other_problem = {
                judge
                for judge, (maximise, meaning) in earlier.items()
                if maximise != evaluator.maximise
                or not mean_the_same(meaning, answer["meaning"])
                or judge in showed_otherwise
            }
            with transaction(db):
                put_evaluator(db, evaluator, latest_stamp(db))
                judge = put_judge(db, evaluator, answer["inputs"], answer["meaning"])
                for run, fields in zip(runs, answer["verdicts"], strict=True):
                    _update(db, run, None if run["evaluator"] in other_problem else fields, judge)


def _showed_other_files(db: Database, judge: str, evaluator: Evaluator, in_steps: bool) -> bool:
    """Whether a file has changed that went into the instance, or that `reveal` may have read."""
    inputs = read_inputs(db, judge.partition("+")[2])
    if not inputs or not (in_steps or inputs["shown"]):
        return False
    checker = Checker(Anchors(os.getcwd(), Source(**evaluator.plugins[-1]).home()))
    return any(in_steps or change.mark.key in inputs["shown"] for change in checker.changes(inputs))


def _announce(part: Pending) -> None:
    if changes := [change for found in part.changes.values() for change in found]:
        _log.warning("checking the stored runs of %s again, since %s", part.problem, said(changes))
    elif set(part.judges) <= {"", part.code}:
        _log.info(
            "checking the stored runs of %s, which come from an earlier release", part.problem
        )
    else:
        _log.info("checking the stored runs of %s, which had another evaluator", part.problem)


def withdraw(db: Database, part: Pending) -> None:
    """For a reader's copy, where there is no evaluator to ask.

    Verdicts of today's code stay, unless a file is there to show that they are stale.
    """
    stale = [
        judge
        for judge in part.judges
        if judge not in part.changes or any(c.how != GONE for c in part.changes[judge])
    ]
    sql = f"UPDATE runs SET outdated_by = ? WHERE {part.condition}"
    db.execute(sql, [UNJUDGED, *replace(part, judges=stale).values])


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
        content = queries.content(db, digest)
        for start in range(0, len(ids), _BATCH):
            found = queries.rows(db, sql, [json.dumps(ids[start : start + _BATCH])])
            if runs := [queries.parse_fields(row, ["trajectory"]) for row in found]:
                yield content, runs


def _update(
    db: Database, run: Mapping[str, Any], fields: Mapping[str, Any] | None, judge: str
) -> None:
    # Another runner may have repeated the run meanwhile.
    row = {"id": run["id"], "finished_at": run["finished_at"], "judge": judge}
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
