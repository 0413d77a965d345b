"""The evaluators of a supervisor: each the very code, and files, that its verdicts are tied to."""

import os
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._observing.listener import Listener, Sighting
from theatrebench._observing.marks import file_time, first_moved, settled
from theatrebench._observing.named import as_they_are, named_by
from theatrebench._observing.outputs import LOG
from theatrebench._observing.places import Anchors, Territory, plain
from theatrebench._observing.taps import NAMED
from theatrebench._plugins.discovery import are_ours
from theatrebench._plugins.fingerprint import Code, evaluator_code
from theatrebench._plugins.reach import Reach
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Problem, resolve
from theatrebench._runs.decisions import verdicts_for
from theatrebench._runs.instances import instance_model
from theatrebench._runs.meaning import meaning_of
from theatrebench._runs.task import Evaluator, NotRun, Task
from theatrebench._runs.verdicts import BrokenEvaluator, Verdicts, judge_again

_FOR_METHODS = " (instance)"


@dataclass
class _Loaded:
    """`anchors` is None for a problem of ours. It keeps writing `written`, and has `made` once."""

    lineage: list[Problem]
    code: Code
    files: set[str]
    meaning: str
    anchors: Anchors | None
    written: set[str] = field(default_factory=set)
    made: set[str] = field(default_factory=set)


class Problems:
    def __init__(self, territory: Territory) -> None:
        self._loaded: dict[str, _Loaded] = {}
        self._territory = territory
        self._listener: Listener | None = None
        self._started = 0

    @contextmanager
    def judging(self, evaluator: Evaluator) -> Iterator[None]:
        """The user's files that this process uses in the block are this evaluator's."""
        if self._listener is None and not are_ours(evaluator.plugins):
            self._listener = Listener(self._territory)
        self._started = file_time()
        with self._listener.scope(evaluator.problem) if self._listener else nullcontext():
            yield

    def _for_methods(self, name: str) -> AbstractContextManager[None]:
        """What is read to make an instance reaches the method too."""
        return self._listener.scope(name + _FOR_METHODS) if self._listener else nullcontext()

    def _find(self, evaluator: Evaluator) -> _Loaded | NotRun:
        name = evaluator.problem
        try:
            if name not in self._loaded:
                self._loaded[name] = self._load(evaluator)
        except Exception as error:
            return NotRun(f"problem {name} cannot be loaded: {describe(error)}", whole_method=True)
        loaded = self._loaded[name]
        if loaded.code.digest != evaluator.id or loaded.code.edited():
            reason = f"problem {name} has other code than the grid was planned with"
            return NotRun(reason, whole_method=True)
        if loaded.anchors and (moved := first_moved(self._heard(name), loaded.anchors.cwd)):
            return NotRun(
                f"problem {name} read {moved}, which has changed since", whole_method=True
            )
        return loaded

    def _load(self, evaluator: Evaluator) -> _Loaded:
        name, listener = evaluator.problem, None if are_ours(evaluator.plugins) else self._listener
        self._territory.include_plugins(evaluator.plugins)
        # A plugin's other modules may read files too, so here only its own code speaks for it.
        with listener.scope(None) if listener else nullcontext():
            registry = Registry.of(evaluator.plugins)
        if name not in registry.problems and registry.faults:
            raise InputError(registry.faults[0])
        entry, code = registry.problem(name), evaluator_code(registry, name)
        self._territory.include(code.users_packages)
        spec = entry.spec
        # Importing now keeps it off the clock of a method that floods the inbox.
        parts = list(map(resolve, (spec.instance, spec.solution, spec.evaluate, spec.reveal)))
        if spec.reveal and "numpy" in code.libraries:
            import_module("numpy.random")
        if listener:
            named = named_by(Reach(parts), code.without_imported(), self._territory)
            listener.add(as_they_are(named), name)
        return _Loaded(
            [each.spec for each in registry.lineage(name)],
            code if code.edited() else code.without_imported(),
            set(code.files),
            meaning_of(registry, name),
            Anchors(os.getcwd(), entry.plugin.source.home()) if listener else None,
        )

    def _heard(self, name: str) -> list[Sighting]:
        loaded = self._loaded[name]
        if not (self._listener and loaded.anchors):
            return []
        heard = self._listener.of([name, name + _FOR_METHODS, *loaded.files])
        passed_over = loaded.written | loaded.files
        return [s for s in heard if loaded.anchors.path(s.path) not in passed_over]

    def inputs(self, name: str, hashed: bool = True) -> dict[str, Any] | None:
        """All that it has read so far, since it may have kept any of it. None for ours."""
        loaded = self._loaded[name]
        if not (self._listener and loaded.anchors):
            return None
        heard = self._heard(name)
        observed = settled(heard, loaded.anchors, self._started, (), loaded.written, hashed)
        self._listener.forget(observed.outputs)
        for key, (kind, state) in observed.written.items():
            path = loaded.anchors.path(key)
            # A file that it makes once is an input from then on. One that it rewrites is none.
            if kind == LOG or path in loaded.made:
                loaded.written.add(path)
                observed.marks = [mark for mark in observed.marks if mark.key != key]
            else:
                loaded.made.add(path)
                self._listener.add(
                    [Sighting(NAMED, path if key != plain(key) else key, state)], name
                )
        shown = sorted(
            {loaded.anchors.key(s.path) for s in self._listener.of([name + _FOR_METHODS])}
        )
        return (inputs := observed.stored()) and inputs | {"shown": shown}

    def meaning(self, name: str) -> str:
        return self._loaded[name].meaning

    def verdicts_for(self, task: Task) -> Verdicts | NotRun:
        loaded = self._find(task.variant.evaluator)
        if isinstance(loaded, NotRun):
            return loaded
        try:
            with self._for_methods(task.variant.problem):
                return verdicts_for(loaded.lineage, task)
        except Exception as error:
            return NotRun(f"{task.member.name} cannot be loaded: {describe(error)}")

    def judge_again(self, order: dict[str, Any]) -> dict[str, Any]:
        evaluator, runs = Evaluator(**order["evaluator"]), order["runs"]
        with self.judging(evaluator):
            loaded = self._find(evaluator)
            if isinstance(loaded, NotRun):
                return vars(loaded)
            problem = loaded.lineage[-1]
            try:
                with self._for_methods(problem.name):
                    instance = instance_model(problem, order["content"], runs[0]["instance"])
                verdicts = [_judged(problem, instance, run) for run in runs]
            except ValueError:
                # Today's schema refuses the instance.
                verdicts = [None] * len(runs)
            except Exception as error:
                cause = error if isinstance(error, BrokenEvaluator) else describe(error)
                return vars(NotRun(f"the evaluator of {problem.name} fails: {cause}"))
        return {
            "meaning": loaded.meaning,
            "inputs": self.inputs(problem.name),
            "verdicts": verdicts,
        }


def _judged(problem: Problem, instance: Any, run: dict[str, Any]) -> dict[str, Any] | None:
    try:
        return judge_again(problem, instance, run)
    except (TypeError, ValueError, LookupError, zlib.error):
        # A damaged row has no verdict to keep.
        return None
