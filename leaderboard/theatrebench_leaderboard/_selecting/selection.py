"""Sorting stored runs into comparisons. Budgets, code versions and machines never mix unsaid."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import (
    IMPORTED,
    UNENFORCED,
    best_of,
    contradicts,
    count_of,
    label_of,
    unknown,
)
from theatrebench_leaderboard._selecting.comparison import (
    Advice,
    Budget,
    Comparison,
    Entrant,
    Instance,
    StoredRun,
    for_print,
    natural,
)
from theatrebench_leaderboard._selecting.history import (
    input_remarks,
    instance_remarks,
    one_version_each,
    outdated_remark,
    with_own_best,
)
from theatrebench_leaderboard._selecting.labels import labelled, matches, versioned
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


def comparisons(stored: Stored, selection: Selection, strict: bool = True) -> list[Comparison]:
    """`strict` makes it an error to ask for what is not stored."""
    suites = dict(stored.suites)
    if stored.grids is None:
        named = {suite for _, suite in suites}
        for suite in sorted(stored.reported.keys() - named):
            suites[stored.standing.best_known.problems.get(suite, ""), suite] = []
    for suite in selection.suites:
        if strict and suite not in (known := {name for _, name in suites}):
            raise unknown("stored suite", suite, known)
    entrants = {
        key: [
            *_ours(stored, *key, instances),
            *_imported(stored, instances),
            *_reported(stored, key[1]),
        ]
        for key, instances in suites.items()
        if not selection.suites or key[1] in selection.suites
    }
    if strict:
        _check_filters([entrant for listed in entrants.values() for entrant in listed], selection)
    found = [
        _comparison(stored, *key, suites[key], group, selection)
        for key, listed in entrants.items()
        for group in _by_budget(listed, selection)
    ]
    return [comparison for comparison in found if comparison is not None]


def _check_filters(everyone: list[Entrant], selection: Selection) -> None:
    for text in selection.methods:
        if not any(matches(entrant, text) for entrant in everyone):
            names = (name for e in everyone for name in (e.label, versioned(e)))
            raise unknown("stored method", text, names)
    budgets = sorted({entrant.budget for entrant in everyone if entrant.budget})
    if budgets and not any(map(selection.admits, budgets)):
        raise InputError(f"no run has that budget; stored are {'; '.join(map(str, budgets))}")


def _ours(stored: Stored, problem: str, suite: str, instances: list[Instance]) -> Iterator[Entrant]:
    """Those that ran only on earlier content of the suite's instances come too, with no runs."""
    digests = {instance.key for instance in instances}
    ever = {p.digest for p in stored.standing.places if (p.problem, p.suite) == (problem, suite)}
    seeds: dict[tuple[str, Budget], int] = {}
    for grid in stored.grids or []:
        if any(name == suite and digest in digests for name, _, digest in grid["instances"]):
            budget = Budget(*(grid[field] for field in Budget._fields))
            for variant in grid["variants"]:
                seeds[variant, budget] = max(seeds.get((variant, budget), 0), grid["seeds"])
    for key in {**stored.runs, **stored.outdated} if stored.grids is None else seeds:
        runs, outdated = stored.runs.get(key, {}), stored.outdated.get(key, {})
        is_run = stored.standing.variants.get(key[0], {}).get("code", IMPORTED) != IMPORTED
        if is_run and (key in seeds or ever & {*runs, *outdated}):
            runs = {digest: found for digest, found in runs.items() if digest in digests}
            outdated = {digest: found for digest, found in outdated.items() if digest in digests}
            # Seeds count from 0, so one that is missing below the highest is yet to run.
            seen = chain((run.seed for found in runs.values() for run in found), *outdated.values())
            count = seeds.get(key) or 1 + max(seen, default=0)
            variant = stored.standing.variants[key[0]]
            label = label_of(variant["method"], variant["params"], variant["defaults"])
            left_out = {digest: len(found) for digest, found in outdated.items()}
            yield Entrant(label, variant["method"], variant, key[1], count, runs, left_out)


