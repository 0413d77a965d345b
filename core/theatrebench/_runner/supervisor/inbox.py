"""What a method hands in: stamped on arrival, and evaluated once its clock has stopped."""

import json
import math
import time
from collections import deque
from typing import Any

from theatrebench._input.errors import describe
from theatrebench._input.json_text import finite, to_json
from theatrebench._runner.shared import events
from theatrebench._runs.decisions import Decisions
from theatrebench._runs.steps import Shown
from theatrebench._runs.task import Outcome
from theatrebench._runs.verdicts import Submission, Verdicts, extend_curve

MAX_WAITING = 1_000
MAX_WAITING_BYTES = 64 * 2**20
MAX_NOTE_BYTES = 2**20
MAX_REMARKS = 3


class Inbox:
    """`start` is where the clock would have begun, had it never stood still between steps."""

    def __init__(self, verdicts: Verdicts, ordered_at: float) -> None:
        self._verdicts = verdicts
        self._steps = verdicts if isinstance(verdicts, Decisions) else None
        self._outcome = self._verdicts.outcome
        self._waiting: deque[Submission] = deque()
        self._waiting_bytes = 0
        self._partial = bytearray()
        self._notes: dict[str, Any] = {}
        self._note_sizes: dict[str, int] = {}
        self._remarks: list[str] = []
        # When it started and stopped, in turn.
        self._compiling: list[float] = []
        # When the child was last told to go on, until it says that it has.
        self._released_at: float | None = ordered_at
        self.decided_at: float | None = None
        self.seconds_reading_views = 0.0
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
        seconds = now - (self.start or now)
        if kind == events.START:
            stamp, reading = json.loads(text)
            self._take_start(stamp, reading, now)
        elif kind == events.SOLUTION:
            # Between two steps, it could only come from a thread that was left running.
            if self.decided_at is None and self._released_at is None:
                self._queue(Submission(seconds, text.decode(errors="replace")))
        elif kind == events.BOUND:
            if self._steps is None:
                self._take_bound(float(json.loads(text)), seconds)
        elif kind == events.DECIDED and self._steps:
            self.decided_at = now if self._steps.shown else None
        elif kind == events.COMPILING:
            self._compiling.append(seconds)
        elif kind == events.REMARK:
            if len(self._remarks) < MAX_REMARKS and (said := json.loads(text)) not in self._remarks:
                self._remarks.append(str(said))
        elif kind == events.NOTE:
            self._take_notes(dict(json.loads(text)))
        elif kind == events.UNREADABLE:
            self._reject_unread(str(json.loads(text)))
        elif kind == events.END:
            self.ending = {**json.loads(text), "seconds": seconds}
        else:
            self._reject_unread(f"garbled, or over {MAX_WAITING_BYTES // 2**20} MB")

    def _take_start(self, stamp: float, reading: float, now: float) -> None:
        if self._released_at is not None:
            waited = min(max(stamp, self._released_at), now) - self._released_at
            self.start = (self.start or self._released_at) + waited
            self.seconds_reading_views += min(max(0.0, reading), waited)
            self._released_at = None

    def next_step(self) -> tuple[Shown | None, float]:
        """Close a step whose submissions are evaluated. Returns the next, and the seconds used."""
        assert self._steps and self.decided_at is not None
        used = self.decided_at - (self.start or self.decided_at)
        self._steps.advance()
        self.decided_at, self._released_at = None, time.monotonic()
        self.start = self._released_at - used
        return self._steps.shown, used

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

    def compile_seconds(self, end: float) -> float:
        times = self._compiling + [end] * (len(self._compiling) % 2)
        return round(max(0.0, sum(times[1::2]) - sum(times[::2])), 6)

    def outcome(self) -> Outcome:
        """What was established, once everything has been evaluated."""
        self._outcome.notes = self._notes
        outcome = self._verdicts.concluded()
        if self._verdicts.slip and outcome.objective is None:
            outcome.slip = describe(self._verdicts.slip)
        outcome.message = "; ".join(filter(None, [*self._remarks, outcome.message]))
        return outcome
