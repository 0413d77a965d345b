"""Sorting stored runs into comparisons. Budgets, code versions and machines never mix unsaid."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import UNENFORCED, count_of, expand, label_of, parse_choice, unknown
from theatrebench_leaderboard._selecting.comparison import (
    Budget,
    Comparison,
    Entrant,
    Instance,
    StoredRun,
)
from theatrebench_leaderboard._selecting.stored import Stored


@dataclass(frozen=True)
class Selection:
    suites: Sequence[str] = ()
    methods: Sequence[str] = ()
    time_limit: float | None = None
    threads: int | None = None
    memory_limit_mb: int | None = None
    across_budgets: bool = False
    all_versions: bool = False

    def admits(self, budget: Budget) -> bool:
        return all(getattr(self, key) in (None, value) for key, value in budget._asdict().items())


def natural(text: str) -> list[Any]:
    """A sort key under which `i2` comes before `i10`."""
    parts = re.split(r"([0-9]+(?:\.[0-9]+)?)", text)
    return [float(part) if index % 2 else part for index, part in enumerate(parts)]


def comparisons(stored: Stored, selection: Selection, strict: bool = True) -> list[Comparison]:
    """`strict` makes it an error to ask for what is not stored."""
    suites = dict(stored.suites)
    if stored.grids is None:
        named = {suite for _, suite in suites}
        for suite in sorted(stored.reported.keys() - named):
            suites[stored.best_known.problems.get(suite, ""), suite] = []
    for suite in selection.suites:
        if strict and suite not in (known := {name for _, name in suites}):
            raise unknown("stored suite", suite, known)
    entrants = {
        key: [*_ours(stored, key[1], instances), *_reported(stored, key[1])]
        for key, instances in suites.items()
        if not selection.suites or key[1] in selection.suites
    }
    if strict:
        _check_filters([entrant for listed in entrants.values() for entrant in listed], selection)
    return [
        _comparison(stored, *key, suites[key], group, selection)
        for key, listed in entrants.items()
        for group in _by_budget(listed, selection)
    ]


def _check_filters(everyone: list[Entrant], selection: Selection) -> None:
    for text in selection.methods:
        if not any(matches(entrant, text) for entrant in everyone):
            raise unknown("stored method", text, (entrant.label for entrant in everyone))
    budgets = sorted({entrant.budget for entrant in everyone if entrant.budget})
    if budgets and not any(map(selection.admits, budgets)):
        raise InputError(f"no run has that budget; stored are {'; '.join(map(str, budgets))}")


def matches(entrant: Entrant, text: str) -> bool:
    """A name matches every variant of the method; parameters narrow that down."""
    if text in (entrant.label, entrant.method):
        return True
    if entrant.reported or not text.startswith(f"{entrant.method}:"):
        return False
    params = entrant.variant["params"]
    try:
        return params in expand(parse_choice(text, [entrant.method]), params)
    except InputError:
        return False


def _ours(stored: Stored, suite: str, instances: list[Instance]) -> Iterator[Entrant]:
    digests = {instance.key for instance in instances}
    seeds: dict[tuple[str, Budget], int] = {}
    for grid in stored.grids or []:
        if any(name == suite and digest in digests for name, _, digest in grid["instances"]):
            budget = Budget(*(grid[field] for field in Budget._fields))
            for variant in grid["variants"]:
                seeds[variant, budget] = max(seeds.get((variant, budget), 0), grid["seeds"])
    for key in stored.runs if stored.grids is None else seeds:
        runs = {
            digest: found for digest, found in stored.runs.get(key, {}).items() if digest in digests
        }
        if runs or key in seeds:
            # Seeds count from 0, so one that is missing below the highest is yet to run.
            count = seeds.get(key) or 1 + max(run.seed for found in runs.values() for run in found)
            variant = stored.variants[key[0]]
            label = label_of(variant["method"], variant["params"], variant["defaults"])
            yield Entrant(label, variant["method"], variant, key[1], count, runs)


def _reported(stored: Stored, suite: str) -> Iterator[Entrant]:
    """Their runs are keyed by instance name until `_comparison` has chosen the instances."""
    entrants: dict[str, Entrant] = {}
    for row in stored.reported.get(suite, []):
        name, objective = row["method"], row["objective"]
        variant = {"params": {}, "reference": row["source"]}
        entrant = entrants.setdefault(name, Entrant(name, name, variant, None, 1, {}))
        status = "unsolved" if objective is None else "feasible"
        entrant.runs[row["instance"]] = [StoredRun("", 0, objective, status=status)]
    yield from entrants.values()


def _by_budget(entrants: list[Entrant], selection: Selection) -> list[list[Entrant]]:
    groups: dict[Any, list[Entrant]] = defaultdict(list)
    reported = []
    for entrant in entrants:
        if selection.methods and not any(matches(entrant, text) for text in selection.methods):
            continue
        if entrant.budget is None:
            reported.append(entrant)
        elif selection.admits(entrant.budget):
            groups[() if selection.across_budgets else entrant.budget].append(entrant)
    found = [[*groups[key], *reported] for key in sorted(groups)]
    return found or ([reported] if reported else [])


def _comparison(
    stored: Stored,
    problem: str,
    suite: str,
    members: list[Instance],
    entrants: list[Entrant],
    selection: Selection,
) -> Comparison:
    ours, theirs = [e for e in entrants if not e.reported], [e for e in entrants if e.reported]
    remarks: list[str] = []
    if not selection.all_versions:
        ours = _newest(ours, remarks)
    if not ours:
        instances = _reported_instances(stored, suite, members, theirs)
    else:
        wanted = _planned(stored, suite, ours) or {key for entrant in ours for key in entrant.runs}
        instances = [replace(instance) for instance in members if instance.key in wanted]
    instances.sort(key=lambda instance: natural(instance.name))
    if left_out := {n for e in theirs for n in e.runs} - {instance.name for instance in instances}:
        remarks.append(
            f"Reported results on {count_of(len(left_out), 'other instance')} are left out."
        )
    theirs = [_keyed_like_ours(entrant, instances) for entrant in theirs]
    _fall_back_on_reported(stored, suite, instances)
    _tell_namesakes_apart(instances)
    remarks += _machine_remarks(stored, ours)
    labelled = sorted([*_labelled(ours), *theirs], key=lambda entrant: natural(entrant.label))
    return Comparison(problem, suite, instances, labelled, remarks)


def _planned(stored: Stored, suite: str, ours: list[Entrant]) -> set[str]:
    keys = {(entrant.variant["id"], entrant.budget) for entrant in ours}
    return {
        digest
        for grid in stored.grids or []
        if any((v, tuple(grid[f] for f in Budget._fields)) in keys for v in grid["variants"])
        for name, _, digest in grid["instances"]
        if name == suite
    }


def _newest(entrants: list[Entrant], remarks: list[str]) -> list[Entrant]:
    by_age = sorted(entrants, key=lambda entrant: entrant.variant["last_used"])
    newest = {
        (entrant.label, repr(entrant.variant["params"]), entrant.budget): entrant
        for entrant in by_age
    }
    kept = {id(entrant) for entrant in newest.values()}
    if older := sorted({entrant.label for entrant in entrants if id(entrant) not in kept}):
        remarks.append(f"Older code versions of {', '.join(older)} are left out (--all-versions).")
    return list(newest.values())


def _labelled(entrants: list[Entrant]) -> list[Entrant]:
    """Each label spells out whatever sets its entrant apart."""
    budgets = [entrant.budget.parts() for entrant in entrants if entrant.budget]
    differing = [len(set(values)) > 1 for values in zip(*budgets, strict=True)]
    values: dict[tuple[str, str], set[str]] = defaultdict(set)
    for entrant in entrants:
        for name, value in entrant.variant["params"].items():
            values[entrant.method, name].add(repr(value))
    labels = []
    for entrant, parts in zip(entrants, budgets, strict=True):
        params = entrant.variant["params"]
        varied = [name for name in params if len(values[entrant.method, name]) > 1]
        label = label_of(entrant.method, params, entrant.variant["defaults"], also=varied)
        budget = ", ".join(part for part, differs in zip(parts, differing, strict=True) if differs)
        labels.append(f"{label} ({budget})" if budget else label)
    counts = Counter(labels)
    return [
        replace(
            entrant, label=f"{label} [{entrant.variant['id'][:6]}]" if counts[label] > 1 else label
        )
        for entrant, label in zip(entrants, labels, strict=True)
    ]


def _reported_instances(
    stored: Stored, suite: str, members: list[Instance], entrants: list[Entrant]
) -> list[Instance]:
    by_name = {instance.name: instance for instance in members}
    instances = []
    for name in {name for entrant in entrants for name in entrant.runs}:
        known = stored.best_known.find(suite, name, None)
        value = known.get("objective")
        unseen = Instance(name, None, {}, value, value, known.get("bound"))
        instances.append(replace(by_name.get(name, unseen)))
    return instances


def _keyed_like_ours(entrant: Entrant, instances: Iterable[Instance]) -> Entrant:
    runs = {i.key: entrant.runs[i.name] for i in instances if i.name in entrant.runs}
    return replace(entrant, runs=runs)


def _fall_back_on_reported(stored: Stored, suite: str, instances: list[Instance]) -> None:
    claimed = defaultdict(list)
    for row in stored.reported.get(suite, []):
        if row["objective"] is not None:
            claimed[row["instance"]].append(row["objective"])
    for instance in instances:
        if instance.best is None:
            instance.best = min(claimed[instance.name], default=None)


def _tell_namesakes_apart(instances: list[Instance]) -> None:
    counts = Counter(instance.name for instance in instances)
    for instance in instances:
        if counts[instance.name] > 1:
            instance.name += f" [{instance.key[:6]}]"


def _machine_remarks(stored: Stored, entrants: list[Entrant]) -> Iterator[str]:
    used = {run.machine for e in entrants for found in e.runs.values() for run in found}
    machines = [stored.machines[key] for key in sorted(used) if key in stored.machines]
    if len(kinds := sorted({machine["cpu"] for machine in machines})) > 1:
        yield f"These runs come from different processors: {'; '.join(kinds)}."
    lax = {limit for m in machines for limit, enforced in m["enforced"].items() if not enforced}
    for limit in sorted(lax & UNENFORCED.keys()):
        yield f"Where some of these runs took place, {UNENFORCED[limit].replace(' here', '')}."
