"""The evaluators of a supervisor: each the very code that its verdicts will be tied to."""

import zlib
from importlib import import_module
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._plugins.fingerprint import Code, evaluator_code
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Problem, resolve
from theatrebench._runner.shared.opened import Opened
from theatrebench._runs.decisions import verdicts_for
from theatrebench._runs.instances import instance_model
from theatrebench._runs.meaning import meaning_of
from theatrebench._runs.task import Evaluator, NotRun, Task
from theatrebench._runs.verdicts import BrokenEvaluator, Verdicts, judge_again


class Problems:
    def __init__(self) -> None:
        self._loaded: dict[str, tuple[list[Problem], Code]] = {}
        self._meanings: dict[str, str] = {}
        self._opened = Opened()

    def find(self, evaluator: Evaluator, lingers: bool = False) -> list[Problem] | NotRun:
        """The problem, after those that it extends."""
        name = evaluator.problem
        try:
            if name not in self._loaded:
                with self._opened.recording(lingers):
                    registry = Registry.of(evaluator.plugins)
                    self._loaded[name] = _load(registry, evaluator)
                self._meanings[name] = meaning_of(registry, name)
        except Exception as error:
            return NotRun(f"problem {name} cannot be loaded: {describe(error)}", whole_method=True)
        lineage, code = self._loaded[name]
        if code.digest != evaluator.id or code.edited() or self._opened.changed():
            reason = f"problem {name} has other code than the grid was planned with"
            return NotRun(reason, whole_method=True)
        return lineage

    def verdicts_for(self, task: Task, lingers: bool) -> Verdicts | NotRun:
        lineage = self.find(task.variant.evaluator, lingers)
        if isinstance(lineage, NotRun):
            return lineage
        try:
            return verdicts_for(lineage, task)
        except Exception as error:
            return NotRun(f"{task.member.name} cannot be loaded: {describe(error)}")

    def meaning(self, problem: str) -> str:
        return self._meanings.get(problem, "{}")

    def judge_again(self, order: dict[str, Any]) -> dict[str, Any]:
        lineage, runs = self.find(Evaluator(**order["evaluator"])), order["runs"]
        if isinstance(lineage, NotRun):
            return vars(lineage)
        problem = lineage[-1]
        try:
            instance = instance_model(problem, order["content"], runs[0]["instance"])
            verdicts = [_judged(problem, instance, run) for run in runs]
        except BrokenEvaluator as error:
            return vars(NotRun(f"the evaluator of {problem.name} fails: {error}"))
        except ValueError:
            # Today's schema refuses the instance.
            verdicts = [None] * len(runs)
        return {"meaning": self.meaning(problem.name), "verdicts": verdicts}


def _load(registry: Registry, evaluator: Evaluator) -> tuple[list[Problem], Code]:
    if evaluator.problem not in registry.problems and registry.faults:
        raise InputError(registry.faults[0])
    entry = registry.problem(evaluator.problem)
    code = evaluator_code(registry, evaluator.problem)
    # Importing now keeps it off the clock of a method that floods the inbox.
    for part in (entry.spec.instance, entry.spec.solution, entry.spec.evaluate, entry.spec.reveal):
        resolve(part)
    if entry.spec.reveal and "numpy" in code.libraries:
        import_module("numpy.random")
    lineage = [each.spec for each in registry.lineage(evaluator.problem)]
    return lineage, code if code.edited() else code.without_imported()


def _judged(problem: Problem, instance: Any, run: dict[str, Any]) -> dict[str, Any] | None:
    try:
        return judge_again(problem, instance, run)
    except (TypeError, ValueError, LookupError, zlib.error):
        # A damaged row has no verdict to keep.
        return None
