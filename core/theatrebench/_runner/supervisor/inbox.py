"""What a method hands in: stamped on arrival, and evaluated once its clock has stopped."""

import json
import math
from collections import deque
from typing import Any

from theatrebench._input.json_text import finite, to_json
from theatrebench._plugins.specs import Problem
from theatrebench._runner.shared import events
from theatrebench._runs.task import Outcome
from theatrebench._runs.verdicts import Submission, Verdicts, extend_curve

MAX_WAITING = 1_000
MAX_WAITING_BYTES = 64 * 2**20
MAX_NOTE_BYTES = 2**20


class Inbox:
    def __init__(self, problem: Problem, instance: Any, ordered_at: float) -> None:
        self._verdicts = Verdicts(problem, instance)
        self._outcome = self._verdicts.outcome
        self._waiting: deque[Submission] = deque()
        self._waiting_bytes = 0
        self._partial = bytearray()
        self._notes: dict[str, Any] = {}
        self._note_sizes: dict[str, int] = {}
        self._ordered_at = ordered_at
        self.last_rejection: str | None = None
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
            self._queue(Submission(seconds, text.decode(errors="replace")))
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

    def _queue(self, submission: Submission) -> None:
        self._outcome.submissions += 1
        if self._waiting and self._waiting[-1].text == submission.text:
            self._waiting[-1].times += 1
        else:
            self._waiting.append(submission)
            self._waiting_bytes += len(submission.text)

    def _take_bound(self, bound: float, seconds: float) -> None:
        sign, before = self._verdicts.sign, self._outcome.bound
        if sign * bound > (-math.inf if before is None else sign * before):
            self._outcome.bound = bound
            if math.isfinite(bound):
                extend_curve(self._outcome.bound_trajectory, seconds, bound)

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
        self._verdicts.reject(reason)
        self.last_rejection = reason

    def evaluate_next(self) -> bool:
        """Returns whether there was anything left to evaluate."""
        if not self._waiting:
            return False
        submission = self._waiting.popleft()
        self._waiting_bytes -= len(submission.text)
        self.last_rejection = self._verdicts.judge(submission)
        return True

    def outcome(self) -> Outcome:
        """What was established, once everything has been evaluated."""
        self._outcome.notes = self._notes
        return self._verdicts.concluded()
