"""Turning settings into the runs that they ask for. Every error shows before anything runs."""

import json
import logging
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError, describe, unknown
from theatrebench._input.params import Choice, expand, parse_choice, split_version
from theatrebench._plugins.discovery import quiet
from theatrebench._plugins.fingerprint import Parts
from theatrebench._plugins.functions import Functions
from theatrebench._plugins.registry import Entry, Registry
from theatrebench._plugins.specs import Method, resolve
from theatrebench._runs.evaluators import pinned
from theatrebench._runs.instances import Member, select, without_copies
from theatrebench._runs.settings import MAX_RUNS, GridSettings, MethodSettings
from theatrebench._runs.task import Limits, Task, Variant

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Grid:
    """Instances of one problem, times variants, times seeds. Tasks are made only on demand."""

    members: Sequence[Member]
    variants: Sequence[Variant]
    seeds: int
    limits: Limits
    # Other names for some of the members.
    copies: Sequence[Member] = ()

    def __len__(self) -> int:
        return len(self.members) * len(self.variants) * self.seeds

    def __getitem__(self, index: int) -> Task:
        rest, seed = divmod(index, self.seeds)
        member, variant = divmod(rest, len(self.variants))
        return Task(self.members[member], self.variants[variant], seed, self.limits)

    def holds(self, task: Task) -> bool:
        digests, variants = self._ids
        return (
            task.member.digest in digests
            and task.variant.id in variants
            and task.seed < self.seeds
            and task.limits == self.limits
        )

    @cached_property
    def _ids(self) -> tuple[set[str], set[str]]:
        return {member.digest for member in self.members}, {variant.id for variant in self.variants}

    def summary(self) -> dict[str, Any]:
        return {
            "instances": [[member.suite, member.name, member.digest] for member in self.members],
            "variants": [variant.id for variant in self.variants],
            "seeds": self.seeds,
            **vars(self.limits),
        }


@dataclass(frozen=True)
class Origin:
    """Where a setting was written: the start of its errors, and the folder of its paths."""

    prefix: str = ""
    folder: Path = Path()

    def error(self, field: str, index: int, error: InputError) -> InputError:
        return InputError(f"{self.prefix}{field}[{index}]: {error}") if self.prefix else error


class _OtherProblem(InputError):
    """The method exists, but not for these instances."""


def limits_of(settings: GridSettings) -> Limits:
    return Limits(settings.time_limit, settings.memory_limit, settings.threads)


def plan(
    registry: Registry,
    functions: Functions,
    settings: GridSettings,
    origins: Mapping[str, Origin],
    lenient: bool,
) -> Iterator[Grid]:
    """`lenient` passes over methods of other problems, as when flags narrow a broad experiment."""
    members: list[Member] = []
    for index, selector in enumerate(settings.instances):
        try:
            members += select(registry, selector, origins["instances"].folder, settings.problem)
        except InputError as error:
            raise origins["instances"].error("instances", index, error) from None
    chosen_members, members = members, without_copies(members)
    names = {(member.suite, member.name) for member in members}
    copies = [member for member in chosen_members if (member.suite, member.name) not in names]
    problems = list(dict.fromkeys(member.problem for member in members))
    functions.offer(problems)
    variants: list[Variant] = []
    for index, chosen in enumerate(settings.methods or _every_method(registry, problems)):
        try:
            variants += variants_of(registry, chosen, problems)
        except InputError as error:
            if lenient and isinstance(error, _OtherProblem):
                continue
            raise origins["methods"].error("methods", index, error) from None
    for problem in problems:
        grid = Grid(
            [member for member in members if member.problem == problem],
            list({v.id: v for v in variants if v.problem == problem}.values()),
            settings.seeds,
            limits_of(settings),
            [member for member in copies if member.problem == problem],
        )
        if len(grid) > MAX_RUNS:
            raise InputError(f"a grid of {len(grid):,} runs is over the limit of {MAX_RUNS:,}")
        if grid.variants:
            yield grid
        elif not lenient:
            _log.warning("no method is chosen for %s, so its instances are left out", problem)


def _every_method(registry: Registry, problems: Sequence[str]) -> list[MethodSettings]:
    names = dict.fromkeys(name for problem, name in registry.methods if problem in problems)
    if not names:
        raise InputError(f"no method is installed for {' or '.join(problems)}")
    return [MethodSettings(name=name) for name in names]


def variants_of(
    registry: Registry, chosen: MethodSettings, problems: Sequence[str]
) -> list[Variant]:
    names = {name for _, name in registry.methods}
    text, version = split_version(chosen.name, names)
    choice = parse_choice(text, names)
    entries = [
        registry.methods[p, choice.name] for p in problems if (p, choice.name) in registry.methods
    ]
    if not entries:
        if others := [problem for problem, name in registry.methods if name == choice.name]:
            raise _OtherProblem(
                f"method {choice.name!r} solves {' and '.join(others)}, not {' or '.join(problems)}"
            )
        raise unknown("method", choice.name, (n for p, n in registry.methods if p in problems))
    variants = [
        variant
        for entry in entries
        for variant in _variants(
            registry, entry, choice.with_params(chosen.params, entry.spec.params)
        )
    ]
    if today := [v.version for v in variants if not v.version.startswith(version)]:
        raise InputError(f"{chosen.name}: only today's code can run, {choice.name}@{today[0]}")
    return variants


def _variants(registry: Registry, entry: Entry[Method], choice: Choice) -> Iterator[Variant]:
    method = entry.spec
    parts, evaluator = Parts(registry, entry), pinned(registry, method.problem)
    plugins = [entry.plugin]
    for used, _ in parts.used:
        plugins += [used.plugin, *(each.plugin for each in registry.lineage(used.spec.problem))]
    sources = list(map(vars, dict.fromkeys(plugin.source for plugin in plugins)))
    for params in expand(choice, method.params):
        try:
            with quiet():
                if method.check_params:
                    resolve(method.check_params)(params)
                versions = parts.versions(params)
        except Exception as error:
            cause = str(error) if isinstance(error, ValueError) else describe(error)
            raise InputError(f"{method.name}: {cause}") from None
        yield Variant(
            problem=method.problem,
            method=method.name,
            params=params,
            defaults=json.loads(json.dumps(dict(method.params))),
            code=parts.code.digest,
            family=parts.own.family,
            versions=versions,
            description=method.description,
            reference=method.reference,
            plugins=sources,
            evaluator=evaluator,
        )


def todays(registry: Registry, stored: Sequence[Mapping[str, Any]]) -> list[str]:
    """Of stored variants with today's code, the ids of those whose `versions` are today's too."""
    found = []
    parts: dict[tuple[str, str], Parts] = {}
    for row in stored:
        if (key := (row["problem"], row["method"])) not in parts:
            parts[key] = Parts(registry, registry.methods[key])
        # An old parameter may name a file or a solver that is gone.
        with suppress(Exception), quiet():
            if parts[key].versions(row["params"]) == row["versions"]:
                found.append(row["id"])
    return found
