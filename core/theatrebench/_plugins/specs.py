"""What plugins hand to the platform, and what the platform hands to a method."""

import json
import os
import re
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from numbers import Integral
from operator import attrgetter
from typing import Any, Protocol

from theatrebench._plugins.reloading import imported

_REFERENCE = re.compile(r"[\w.]+:[\w.]+")


def resolve(target: Any) -> Any:
    """The object that a "module:name" string stands for. Anything else is itself."""
    if not isinstance(target, str):
        return target
    module, _, name = target.partition(":")
    return attrgetter(name)(imported(module))


def _check_fields(spec: Any, required: Sequence[str], optional: Sequence[str] = ()) -> None:
    kind = type(spec).__name__
    if not isinstance(spec.name, str) or not spec.name.strip():
        raise ValueError(f"a {kind} needs a name, not {spec.name!r}")
    for name in ("problem", "description", "reference"):
        if not isinstance(getattr(spec, name, ""), str):
            raise TypeError(f"{kind} {spec.name!r}: {name} must be a string")
    _check_callables(spec, spec.name, required, optional)


def _check_callables(
    spec: Any, label: str, required: Sequence[str], optional: Sequence[str] = ()
) -> None:
    kind = type(spec).__name__
    for name in (*required, *optional):
        value = getattr(spec, name)
        if value is None and name in optional:
            continue
        if not callable(value) and not (isinstance(value, str) and _REFERENCE.fullmatch(value)):
            raise TypeError(
                f"{kind} {label!r}: {name} must be a callable or 'module:name', not {value!r}"
            )


class Run(Protocol):
    """A method's view of its run. Times are seconds."""

    @property
    def seed(self) -> int: ...

    @property
    def threads(self) -> int: ...

    @property
    def time_limit(self) -> float: ...

    @property
    def elapsed(self) -> float: ...

    @property
    def remaining(self) -> float: ...

    @property
    def memory(self) -> dict[Any, Any]:
        """The method's own, and the same dict at every step of a run."""

    def submit(self, solution: Any) -> None:
        """Hand in a solution. The best one that the evaluator accepts stands."""

    def submit_bound(self, value: float) -> None:
        """Claim a lower bound on the problem's own objective; `math.inf` claims infeasibility.

        Where the problem maximises, the bound is an upper one, and `-math.inf` makes that claim.
        """

    def note(self, **figures: Any) -> None:
        """Record other figures. A later note replaces an earlier one of the same name."""

    def call(
        self, method: str, /, instance: Any = None, time_limit: float | None = None, **params: Any
    ) -> Any:
        """Run another method on this clock. Returns its best solution, as a model, or None.

        Nothing that it submits or claims counts for this run.
        """


@dataclass(frozen=True)
class Method:
    """An algorithm, called as `solve(instance, run, **params)`.

    `warm_up()` runs once, off the clock. `check_params(params)` may raise ValueError to refuse
    parameters before anything runs. `versions(params)` names whatever else the result depends on,
    such as an external solver or a data file; a change there is a new run. `deterministic` claims
    that one seed gives one result whenever the method ends before its time limit. `uses`
    names the methods that it runs with `run.call`, which join its warm-up and its identity.
    """

    name: str
    problem: str
    solve: Callable[..., Any] | str
    params: Mapping[str, Any] = field(default_factory=dict)
    description: str = ""
    reference: str = ""
    warm_up: Callable[[], object] | str | None = None
    _: KW_ONLY
    check_params: Callable[[Mapping[str, Any]], object] | str | None = None
    versions: Callable[[Mapping[str, Any]], Mapping[str, str]] | str | None = None
    deterministic: bool = False
    uses: Sequence[str] = ()

    def __post_init__(self) -> None:
        _check_fields(self, ["solve"], ["warm_up", "check_params", "versions"])
        if isinstance(self.uses, str) or not all(isinstance(name, str) for name in self.uses):
            raise TypeError(f"Method {self.name!r}: uses must be a list of methods' names")
        try:
            json.dumps(dict(self.params), allow_nan=False, sort_keys=True)
        except (TypeError, ValueError) as error:
            raise TypeError(f"Method {self.name!r}: params must be JSON values: {error}") from None


@dataclass(frozen=True)
class Evaluation:
    """An evaluator's verdict: an objective, or the rules broken, in plain words."""

    objective: float | None = None
    violations: Sequence[str] = ()
    metrics: Mapping[str, Any] = field(default_factory=dict)

    @property
    def feasible(self) -> bool:
        return not self.violations


