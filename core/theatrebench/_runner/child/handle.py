"""The `run` that a method sees."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

from theatrebench._input.errors import InputError, Unsupported
from theatrebench._input.json_text import to_json
from theatrebench._input.params import Choice, expand
from theatrebench._input.units import parse_seconds
from theatrebench._input.validation import as_model
from theatrebench._plugins.specs import Evaluation, Problem, resolve
from theatrebench._runner.child.methods import Methods, Ready
from theatrebench._runner.shared import events
from theatrebench._runs.decisions import Picker
from theatrebench._runs.evaluation import evaluate
from theatrebench._runs.steps import Shown, judge_of, steps_of
from theatrebench._runs.task import Task

LONGEST_MESSAGE = 2_000

Send = Callable[[bytes, str], None]


class TimedOut(Exception):
    """A declared command did not end by itself, and was stopped at its time limit."""


class _Handle:
    def __init__(self, methods: Methods, own: Ready, seed: int, threads: int, send: Send) -> None:
        self.seed, self.threads, self.time_limit = seed, threads, 0.0
        self.memory: dict[Any, Any] = {}
        self._methods, self._own, self._send = methods, own, send
        self._memories: dict[tuple[str, str], dict[Any, Any]] = defaultdict(dict)

    def begin(self, instance: Any, seconds: float, left: int = 1) -> None:
        """Start the clock of a step, which gets its share of the seconds. Most runs have one."""
        self._instance, self.time_limit = instance, max(0.0, seconds) / left
        self._start = time.monotonic()
        self._deadline = self._start + seconds

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._start

    @property
    def remaining(self) -> float:
        return max(0.0, self.time_limit - self.elapsed)

    def submit(self, solution: Any) -> None:
        raise NotImplementedError

    def solve(self, params: Mapping[str, Any]) -> None:
        if (last := self._own.solve(self._instance, self, **params)) is not None:
            self.submit(last)

    def call(
        self, method: str, /, instance: Any = None, time_limit: float | None = None, **params: Any
    ) -> Any:
        own = self._own.problem.name
        problem, name = self._methods.split(own, method)
        given = instance is not None
        problem, instance, is_view = self._methods.read(instance, self._instance, own, problem)
        called = self._methods.ready(problem, name, self._remark)
        (values,) = expand(Choice(name, {k: [v] for k, v in params.items()}), called.spec.params)
        if called.spec.check_params:
            resolve(called.spec.check_params)(values)
        seconds = (
            self.remaining if time_limit is None else min(_seconds(time_limit), self.remaining)
        )
        inner = _CalledRun(self._methods, called, self.seed, self.threads, self._send)
        # On this run's own steps, the other method carries its work over as it would alone.
        if self._own.problem.reveal and not given:
            inner.memory = self._memories[problem, name]
        try:
            if called.problem.reveal and not is_view:
                best = inner.through_steps(instance, seconds, values)
            else:
                best = inner.best_for(instance, seconds, values)
        except Unsupported as reason:
            print(f"{method} declined the instance: {reason}", file=sys.stderr)
            return inner.picker.best
        if best is None and inner.first_rejection:
            self._remark(
                f"all that {method} submitted was rejected; first: {inner.first_rejection}"
            )
        return best

    def _remark(self, text: str) -> None:
        self._send(events.REMARK, to_json(text.partition("\n")[0][:LONGEST_MESSAGE]))


def is_overdue(run: Any, has_solution: bool) -> bool:
    """A step may overrun its share until it has a decision, but not the whole run's limit."""
    return not run.remaining and (has_solution or time.monotonic() >= run._deadline)


def _seconds(limit: Any) -> float:
    return parse_seconds(limit) if isinstance(limit, str) else max(0.0, float(limit))


class _CalledRun(_Handle):
    """Keeps the best solution for the caller, and passes nothing on."""

    picker = Picker(None)
    first_rejection = ""

    def best_for(
        self, instance: Any, seconds: float, params: Mapping[str, Any], left: int = 1
    ) -> Any:
        problem = self._own.problem
        self._judge: Problem | None = problem
        if problem.reveal:
            self._judge = judge_of(self._methods.lineage(problem.name), instance)
        self.picker, self.first_rejection = Picker(self._judge), ""
        self.begin(instance, seconds, left)
        with suppress(TimedOut):
            self.solve(params)
        return self.picker.best

    def through_steps(self, instance: Any, seconds: float, params: Mapping[str, Any]) -> Any:
        """A whole instance that the caller has made, as for a simulation."""
        steps, deadline = steps_of(self._own.problem, instance), time.monotonic() + seconds
        decision = None
        while True:
            try:
                step = steps.send(decision)
            except StopIteration as end:
                verdict = evaluate(self._own.problem, instance, end.value)
                self.first_rejection = next(iter(verdict.violations), "")
                return end.value if verdict.feasible else None
            view = Shown.of(step).view(type(step.view))
            decision = self.best_for(view, deadline - time.monotonic(), params, step.left)
            self.picker = Picker(None)
            if decision is None:
                return None

    def submit(self, solution: Any) -> None:
        try:
            read = as_model(resolve(self._own.problem.solution), solution, "solution")
        except InputError as error:
            self.first_rejection = self.first_rejection or str(error)
            return
        verdict = evaluate(self._judge, self._instance, read) if self._judge else Evaluation()
        self.first_rejection = self.first_rejection or next(iter(verdict.violations), "")
        self.picker.offer(read, verdict)

    def submit_bound(self, value: float) -> None:
        pass

    def note(self, **figures: Any) -> None:
        pass


class RunHandle(_Handle):
    """Implements `theatrebench.Run`. `send` takes an event's letter and its JSON."""

    def __init__(self, task: Task, methods: Methods, send: Send) -> None:
        super().__init__(methods, methods.main, task.seed, task.limits.threads, send)
        self._task = task
        self._sign = task.variant.evaluator.sign
        # A parent problem's method claims nothing of this one: no bound passes infinity.
        self._bound = math.inf if methods.main.inherited else -math.inf

    def at_once(self, instance: Any) -> None:
        self.begin(instance, self._task.limits.time_limit)
        self._send(events.START, to_json([self._start, 0.0]))
        self.solve(self._task.variant.params)

    def step(self, shown: Shown, used: float) -> None:
        before = time.process_time()
        view = shown.view()
        reading = time.process_time() - before
        self.begin(view, self._task.limits.time_limit - used, shown.left)
        self._send(events.START, to_json([self._start, reading]))
        try:
            self.solve(self._task.variant.params)
        except TimedOut:
            if time.monotonic() >= self._deadline:
                raise
        self._send(events.DECIDED, "")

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
