"""A run in steps, as the evaluator's side sees it: a decision for each, then one verdict."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._input.json_text import digest_of
from theatrebench._plugins.reach import Reach
from theatrebench._plugins.specs import Evaluation, Problem, resolve
from theatrebench._runs.instances import instance_model
from theatrebench._runs.seeds import Draws, generators_among
from theatrebench._runs.steps import Shown, judge_of, steps_of
from theatrebench._runs.task import Outcome, Task
from theatrebench._runs.tolerances import sign_of
from theatrebench._runs.verdicts import Submission, Verdicts


class Picker:
    """Keeps the best solution by its judge, or without a judge the last."""

    def __init__(self, judge: Problem | None) -> None:
        self._sign = sign_of(judge.maximise) if judge else 0
        self._cost = 0.0
        self.best: Any = None

    def offer(self, solution: Any, verdict: Evaluation) -> None:
        cost = self._sign * (verdict.objective or 0.0)
        if verdict.feasible and (self.best is None or not self._sign or cost < self._cost):
            self._cost, self.best = cost, solution


class Decisions(Verdicts):
    """`shown` is the step to decide, and None once there is no more to ask of the method.

    `reveal` gets its own copy of the instance. If it fails before any decision, so does this.
    """

    def __init__(self, lineage: Sequence[Problem], instance: Any, copy: Any, seed: int) -> None:
        super().__init__(lineage[-1], instance)
        self._lineage = lineage
        self._steps = steps_of(lineage[-1], copy)
        self._draws = Draws(generators_among(Reach([resolve(lineage[-1].reveal)]).objects), seed)
        self._number = 0
        self._cause = ""
        self.shown: Shown | None = None
        self._go_on(None)

    def _go_on(self, decision: Any) -> None:
        try:
            with self._draws.in_place():
                step = self._steps.send(decision)
        except StopIteration as end:
            self._finish(end.value)
            return
        shown = Shown.of(step)
        self._judge = judge_of(self._lineage, step.view)
        # The judge sees what the method sees, and no more.
        self._view = self._judge and shown.view(type(step.view))
        self._picker = Picker(self._judge)
        self._rejected_before = self.outcome.rejected
        self._number += 1
        self.shown = shown

    def _finish(self, solution: Any) -> None:
        text = solution.model_dump_json(by_alias=True, exclude_unset=True)
        _, verdict = self._evaluate(text, self._problem, self._instance)
        if verdict.objective is None:
            self._refuse(f"the solution after the last step: {verdict.violations[0]}")
        else:
            self.outcome.objective, self.outcome.metrics = verdict.objective, verdict.metrics
            self.outcome.solution = text

    def _refuse(self, reason: str) -> None:
        self._cause = reason.partition("\n")[0][:500]
        self.outcome.rejected += 1
        self.outcome.status = "invalid"

    def judge(self, submission: Submission) -> str | None:
        if self.shown is None:
            return None
        solution, verdict = self._evaluate(submission.text, self._judge, self._view)
        self._picker.offer(solution, verdict)
        if verdict.feasible:
            return None
        self.reject(verdict.violations[0], submission.times)
        return verdict.violations[0]

    def reject(self, reason: str, times: int = 1) -> None:
        super().reject(f"at step {self._number}, {reason}", times)

    def advance(self) -> None:
        """Close the step that is shown, with the decision that stands."""
        self.shown = None
        if self._picker.best is None:
            self._cause = f"step {self._number} has no decision"
            if self.outcome.rejected > self._rejected_before:
                self.outcome.status = "invalid"
            return
        try:
            self._go_on(self._picker.best)
        except Exception as error:
            is_refusal = type(error) in (ValueError, InputError)
            self.slip = self.slip if is_refusal else error
            cause = error if is_refusal else f"reveal failed: {describe(error)}"
            self._refuse(f"the decision of step {self._number} is refused: {cause}")

    def concluded(self) -> Outcome:
        # What was submitted before a crash or the limit stands, but only a last step ends so.
        if self.shown:
            self.advance()
        if self.shown:
            self._cause = f"the run ended in step {self._number - 1}, which is not the last"
        outcome = self.outcome
        outcome.status = outcome.status if outcome.objective is None else "feasible"
        rejections = self._rejections() if self._first_rejection else ""
        outcome.message = "; ".join(filter(None, [self._cause, rejections]))
        return outcome


def verdicts_for(lineage: Sequence[Problem], task: Task) -> Verdicts:
    """What will judge a run's submissions. `lineage` ends with the run's problem."""
    load = partial(instance_model, lineage[-1], task.member.content, task.member.name)
    if lineage[-1].reveal is None:
        return Verdicts(lineage[-1], load())
    # Every method meets the same draws, which its own generator does not foretell.
    return Decisions(lineage, load(), load(), int(digest_of([task.member.digest, task.seed]), 16))
