"""A run's submissions as an evaluator judges them: first as they arrive, later after an edit."""

import base64
import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._input.json_text import parse_json
from theatrebench._plugins.specs import Evaluation, Problem
from theatrebench._runs.evaluation import evaluate, read_solution
from theatrebench._runs.task import Outcome
from theatrebench._runs.tolerances import same, sign_of, status_of

MAX_POINTS = 1_000
# A run's submissions are kept while they fit these, as text and compressed.
MAX_HISTORY_BYTES = 2**20
MAX_PACKED_BYTES = 2**15

_REJECTIONS = re.compile(r"(; )?\d+ of \d+ submissions rejected; the first: .*")


class BrokenEvaluator(Exception):
    """It has a slip in it. Runs that were repeated for that would replace good ones."""


@dataclass
class Submission:
    seconds: float
    text: str
    times: int = 1


class Verdicts:
    def __init__(self, problem: Problem, instance: Any) -> None:
        self._problem, self._instance = problem, instance
        self.sign = sign_of(problem.maximise)
        self.outcome = Outcome()
        self.slip: Exception | None = None
        self._history: list[Submission] = []
        self._history_bytes = 0
        self._first_rejection = ""

    def judge(self, submission: Submission) -> str | None:
        """Returns the reason, if it is rejected."""
        self._history_bytes += len(submission.text)
        if self._history_bytes <= MAX_HISTORY_BYTES:
            self._history.append(submission)
        solution, verdict = self._evaluate(submission.text, self._problem, self._instance)
        best = self.outcome
        if verdict.objective is None:
            self.reject(verdict.violations[0], submission.times)
            return verdict.violations[0]
        if best.objective is None or self.sign * verdict.objective < self.sign * best.objective:
            best.objective, best.metrics = verdict.objective, verdict.metrics
            best.solution = solution.model_dump_json(by_alias=True, exclude_unset=True)
            extend_curve(best.trajectory, submission.seconds, verdict.objective)
        return None

    def reject(self, reason: str, times: int = 1) -> None:
        self.outcome.rejected += times
        self._first_rejection = self._first_rejection or reason.partition("\n")[0][:500]

    def _evaluate(self, text: str, judge: Problem | None, instance: Any) -> tuple[Any, Evaluation]:
        """Without a judge, any solution passes that can be read."""
        solution = None
        try:
            solution = read_solution(self._problem, parse_json(text, "solution"), "solution")
            return solution, evaluate(judge, instance, solution) if judge else Evaluation()
        except Exception as error:
            is_ours = isinstance(error, InputError)
            if solution is not None or not is_ours:
                self.slip = self.slip or error
            reason = str(error) if is_ours else f"the evaluator failed: {describe(error)}"
            return None, Evaluation(violations=[reason])

    def require_no_slip(self, run: Mapping[str, Any]) -> None:
        """An exception on what a stored run had an objective for is a slip, and no verdict."""
        if self.slip and run["solution"] is not None and run["rejected"]:
            # Some were rejected before too, perhaps in this way. The best one was not.
            self.slip = None
            self._evaluate(run["solution"], self._problem, self._instance)
        if self.slip and run["solution"] is not None:
            raise BrokenEvaluator(f"{describe(self.slip)}, on a solution of run {run['id']}")

    def concluded(self) -> Outcome:
        outcome = self.outcome
        outcome.status = status_of(outcome.objective, outcome.bound, outcome.rejected, self.sign)
        outcome.history = self._packed()
        outcome.message = self._rejections() if outcome.rejected else ""
        return outcome

    def _rejections(self) -> str:
        counts = f"{self.outcome.rejected} of {self.outcome.submissions} submissions rejected"
        return f"{counts}; the first: {self._first_rejection}"

    def _packed(self) -> str | None:
        """Empty if the best solution is all that there was, and None if there was too much."""
        if self._history_bytes > MAX_HISTORY_BYTES:
            return None
        if len(self._history) <= 1 and not self.outcome.rejected:
            return ""
        rows = [[round(s.seconds, 6), s.text, s.times] for s in self._history]
        packed = zlib.compress(json.dumps(rows).encode())
        return base64.b64encode(packed).decode() if len(packed) <= MAX_PACKED_BYTES else None


def judge_again(problem: Problem, instance: Any, run: Mapping[str, Any]) -> dict[str, Any] | None:
    """A stored run's fields under another evaluator, or None if its objective does not stand."""
    if problem.reveal:
        return _judge_last_step(problem, instance, run)
    verdicts = Verdicts(problem, instance)
    submissions, whole = _submissions(run)
    verdicts.outcome.submissions, verdicts.outcome.bound = run["submissions"], run["bound"]
    for submission in submissions:
        verdicts.judge(submission)
    verdicts.require_no_slip(run)
    if not whole and run["rejected"] and run["had_other_rules"]:
        # What was rejected is not kept, and may be accepted now.
        return None
    unread = run["submissions"] - sum(s.times for s in submissions) if whole else run["rejected"]
    verdicts.outcome.rejected += unread
    now, before = verdicts.concluded(), run["objective"]
    if (now.objective is None) != (before is None) or not same(now.objective or 0, before or 0):
        return None
    message = run["message"]
    if now.rejected != run["rejected"]:
        message = "; ".join(filter(None, [_REJECTIONS.sub("", message), now.message]))
    fields = {"message": message, "trajectory": now.trajectory if whole else run["trajectory"]}
    return fields | {f: getattr(now, f) for f in ("status", "rejected", "metrics", "solution")}


def _judge_last_step(
    problem: Problem, instance: Any, run: Mapping[str, Any]
) -> dict[str, Any] | None:
    """The steps were the same, so only the solution that they led to is in question."""
    kept = {
        field: run[field] for field in ("status", "rejected", "message", "trajectory", "solution")
    }
    if run["solution"] is None:
        return None if run["status"] == "invalid" else kept | {"metrics": {}}
    verdicts = Verdicts(problem, instance)
    verdicts.judge(Submission(0.0, run["solution"]))
    verdicts.require_no_slip(run)
    now = verdicts.outcome
    stands = now.objective is not None and same(now.objective, run["objective"])
    return kept | {"metrics": now.metrics} if stands else None


def _submissions(run: Mapping[str, Any]) -> tuple[list[Submission], bool]:
    """Those that were kept, and whether they are all."""
    if run["history"]:
        packed = base64.b64decode(run["history"])
        rows = json.loads(zlib.decompressobj().decompress(packed, 8 * MAX_HISTORY_BYTES))
        return [Submission(*row) for row in rows], True
    whole = run["history"] is not None
    if run["solution"] is None:
        return [], whole
    seconds = run["trajectory"][-1][0] if run["trajectory"] else 0.0
    return [Submission(seconds, run["solution"], run["submissions"] if whole else 1)], whole


def extend_curve(points: list[list[float]], seconds: float, value: float) -> None:
    if len(points) >= MAX_POINTS:
        # Drop the half that stood for the shortest time, which changes the curve least.
        by_life = sorted(range(1, len(points) - 1), key=lambda i: points[i + 1][0] - points[i][0])
        dropped = set(by_life[: MAX_POINTS // 2])
        points[:] = [point for index, point in enumerate(points) if index not in dropped]
    points.append([round(seconds, 6), value])
