"""The `run` that a method sees."""

import math
import sys
import time
from collections.abc import Callable
from typing import Any

from theatrebench._input.errors import InputError, Unsupported
from theatrebench._input.json_text import to_json
from theatrebench._input.params import Choice, expand
from theatrebench._input.units import parse_seconds
from theatrebench._input.validation import as_model
from theatrebench._plugins.specs import resolve
from theatrebench._runner.child.methods import Methods, Ready
from theatrebench._runner.shared import events
from theatrebench._runs.evaluation import evaluate
from theatrebench._runs.task import Task
from theatrebench._runs.tolerances import sign_of

LONGEST_MESSAGE = 2_000


class TimedOut(Exception):
    """A declared command did not end by itself, and was stopped at its time limit."""


class _Handle:
    def __init__(
        self, methods: Methods, instance: Any, seed: int, threads: int, time_limit: float
    ) -> None:
        self.seed, self.threads, self.time_limit = seed, threads, time_limit
        self._methods, self._instance = methods, instance
        self.memory: dict[Any, Any] = {}
        self._start = time.monotonic()

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    def call(
        self, method: str, /, instance: Any = None, time_limit: float | None = None, **params: Any
    ) -> Any:
        instance = (
            self._instance if instance is None else self._methods.read(instance, self._instance)
        )
        called = self._methods.ready(instance.problem, method)
        (values,) = expand(Choice(method, {k: [v] for k, v in params.items()}), called.spec.params)
        if called.spec.check_params:
            resolve(called.spec.check_params)(values)
        seconds = (
            self.remaining if time_limit is None else min(_seconds(time_limit), self.remaining)
        )
        inner = _CalledRun(self, called, instance, seconds)
        try:
            if (last := called.solve(instance, inner, **values)) is not None:
                inner.submit(last)
        except TimedOut:
            pass
        except Unsupported as reason:
            print(f"{method} declined the instance: {reason}", file=sys.stderr)
        return inner.best


def _seconds(limit: Any) -> float:
    return parse_seconds(limit) if isinstance(limit, str) else max(0.0, float(limit))


class _CalledRun(_Handle):
    """Keeps the best solution for the caller, and passes nothing on."""

    def __init__(self, caller: _Handle, called: Ready, instance: Any, seconds: float) -> None:
        super().__init__(caller._methods, instance, caller.seed, caller.threads, seconds)
        self._problem = called.problem
        self._cost = math.inf
        self.best: Any = None

    def submit(self, solution: Any) -> None:
        try:
            read = as_model(resolve(self._problem.solution), solution, "solution")
        except InputError:
            return
        objective = evaluate(self._problem, self._instance, read).objective
        sign = sign_of(self._problem.maximise)
        if objective is not None and sign * objective < self._cost:
            self._cost, self.best = sign * objective, read

    def submit_bound(self, value: float) -> None:
        pass

    def note(self, **figures: Any) -> None:
        pass


class RunHandle(_Handle):
    """Implements `theatrebench.Run`. `send` takes an event's letter and its JSON."""

    def __init__(
        self, task: Task, methods: Methods, instance: Any, send: Callable[[bytes, str], None]
    ) -> None:
        super().__init__(methods, instance, task.seed, task.limits.threads, task.limits.time_limit)
        self._send = send
        self._sign = task.variant.evaluator.sign
        # A parent problem's method claims nothing of this one: no bound passes infinity.
        self._bound = math.inf if methods.main.inherited else -math.inf
        send(events.START, to_json(self._start))

    def submit(self, solution: Any) -> None:
        try:
            text = to_json(solution)
        except (TypeError, ValueError, RecursionError) as error:
            self._send(events.UNREADABLE, to_json(f"solution: {error}"[:LONGEST_MESSAGE]))
        else:
            self._send(events.SOLUTION, text)

    def submit_bound(self, value: float) -> None:
        # NaN, which some solvers give for "no bound yet", fails this test and claims nothing.
        if self._sign * float(value) > self._bound:
            self._bound = self._sign * float(value)
            self._send(events.BOUND, to_json(float(value)))

    def note(self, **figures: Any) -> None:
        self._send(events.NOTE, to_json(figures))
