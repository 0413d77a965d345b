"""One run as the runner orders it, and as a supervisor reports it."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from theatrebench._input.json_text import digest_of
from theatrebench._input.params import label_of, legible
from theatrebench._runs.instances import Member
from theatrebench._runs.tolerances import sign_of
from theatrebench._runs.tracebacks import with_source

# The `code` of a method whose solutions came as files. Its runs have zeros for limits.
IMPORTED = "imported"


@dataclass(frozen=True)
class Limits:
    time_limit: float
    memory_limit_mb: int
    threads: int

    @property
    def grace(self) -> float:
        """Seconds past the limit in which a method may still hand in what it has."""
        return min(2.0, 0.25 + 0.05 * self.time_limit)


@dataclass(frozen=True)
class Evaluator:
    """A problem with its code pinned."""

    problem: str
    id: str
    plugins: Sequence[Mapping[str, Any]] = ()
    maximise: bool = False

    @property
    def sign(self) -> int:
        return sign_of(self.maximise)


@dataclass(frozen=True)
class Variant:
    """A method with its parameters resolved and its code pinned.

    `plugins` has the method's own, then all that the methods which it uses need.
    """

    problem: str
    method: str
    params: Mapping[str, Any]
    defaults: Mapping[str, Any]
    code: str
    family: str
    versions: Mapping[str, str]
    description: str
    reference: str
    plugins: Sequence[Mapping[str, Any]]
    evaluator: Evaluator

    @cached_property
    def id(self) -> str:
        return variant_id(self.problem, self.method, self.params, self.code, self.versions)

    @property
    def version(self) -> str:
        return version_name(self.code, self.versions, self.params)

    @cached_property
    def label(self) -> str:
        params = json.loads(json.dumps(self.params))
        return label_of(self.method, legible(params), legible(self.defaults))


def variant_id(
    problem: str, method: str, params: Mapping[str, Any], code: str, versions: Mapping[str, str]
) -> str:
    return digest_of([problem, method, params, code, versions])


def version_name(code: str, versions: Mapping[str, str], params: Mapping[str, Any]) -> str:
    """What follows the @ in labels and after `-m`. The parameters' values are no part of it."""
    return digest_of([code, versions, sorted(params)])[:6]


def run_id(digest: str, variant: str, seed: int, limits: Limits) -> str:
    budget = [float(limits.time_limit), limits.memory_limit_mb, limits.threads]
    return digest_of([digest, variant, seed, *budget])


@dataclass(frozen=True)
class Task:
    member: Member
    variant: Variant
    seed: int
    limits: Limits

    @cached_property
    def id(self) -> str:
        return run_id(self.member.digest, self.variant.id, self.seed, self.limits)

    def without_instance(self) -> "Task":
        """For the processes of a method that may see only views."""
        return replace(self, member=Member(self.member.problem, "", "", "", {}, ""))

    def to_message(self) -> dict[str, Any]:
        variant = {name: getattr(self.variant, name) for name in Variant.__dataclass_fields__}
        variant["evaluator"] = vars(self.variant.evaluator)
        parts = {"member": vars(self.member), "variant": variant, "limits": vars(self.limits)}
        return parts | {"seed": self.seed}

    @classmethod
    def from_message(cls, message: Mapping[str, Any]) -> "Task":
        evaluator = Evaluator(**message["variant"]["evaluator"])
        variant = Variant(**message["variant"] | {"evaluator": evaluator})
        return cls(
            Member(**message["member"]), variant, message["seed"], Limits(**message["limits"])
        )


@dataclass
class Outcome:
    status: str = "unsolved"
    exit: str = "error"
    objective: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    cpu_seconds: float = 0.0
    wait_seconds: float | None = None
    compile_seconds: float | None = None
    cpus: list[int] | None = None
    peak_memory_mb: float = 0.0
    message: str = ""
    submissions: int = 0
    rejected: int = 0
    metrics: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, Any] = field(default_factory=dict)
    trajectory: list[list[float]] = field(default_factory=list)
    bound_trajectory: list[list[float]] = field(default_factory=list)
    solution: str | None = None
    history: str | None = ""
    meaning: str | None = None
    log: str = ""
    traceback: str = ""
    machine: Mapping[str, Any] = field(default_factory=dict)
    # The user's files that the method used and wrote, and those that the evaluator used.
    inputs: Mapping[str, Any] = field(default_factory=dict)
    written: Mapping[str, Any] = field(default_factory=dict)
    judged_by: Mapping[str, Any] | None = None
    # What the problem's own code raised, if that left the run without an objective.
    slip: str = ""


@dataclass(frozen=True)
class NotRun:
    """The platform could not carry out a run. It is never stored, and counts against nobody."""

    reason: str
    whole_method: bool = False


def result_from(message: Mapping[str, Any]) -> Outcome | NotRun:
    if "reason" in message:
        return NotRun(**message)
    return Outcome(**{**message, "traceback": with_source(message["traceback"])})
