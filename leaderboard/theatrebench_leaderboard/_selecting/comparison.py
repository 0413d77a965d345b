"""What one table compares: some methods, on the instances of one suite, under one budget."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from theatrebench._toolkit import count_of, file_name, format_megabytes, is_starved


class Advice(str):
    """A remark that tells its user what to type. `printed` is what a paper's reader needs of it."""

    printed: str

    def __new__(cls, text: str, printed: str = "") -> "Advice":
        advice = super().__new__(cls, text)
        advice.printed = printed
        return advice


def for_print(remark: str) -> str:
    return remark.printed if isinstance(remark, Advice) else remark


class Budget(NamedTuple):
    time_limit: float
    threads: int
    memory_limit_mb: int

    def parts(self) -> list[str]:
        threads = count_of(self.threads, "thread")
        return [f"{self.time_limit:g} s", threads, format_megabytes(self.memory_limit_mb)]

    def __str__(self) -> str:
        return ", ".join(self.parts())


class StoredRun(NamedTuple):
    """A refuted run has no bound and is not optimal: its claim counts for nothing."""

    id: str
    seed: int
    objective: float | None
    bound: float | None = None
    status: str = "feasible"
    exit: str = "finished"
    refuted: bool = False
    seconds: float | None = None
    cpu_seconds: float | None = None
    peak_memory_mb: float | None = None
    rejected: int = 0
    primal_integral: float | None = None
    machine: str = ""
    wait_seconds: float | None = None
    figures: Mapping[str, Any] = {}
    compile_seconds: float | None = None

    @property
    def crashed(self) -> bool:
        return self.exit in ("error", "out_of_memory")

    @property
    def gave_only_a_bound(self) -> bool:
        """Rejected solutions, a crash or a claim of infeasibility would make it something else."""
        return self.status == "unsolved" and self.bound is not None and not self.crashed

    @property
    def starved(self) -> bool:
        return is_starved(self.wait_seconds, self.seconds or 0.0, self.cpu_seconds or 0.0)


@dataclass
class Instance:
    """`best_known` is the value that its suite ships, and `best` that or any better one.

    Where there is no best and a reported result may not be one, it is `claimed` instead.
    """

    name: str
    digest: str | None
    tags: Mapping[str, Any] = field(default_factory=dict)
    best: float | None = None
    best_known: float | None = None
    best_bound: float | None = None
    sign: int = 1
    claimed: float | None = None
    # The tightest bound, shipped or stored. It is looked up only where results are reported.
    known_bound: float | None = None

    @property
    def reference(self) -> float:
        """What gaps are measured from."""
        return (self.claimed or 0.0) if self.best is None else self.best

    @property
    def key(self) -> str:
        return self.digest or self.name


@dataclass
class Entrant:
    """A method with one set of parameters, one version of its code and one budget."""

    label: str
    method: str
    variant: Mapping[str, Any]
    budget: Budget | None
    seeds: int
    runs: dict[str, list[StoredRun]]
    # How many runs are left out on each instance, because their verdicts do not stand.
    outdated: Mapping[str, int] = field(default_factory=dict)
    # What sets it apart from its method's other entrants, such as "samples=10".
    distinctions: Sequence[str] = ()
    # Its label without the parameters that all of those share, and these parameters.
    brief: str = ""
    shared: Sequence[str] = ()
    # Its label with a digest for each long value, by which it can be chosen too.
    short: str = ""
    # What people read in place of the label, which stays the name to choose it by.
    display: str = ""
    # Its solutions came as files. They are verified, but like reported results have no budget.
    imported: bool = False

    @property
    def reported(self) -> bool:
        return self.budget is None and not self.imported

    @property
    def shown(self) -> str:
        return self.display or self.short or self.label

    @property
    def name(self) -> str:
        return marked(self.shown, self.reported)


def marked(label: str, reported: bool) -> str:
    return f"{label} (reported)" if reported else label


@dataclass
class Comparison:
    """A problem that `has_steps` hides things from its methods, so runs have no bound or curve."""

    problem: str
    suite: str
    instances: list[Instance]
    entrants: list[Entrant]
    remarks: list[str] = field(default_factory=list)
    has_steps: bool = False

    @property
    def sign(self) -> int:
        return self.instances[0].sign if self.instances else 1

    @property
    def budgets(self) -> list[Budget]:
        return sorted({entrant.budget for entrant in self.entrants if entrant.budget})

    @property
    def budget_text(self) -> str:
        if len(self.budgets) == 1:
            return str(self.budgets[0])
        if self.budgets:
            return "mixed budgets"
        return (
            "imported solutions" if any(e.imported for e in self.entrants) else "reported results"
        )

    @property
    def title(self) -> str:
        parts = [self.problem, "maximised" * (self.sign < 0), self.budget_text]
        return f"{self.suite} ({', '.join(filter(None, parts))})"

    @property
    def suite_file_name(self) -> str:
        return f"{file_name(self.problem or 'other')}.{file_name(self.suite)}"

    @property
    def file_name(self) -> str:
        if len(self.budgets) != 1:
            return self.suite_file_name
        seconds, threads, memory = self.budgets[0]
        return f"{self.suite_file_name}.{seconds:.12g}s-{threads}t-{memory}m"

    @cached_property
    def decimals(self) -> int:
        return decimals_for([instance.reference for instance in self.instances])


def decimals_for(numbers: Sequence[float]) -> int:
    if all(float(number).is_integer() for number in numbers):
        return 0
    return 2 if max(map(abs, numbers)) >= 100 else 4


def natural(text: str) -> list[Any]:
    """A sort key under which `i2` comes before `i10`."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]
