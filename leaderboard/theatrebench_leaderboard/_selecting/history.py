"""Keeping what was edited since out of a table, and saying so."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from theatrebench._toolkit import best_of, count_of, newest, split_version
from theatrebench_leaderboard._selecting.comparison import Advice, Entrant, Instance, natural
from theatrebench_leaderboard._selecting.labels import matches, versioned
from theatrebench_leaderboard._selecting.stored import Stored

_MOST_NAMED = 4


def one_version_each(
    entrants: list[Entrant], asked: Sequence[str], all_versions: bool
) -> tuple[list[Entrant], list[str]]:
    """Each method's newest version among these, and any asked for by name; with the remarks."""
    updated = {entrant.method for entrant in entrants if not entrant.variant["superseded"]}
    latest = newest(
        {
            e.variant["id"]: e.variant
            for e in entrants
            if not e.variant["superseded"] or e.method not in updated
        }.values()
    )
    names = {entrant.method for entrant in entrants}
    exact = [text for text in asked if split_version(text, names)[1]]
    kept: list[Entrant] = []
    older: list[Entrant] = []
    for entrant in entrants:
        wanted = all_versions or any(matches(entrant, text) for text in exact)
        (kept if wanted or entrant.variant["id"] in latest else older).append(entrant)
    remarks: list[str] = []
    if older:
        methods = {entrant.method for entrant in older}
        remarks.append(
            Advice(
                f"Older code versions of {', '.join(sorted(methods))} are left out "
                f"(--all-versions): {_dated(older)}. "
                f"Shown: {_dated(e for e in kept if e.method in methods)}."
            )
        )
    if stale := [entrant for entrant in kept if entrant.variant["superseded"]]:
        remarks.append(f"Not the newest version: {_dated(stale, every=True)}.")
        methods = {entrant.method for entrant in stale}
        if fresh := [e for e in kept if e.method in methods and not e.variant["superseded"]]:
            remarks[-1] += f" The newest: {_dated(fresh)}."
    return kept, remarks


def _dated(entrants: Iterable[Entrant], every: bool = False) -> str:
    dates = {versioned(entrant): entrant.variant["version_date"] for entrant in entrants}
    names = [
        f"{name} of {dates[name][:16].replace('T', ' ')} UTC"
        for name in sorted(dates, key=dates.__getitem__, reverse=True)
    ]
    return ", ".join(names) if every else some(names)


def some(names: Sequence[str]) -> str:
    rest = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")


def instance_remarks(
    stored: Stored, problem: str, suite: str, members: list[Instance]
) -> Iterator[str]:
    shown = {instance.key for instance in members}
    names = {instance.name for instance in members}
    replaced = [
        place
        for place in stored.standing.places
        if (place.problem, place.suite) == (problem, suite)
        and place.replaced
        and place.name in names
    ]
    if newer := sorted({p.name for p in replaced if p.digest not in shown}, key=natural):
        yield f"The content of {some(newer)} has changed; runs on the old content are left out."
    if stored.grids is not None and (
        older := sorted({p.name for p in replaced if p.digest in shown}, key=natural)
    ):
        yield f"The content of {some(older)} has changed since this experiment."


def outdated_remark(entrants: list[Entrant]) -> Iterator[str]:
    counts: Counter[str] = Counter()
    for entrant in entrants:
        counts += Counter({entrant.label: sum(entrant.outdated.values())})
    if counts:
        runs = f"{count_of(counts.total(), 'run')} of {some(sorted(counts, key=natural))}"
        yield Advice(
            f"The evaluator has changed. Left out as outdated, until `run` repeats them: {runs}.",
            f"The evaluator has changed. Left out as outdated: {runs}.",
        )


def input_remarks(stored: Stored, entrants: list[Entrant]) -> Iterator[str]:
    for remark in stored.standing.input_remarks({entrant.variant["id"] for entrant in entrants}):
        yield Advice(remark, f"{remark.rpartition('; ')[0]}.")


def with_own_best(
    stored: Stored, instances: list[Instance], entrants: list[Entrant]
) -> list[Entrant]:
    """An older version sets an instance's best only in a table that shows it."""
    stale = [entrant for entrant in entrants if entrant.variant["superseded"]]
    entrants = [replace(entrant, runs=dict(entrant.runs)) for entrant in entrants]
    for instance in instances if stale else ():
        found = (run.objective for entrant in stale for run in entrant.runs.get(instance.key, []))
        if (best := best_of([instance.best, *found], instance.sign)) != instance.best:
            instance.best = best
            for entrant in entrants:
                if entrant.budget and instance.key in entrant.runs:
                    runs, limit = entrant.runs[instance.key], entrant.budget.time_limit
                    entrant.runs[instance.key] = [stored.against(r, instance, limit) for r in runs]
    return entrants