@dataclass(frozen=True)
class Step:
    """What `reveal` shows a method at one decision.

    `view` is a model that holds all that the method may know. `left` counts the steps to go, this
    one included, so that each gets an equal share of the time that remains.
    """

    view: Any
    left: int = 1

    def __post_init__(self) -> None:
        if not hasattr(self.view, "model_dump"):
            raise TypeError(f"Step: view must be a model, not a {type(self.view).__name__}")
        if isinstance(self.left, bool) or not isinstance(self.left, Integral) or self.left < 1:
            raise ValueError(f"Step: left must be a whole number from 1, not {self.left!r}")


@dataclass(frozen=True)
class FileFormat:
    """A problem's own files, whose names end in `suffix`, such as ".xml".

    `read_instance(text)` and `read_solution(instance, text)` return a model, or a dict of its
    fields, and raise ValueError with the line and the cause if the text is wrong.
    `write_solution(instance, solution)` returns the text. The platform does the decoding.
    """

    suffix: str
    read_instance: Callable[[str], Any] | str
    read_solution: Callable[[Any, str], Any] | str
    write_solution: Callable[[Any, Any], str] | str

    def __post_init__(self) -> None:
        if not isinstance(self.suffix, str) or not re.fullmatch(r"\.\w+", self.suffix):
            raise ValueError(f"a FileFormat needs a suffix such as '.xml', not {self.suffix!r}")
        if self.suffix.lower() == ".json":
            raise ValueError("a FileFormat cannot take '.json', which every problem reads already")
        _check_callables(self, self.suffix, ["read_instance", "read_solution", "write_solution"])


@dataclass(frozen=True)
class Problem:
    """A file format and its evaluator, `evaluate(instance, solution)`.

    `instance` is a subclass of `InstanceModel` and `solution` one of `Model`. `recognise(data)`
    claims parsed files that have no `problem` field. `picture(instance, solution, figure)` draws
    a solution on a Matplotlib figure. `table(instance, solution)` yields its rows, as dicts.
    `extends` names a problem whose methods, picture and table serve this one too. The objective is
    minimised, unless `maximise` or that parent says otherwise.

    `reveal(instance)` is a generator that keeps the instance from the method: it yields a `Step`
    for each decision, is sent the decision, and returns the solution. `format` is for files that
    are not JSON.
    """

    name: str
    instance: type | str
    solution: type | str
    evaluate: Callable[[Any, Any], Evaluation] | str
    description: str = ""
    _: KW_ONLY
    recognise: Callable[[Mapping[str, Any]], bool] | str | None = None
    picture: Callable[[Any, Any, Any], object] | str | None = None
    table: Callable[[Any, Any], Iterable[Mapping[str, Any]]] | str | None = None
    extends: str | None = None
    maximise: bool | None = None
    reveal: Callable[[Any], Generator[Step, Any, Any]] | str | None = None
    format: FileFormat | None = None

    def __post_init__(self) -> None:
        optional = ["recognise", "picture", "table", "reveal"]
        _check_fields(self, ["instance", "solution", "evaluate"], optional)
        if not isinstance(self.format, FileFormat | None):
            raise TypeError(f"Problem {self.name!r}: format must be a FileFormat")


@dataclass(frozen=True)
class Suite:
    """A fixed set of instances. `instances()` yields models, dicts or paths of files.

    `generator(seed, **params)` makes one more instance of the same family. `best_known()` maps
    instance names to dicts with an `objective`, and optionally a `bound`, a `digest`, its
    holder as `source`, and a `published` value with its `published_by`. `budget`, `bound_source`
    and `bound_budget` are text for the page of records. `best_solutions()` maps
    instance names to solutions that attain those objectives.
    """

    name: str
    problem: str
    instances: Callable[[], Iterable[Any]] | str
    description: str = ""
    reference: str = ""
    _: KW_ONLY
    generator: Callable[..., Any] | str | None = None
    best_known: Callable[[], Mapping[str, Mapping[str, Any]]] | str | None = None
    best_solutions: Callable[[], Mapping[str, Any]] | str | None = None

    def __post_init__(self) -> None:
        _check_fields(self, ["instances"], ["generator", "best_known", "best_solutions"])


@dataclass(frozen=True)
class Experiment:
    """A named grid. `settings` is an experiment file, or a dict with the keys of one."""

    name: str
    settings: Mapping[str, Any] | str | os.PathLike[str]
    description: str = ""

    def __post_init__(self) -> None:
        _check_fields(self, [])
