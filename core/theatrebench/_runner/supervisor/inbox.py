"""What a method hands in: stamped on arrival, and evaluated once its clock has stopped."""

import json
from collections import deque
from dataclasses import dataclass
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._input.json_text import finite, parse_json, to_json
from theatrebench._plugins.specs import Evaluation, Problem
from theatrebench._runner.shared import events
from theatrebench._runs.evaluation import evaluate, read_solution
from theatrebench._runs.task import Outcome
from theatrebench._runs.tolerances import status_of

MAX_WAITING = 1_000
MAX_WAITING_BYTES = 64 * 2**20
MAX_NOTE_BYTES = 2**20
MAX_POINTS = 1_000


@dataclass
class _Submission:
    seconds: float
    text: bytes
    times: int = 1


class Inbox:
    def __init__(self, problem: Problem, instance: Any, ordered_at: float) -> None:
        self._problem = problem
        self._instance = instance
        self._outcome = Outcome()
        self._waiting: deque[_Submission] = deque()
        self._waiting_bytes = 0
        self._partial = bytearray()
        self._notes: dict[str, Any] = {}
        self._note_sizes: dict[str, int] = {}
        self._first_rejection = ""
        self._ordered_at = ordered_at
        self.start: float | None = None
        self.ending: dict[str, Any] | None = None

    @property
    def overflowing(self) -> bool:
        """While this holds nothing is read, so a flood waits in `submit` on its own clock."""
        return len(self._waiting) > MAX_WAITING or self._waiting_bytes > MAX_WAITING_BYTES

    def feed(self, data: bytes, now: float) -> None:
        self._partial += data
        if b"\n" in data:
            *lines, rest = bytes(self._partial).split(b"\n")
            self._partial = bytearray(rest)
            for line in lines:
                try:
                    self._take(line[:1], line[1:], now)
                except (TypeError, ValueError, RecursionError):
                    self._reject_unread("garbled, as when two processes submit at once")
        if len(self._partial) > MAX_WAITING_BYTES:
            # The rest of the line is then rejected, once, when it ends.
            self._partial = bytearray(b"!")

    def _take(self, kind: bytes, text: bytes, now: float) -> None:
        if self.start is None:
            self.start = min(max(json.loads(text), self._ordered_at), now)
            return
        seconds = now - self.start
        if kind == events.SOLUTION:
            self._queue(_Submission(seconds, text))
        elif kind == events.BOUND:
            self._take_bound(float(json.loads(text)), seconds)
        elif kind == events.NOTE:
            self._take_notes(dict(json.loads(text)))
        elif kind == events.UNREADABLE:
            self._reject_unread(str(json.loads(text)))
        elif kind == events.END:
            self.ending = {**json.loads(text), "seconds": seconds}
        else:
            self._reject_unread(f"garbled, or over {MAX_WAITING_BYTES // 2**20} MB")

    def _queue(self, submission: _Submission) -> None:
        self._outcome.submissions += 1
        if self._waiting and self._waiting[-1].text == submission.text:
            self._waiting[-1].times += 1
        else:
            self._waiting.append(submission)
            self._waiting_bytes += len(submission.text)

    def _take_bound(self, bound: float, seconds: float) -> None:
        if bound > (-float("inf") if self._outcome.bound is None else self._outcome.bound):
            self._outcome.bound = bound
            if bound < float("inf"):
                _extend(self._outcome.bound_trajectory, seconds, bound)

    def _take_notes(self, figures: dict[str, Any]) -> None:
        for name, value in figures.items():
            size = 100 + len(name) + len(to_json(value))
            others = sum(self._note_sizes.values()) - self._note_sizes.get(name, 0)
            if others + size <= MAX_NOTE_BYTES:
                self._notes[name], self._note_sizes[name] = finite(value), size
            else:
                self._notes["notes_dropped"] = self._notes.get("notes_dropped", 0) + 1

    def _reject_unread(self, reason: str) -> None:
        self._outcome.submissions += 1
        self._reject(reason, 1)

    def _reject(self, reason: str, times: int) -> None:
        self._outcome.rejected += times
        self._first_rejection = self._first_rejection or reason.partition("\n")[0][:500]

    def evaluate_next(self) -> bool:
        """Returns whether there was anything left to evaluate."""
        if not self._waiting:
            return False
        submission = self._waiting.popleft()
        self._waiting_bytes -= len(submission.text)
        solution, verdict = self._evaluate(submission.text)
        best = self._outcome
        if verdict.objective is None:
            self._reject(verdict.violations[0], submission.times)
        elif best.objective is None or verdict.objective < best.objective:
            best.objective, best.metrics = verdict.objective, verdict.metrics
            best.solution = solution.model_dump_json(by_alias=True, exclude_unset=True)
            _extend(best.trajectory, submission.seconds, verdict.objective)
        return True

    def _evaluate(self, text: bytes) -> tuple[Any, Evaluation]:
        try:
            data = parse_json(text.decode(errors="replace"), "solution")
            solution = read_solution(self._problem, data, "solution")
            return solution, evaluate(self._problem, self._instance, solution)
        except InputError as error:
            return None, Evaluation(violations=[str(error)])
        except Exception as error:
            return None, Evaluation(violations=[f"the evaluator failed: {describe(error)}"])

    def outcome(self) -> Outcome:
        """What was established, once everything has been evaluated."""
        outcome = self._outcome
        outcome.notes = self._notes
        outcome.status = status_of(outcome.objective, outcome.bound, outcome.rejected)
        if outcome.rejected:
            outcome.message = (
                f"{outcome.rejected} of {outcome.submissions} submissions rejected; "
                f"the first: {self._first_rejection}"
            )
        return outcome


def _extend(points: list[list[float]], seconds: float, value: float) -> None:
    if len(points) >= MAX_POINTS:
        # Drop the half that stood for the shortest time, which changes the curve least.
        by_life = sorted(range(1, len(points) - 1), key=lambda i: points[i + 1][0] - points[i][0])
        dropped = set(by_life[: MAX_POINTS // 2])
        points[:] = [point for index, point in enumerate(points) if index not in dropped]
    points.append([round(seconds, 6), value])
