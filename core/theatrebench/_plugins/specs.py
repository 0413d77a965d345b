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
    """What a method gets as its second argument: its budget, and the way to hand in results.

    Where a problem has steps, the three times describe the present step's equal share of the time
    that is left.
    """

    @property
    def seed(self) -> int:
        """The run's seed. `random` and NumPy's global generator are already seeded with it."""

    @property
    def threads(self) -> int:
        """How many threads the method may use."""

    @property
    def time_limit(self) -> float:
        """The seconds that the method may take."""

    @property
    def elapsed(self) -> float:
        """The seconds since the method was called."""

    @property
    def remaining(self) -> float:
        """The seconds that are left, or 0 once the limit has passed."""

    @property
    def memory(self) -> dict[Any, Any]:
        """A dict for the method's own use, which lasts through all the steps of a run."""

    def submit(self, solution: Any) -> None:
        """Hand in a solution. The best one that the evaluator accepts stands.

        Call it for each improvement, from the run's own process.

        Args:
            solution: An object of the problem's solution class, or a dict of the same form. It may
                hold NumPy values.
        """

    def submit_bound(self, value: float) -> None:
        """Claim a lower bound on the problem's own objective, or an upper one if it is maximised.

        A bound on a surrogate, such as a sample average, belongs in a `note`.

        Args:
            value: The bound. `math.inf` claims that there is no feasible solution, as does
                `-math.inf` where the problem maximises.
        """

    def note(self, **figures: Any) -> None:
        """Store other figures with the run, which a report can show as columns.

        Args:
            figures: JSON values by name, up to 1 MB in all. A later note replaces an earlier one of
                the same name.
        """

    def call(
        self, method: str, /, instance: Any = None, time_limit: float | None = None, **params: Any
    ) -> Any:
        """Run another method in this process and on this clock, with the same seed and threads.

        Nothing that it submits, claims or notes counts for this run.

        Args:
            method: Its name, or `"problem/method"` for a method of another problem.
            instance: What it is to solve, as an object or a dict. By default it is this run's
                instance, or the view of the present step.
            time_limit: The seconds that it may take. It never gets more than `remaining`.
            params: Values for its parameters.

        Returns:
            Its best solution that the evaluator accepts, as an object, or None.
        """


@dataclass(frozen=True)
class Method:
    """An algorithm for one problem.

    Any function may be given as a `"module:name"` string, which keeps heavy imports out of `--help`
    and `list`.

    Attributes:
        name: What `-m` calls it. It must be unique within its problem.
        problem: The name of the problem that it solves.
        solve: `solve(instance, run, **params)` gets the frozen instance and a `Run`. It returns a
            solution, in any form that `Run.submit` takes, or None. It may raise `Unsupported` to
            decline the instance.
        params: Each parameter's default, as a JSON value.
        description: A line for lists and the leaderboard.
        reference: The paper to cite, as text or as one BibTeX entry.
        warm_up: `warm_up()` imports and compiles, once and off the clock, in up to 10 minutes. It
            must not run a threaded solver, because each run is forked from its process.
        check_params: `check_params(params)` raises `ValueError` to refuse parameters before
            anything runs.
        versions: `versions(params)` returns a dict of whatever else the result depends on, such as
            an external solver's version or a data file's hash. A change there makes a new run.
        deterministic: Claims that one seed gives one result, whenever the method ends before its
            time limit.
        uses: The methods that it runs with `Run.call`, each as a name or as `"problem/method"`.
            They are warmed up with it, and are part of its identity.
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
    """An evaluator's verdict on a solution: its objective, or the rules that it breaks.

    Attributes:
        objective: The value of a feasible solution.
        violations: Each broken rule, in plain words. Any violation makes the solution infeasible.
        metrics: Other figures by name, as JSON values, which a report can show as columns.
    """

    objective: float | None = None
    violations: Sequence[str] = ()
    metrics: Mapping[str, Any] = field(default_factory=dict)

    @property
    def feasible(self) -> bool:
        """Whether there is no violation."""
        return not self.violations


@dataclass(frozen=True)
class Step:
    """What a problem's `reveal` shows a method at one decision.

    Attributes:
        view: A `Model` object that holds all that the method may know. Only its fields reach the
            method.
        left: How many steps there are to go, this one included. Each gets an equal share of the
            time that remains.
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
    """How to read and write a problem's own files, where those are not JSON.

    The platform decodes each file, and names an instance after it. A reader returns an object, or a
    dict of its fields. If the text is wrong, it raises `ValueError` with the line and the cause.
    Any function may be given as a `"module:name"` string.

    Attributes:
        suffix: How the files' names end, such as `".xml"`.
        read_instance: `read_instance(text)` returns the instance.
        read_solution: `read_solution(instance, text)` returns the solution.
        write_solution: `write_solution(instance, solution)` returns the text.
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
    """A class of instances, a class of solutions, and the evaluator that judges those.

    Any class or function may be given as a `"module:name"` string, which keeps heavy imports out of
    `--help` and `list`.

    Attributes:
        name: What an instance file gives as its `problem`.
        instance: The class of its instances, a subclass of `InstanceModel`.
        solution: The class of its solutions, a subclass of `Model`.
        evaluate: `evaluate(instance, solution)` returns an `Evaluation`.
        description: A line for lists and the leaderboard.
        recognise: `recognise(data)` says whether a parsed file that has no `problem` field is of
            this problem.
        picture: `picture(instance, solution, figure)` draws on a Matplotlib figure, for the
            leaderboard and `--picture`. It may raise on an infeasible solution.
        table: `table(instance, solution)` yields a dict for each row of a plan that is written as
            CSV or Excel.
        extends: The problem of which this is a variant. That parent's methods run on this one's
            instances, with their bounds and claims dropped. Its `picture`, `table` and `maximise`
            hold unless this one has its own.
        maximise: Whether a higher objective is better. By default a lower one is, unless the parent
            maximises.
        reveal: `reveal(instance)` is a generator that keeps the instance from the method. It yields
            a `Step` for each decision, is sent the decision, and returns the solution. It refuses a
            decision by raising `ValueError` with the reason.
        format: A `FileFormat`, for files that are not JSON.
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
    """A named, fixed set of instances of one problem.

    Any function may be given as a `"module:name"` string, which keeps heavy imports out of `--help`
    and `list`.

    Attributes:
        name: What `-i` calls it.
        problem: The name of its instances' problem.
        instances: `instances()` yields instance objects, dicts or the paths of files.
        description: A line for lists and the leaderboard.
        reference: The paper to cite, as text or as one BibTeX entry.
        generator: `generator(seed, **params)` returns one more instance of the same family, for
            `generate`.
        best_known: `best_known()` maps instances' names to dicts with an `objective`, and
            optionally a `bound` and the instance's `digest`. For the page of records, a dict may
            also give the value's holder as `source` with its `budget`, the bound's as
            `bound_source` with its `bound_budget`, and a `published` value with its `published_by`.
        best_solutions: `best_solutions()` maps instances' names to solutions that attain those
            objectives.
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
    """A named grid of runs, with the tables to print for it.

    Attributes:
        name: What `run` and `report --experiment` call it.
        settings: An experiment file, or a dict with the keys of one.
        description: A line for `list experiments`.
    """

    name: str
    settings: Mapping[str, Any] | str | os.PathLike[str]
    description: str = ""

    def __post_init__(self) -> None:
        _check_fields(self, [])