def _imported(stored: Stored, instances: list[Instance]) -> Iterator[Entrant]:
    """Keyed by instance name, as reported results are."""
    taken = {
        (v["problem"], v["method"])
        for v in stored.standing.variants.values()
        if v["code"] != IMPORTED
    }
    for key, found in stored.imported.items():
        if runs := {i.name: found[i.key] for i in instances if i.key in found}:
            variant = stored.standing.variants[key]
            name = variant["method"]
            label = f"{name} (imported)" if (variant["problem"], name) in taken else name
            yield Entrant(label, name, variant, None, 1, runs, imported=True)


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
) -> Comparison | None:
    """None, with a notice, if edits have left nothing to compare."""
    ours, theirs = [e for e in entrants if e.budget], [e for e in entrants if not e.budget]
    title = Comparison(problem, suite, members, ours).title
    ours, remarks = one_version_each(ours, selection.methods, selection.all_versions)
    remarks += [*instance_remarks(stored, problem, suite, members), *outdated_remark(ours)]
    ours = [e for e in ours if e.runs or (stored.grids is not None and not e.outdated)]
    if not ours and not theirs:
        said = [f"No table is left of {title}.", *remarks]
        stored.notices.append(Advice(" ".join(said), " ".join(filter(None, map(for_print, said)))))
        return None
    if not ours:
        instances = _reported_instances(stored, problem, suite, members, theirs)
    else:
        wanted = _planned(stored, suite, ours) or {
            key for e in ours for key in (*e.runs, *e.outdated)
        }
        instances = [replace(instance) for instance in members if instance.key in wanted]
    instances.sort(key=lambda instance: natural(instance.name))
    if left_out := {n for e in theirs for n in e.runs} - {instance.name for instance in instances}:
        kind = "Reported results" if all(e.reported for e in theirs) else "Imported results"
        remarks.append(f"{kind} on {count_of(len(left_out), 'other instance')} are left out.")
    if lapsed := _lapsed(stored, members):
        remarks.append(f"The evaluator has changed, so import the solutions of {lapsed} again.")
    ours = with_own_best(stored, instances, ours)
    theirs = [_keyed_like_ours(entrant, instances) for entrant in theirs]
    has_steps = stored.has_steps(problem)
    _fall_back_on_reported(stored, suite, instances, has_steps)
    if theirs:
        _find_bounds(stored, instances)
    _tell_namesakes_apart(instances)
    remarks += [*input_remarks(stored, ours), *_machine_remarks(stored, ours)]
    everyone = sorted([*labelled(ours), *theirs], key=lambda entrant: natural(entrant.label))
    return Comparison(problem, suite, instances, everyone, remarks, has_steps)


def _lapsed(stored: Stored, members: list[Instance]) -> str:
    digests, variants = {member.key for member in members}, stored.standing.variants
    lapsed = (
        variants.get(key, {}) for (key, _), runs in stored.outdated.items() if digests & {*runs}
    )
    return ", ".join(sorted(v["method"] for v in lapsed if v.get("code") == IMPORTED))


def _planned(stored: Stored, suite: str, ours: list[Entrant]) -> set[str]:
    keys = {(entrant.variant["id"], entrant.budget) for entrant in ours}
    return {
        digest
        for grid in stored.grids or []
        if any((v, tuple(grid[f] for f in Budget._fields)) in keys for v in grid["variants"])
        for name, _, digest in grid["instances"]
        if name == suite
    }


def _reported_instances(
    stored: Stored, problem: str, suite: str, members: list[Instance], entrants: list[Entrant]
) -> list[Instance]:
    by_name = {instance.name: instance for instance in members}
    instances = []
    for name in {name for entrant in entrants for name in entrant.runs}:
        known = stored.standing.best_known.find(problem, suite, name, None)
        value = known.get("objective")
        unseen = Instance(
            name, None, {}, value, value, known.get("bound"), stored.standing.sign(problem)
        )
        instances.append(replace(by_name.get(name, unseen)))
    return instances


def _keyed_like_ours(entrant: Entrant, instances: Iterable[Instance]) -> Entrant:
    runs = {i.key: entrant.runs[i.name] for i in instances if i.name in entrant.runs}
    return replace(entrant, runs=runs)


def _fall_back_on_reported(
    stored: Stored, suite: str, instances: list[Instance], has_steps: bool
) -> None:
    """With steps a claim is never the best: only the runner can tell that nobody looked ahead."""
    claimed = defaultdict(list)
    for row in stored.reported.get(suite, []):
        if row["objective"] is not None:
            claimed[row["instance"]].append(row["objective"])
    for instance in instances:
        if instance.best is None:
            instance.claimed = best_of(claimed[instance.name], instance.sign)
            instance.best = None if has_steps else instance.claimed


def _find_bounds(stored: Stored, instances: list[Instance]) -> None:
    """Bounds that a verified solution refutes do not count, nor those of older code."""
    variants = stored.standing.variants
    current = [
        runs
        for (variant, _), runs in stored.runs.items()
        if not variants.get(variant, {}).get("superseded")
    ]
    for instance in instances:
        bounds = [run.bound for runs in current for run in runs.get(instance.key, [])]
        shipped, verified = instance.best_bound, stored.standing.refuter(instance.key)
        if shipped is None or verified is None or not contradicts(verified, shipped, instance.sign):
            bounds.append(shipped)
        instance.known_bound = best_of(bounds, -instance.sign)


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
