"""A problem's `reveal`: its steps, and the form in which a view leaves for the method."""

import sys
from collections.abc import Generator, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel

from theatrebench._input.models import InstanceModel
from theatrebench._input.validation import as_model
from theatrebench._plugins.specs import Problem, Step, resolve


def steps_of(problem: Problem, instance: Any) -> Generator[Step, Any, Any]:
    """The problem's generator, held to its contract. A decision may be a dict."""
    steps: Generator[Any, Any, Any] = resolve(problem.reveal or _at_once)(instance)
    if not hasattr(steps, "send"):
        raise TypeError("reveal must be a generator, which yields a Step for each decision")
    kind, decision = resolve(problem.solution), None
    while True:
        try:
            step = steps.send(decision)
        except StopIteration as end:
            if end.value is None:
                raise TypeError("reveal must return the solution") from None
            return end.value if type(end.value) is kind else as_model(kind, end.value, "solution")
        if not isinstance(step, Step):
            raise TypeError(f"reveal must yield a Step, not a {type(step).__name__}")
        decision = yield step
        if type(decision) is not kind:
            decision = as_model(kind, decision, "decision")


def _at_once(instance: Any) -> Generator[Step, Any, Any]:
    return (yield Step(instance))


def judge_of(lineage: Sequence[Problem], view: Any) -> Problem | None:
    """The problem, with the evaluator of the nearest parent that has such instances."""
    for parent in reversed(lineage[:-1]):
        if isinstance(view, resolve(parent.instance)):
            return replace(lineage[-1], evaluate=parent.evaluate, maximise=parent.maximise)
    return None


@dataclass(frozen=True)
class Shown:
    """A step as text. Only a view's fields travel, so nothing that it merely refers to does."""

    module: str
    name: str
    left: int
    text: str

    @classmethod
    def of(cls, step: Step) -> "Shown":
        view, kind = step.view, type(step.view)
        field = kind.model_fields["problem"] if isinstance(view, InstanceModel) else None
        # A parent's model insists on the parent's name.
        if field and field.annotation is not str and not field.is_required():
            view = view.model_copy(update={"problem": field.default})
        text = view.model_dump_json(by_alias=True, round_trip=True)
        return cls(kind.__module__, kind.__qualname__, int(step.left), text)

    def view(self, kind: Any = None) -> Any:
        """`kind` is its class, for a process that has that at hand."""
        return (kind or _class_named(self.module, self.name)).model_validate_json(self.text)


def _class_named(module: str, name: str) -> Any:
    if found := getattr(sys.modules.get(module), name, None):
        return found
    # A notebook's class is in no module, and a plugin file's may go by an alias.
    namesakes = [kind for kind in _descendants(BaseModel) if kind.__qualname__ == name]
    if namesakes:
        return max(reversed(namesakes), key=lambda kind: kind.__module__ == module)
    if "<locals>" in name:
        raise TypeError(f"the class of a view, {name}, must be defined outside `reveal`")
    return resolve(f"{module}:{name}")


def _descendants(kind: type[BaseModel]) -> Iterator[type[BaseModel]]:
    for child in kind.__subclasses__():
        yield child
        yield from _descendants(child)
