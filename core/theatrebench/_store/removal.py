"""Choosing stored runs to forget, and removing them with all that only they needed."""

import json
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from sqlite_utils import Database

from theatrebench._input.errors import unknown
from theatrebench._input.params import label_of, legible, split_version
from theatrebench._store import queries
from theatrebench._store.connection import transaction
from theatrebench._store.records import find_run
from theatrebench._store.rows import UNJUDGED
from theatrebench._store.standing import Placed, Standing
from theatrebench._store.versions import named

_AMONG = "IN (SELECT value FROM json_each(?))"


@dataclass(frozen=True)
class Filters:
    """Each one that is given narrows the choice."""

    methods: Sequence[str]
    suites: Sequence[str]
    runs: Sequence[str]
    superseded: bool
    reported: bool

    @property
    def whole_instances(self) -> bool:
        return not (self.methods or self.runs or self.reported)


@dataclass
class Doomed:
    runs: list[str] = field(default_factory=list)
    reported: list[tuple[str, str, str]] = field(default_factory=list)
    places: list[Placed] = field(default_factory=list)
    # By suite, method and kind.
    counts: Counter[tuple[str, str, str]] = field(default_factory=Counter)
    # The digests of superseded runs that stay, since nothing replaces them.
    spared: list[str] = field(default_factory=list)


def choose(standing: Standing, filters: Filters) -> Doomed:
    reported = standing.db.execute("SELECT suite, instance, method FROM reported").fetchall()
    suites = {place.suite for place in standing.places} | {suite for suite, _, _ in reported}
    for suite in set(filters.suites) - suites:
        raise unknown("stored suite", suite, suites)
    # An earlier release could leave runs without their variant.
    others = {method for (method,) in standing.db.execute("SELECT DISTINCT method FROM runs")}
    variants = named(standing.variants, filters.methods, others | {m for _, _, m in reported})
    doomed = Doomed()
    if filters.whole_instances:
        doomed.places = [
            place
            for place in standing.places
            if _admits(filters.suites, place.suite)
            and not (filters.superseded and place.is_current)
        ]
    if not filters.reported:
        _choose_runs(standing, filters, variants, doomed)
    needed = set(doomed.spared) - {place.digest for place in standing.places if place.is_current}
    doomed.places = [place for place in doomed.places if place.digest not in needed]
    if not (filters.runs or filters.superseded):
        for suite, instance, method in reported:
            if _admits(filters.suites, suite) and _admits(filters.methods, method):
                doomed.reported.append((suite, instance, method))
                doomed.counts[suite, method, "reported"] += 1
    doomed.counts.update((place.suite, "", "instances") for place in doomed.places)
    return doomed


def _admits(names: Collection[str], name: str) -> bool:
    return not names or name in names


def _choose_runs(standing: Standing, filters: Filters, variants: set[str], doomed: Doomed) -> None:
    ids = {find_run(standing, run) for run in filters.runs}
    inside = {p.digest for p in standing.places if _admits(filters.suites, p.suite)}
    current = {p.digest for p in standing.places if p.is_current}
    # A run that another suite shares stays, when all that is asked is to forget a suite.
    elsewhere = {p.digest for p in standing.places if not _admits(filters.suites, p.suite)}
    methods = {variant["method"] for variant in standing.variants.values()}
    versions = [text for text in filters.methods if split_version(text, methods)[1]]
    by_version = named(standing.variants, versions)
    successors = _Successors(standing) if filters.superseded else None
    for run in _runs(standing):
        variant = standing.variants.get(run.variant)
        is_old = run.outdated or not variant or variant["superseded"] or run.digest not in current
        is_chosen = run.variant in variants if variant else run.method in filters.methods
        if not (
            run.digest in inside and _admits(ids, run.id) and (is_chosen or not filters.methods)
        ):
            continue
        if (
            not is_old
            if filters.superseded
            else filters.whole_instances and run.digest in elsewhere
        ):
            continue
        if successors and not (ids or run.variant in by_version or successors.replace(run)):
            doomed.spared.append(run.digest)
            continue
        name = f"{run.method}@{variant['version']}" if variant else run.method
        defaults = legible(variant["defaults"] if variant else {})
        label = label_of(name, legible(json.loads(run.params)), defaults)
        doomed.runs.append(run.id)
        doomed.counts[run.suite, label, "runs"] += 1


class _Run(NamedTuple):
    id: str
    suite: str
    digest: str
    variant: str
    params: str
    outdated: bool
    objective: float | None
    problem: str
    method: str
    seed: int
    time_limit: float
    memory_limit_mb: int
    threads: int

    @property
    def setting(self) -> tuple[Any, ...]:
        return (
            self.problem,
            self.method,
            self.seed,
            self.time_limit,
            self.memory_limit_mb,
            self.threads,
        )


def _runs(standing: Standing) -> Iterator[_Run]:
    columns = ", ".join("outdated_by != ?" if name == "outdated" else name for name in _Run._fields)
    return map(_Run._make, standing.db.execute(f"SELECT {columns} FROM runs", [UNJUDGED]))


class _Successors:
    """The runs that stand today, which alone can take an older one's place."""

    def __init__(self, standing: Standing) -> None:
        self._runs: dict[Any, list[_Run]] = defaultdict(list)
        for run in _runs(standing):
            if not run.outdated and not standing.variants.get(run.variant, {}).get(
                "superseded", True
            ):
                self._runs[run.digest, run.setting].append(run)
        today = {(p.problem, p.suite, p.name): p.digest for p in standing.places if p.is_current}
        self._contents: dict[str, set[str]] = defaultdict(set)
        for place in standing.places:
            if digest := today.get((place.problem, place.suite, place.name)):
                self._contents[place.digest].add(digest)

    def replace(self, run: _Run) -> bool:
        """Under each name of its instance, with the same value of each parameter that is left.

        A run that has failed takes the place of no result.
        """
        old = json.loads(run.params)

        def agrees(new: _Run) -> bool:
            same = all(
                old.get(key, value) == value for key, value in json.loads(new.params).items()
            )
            return same and (new.objective is not None or run.objective is None)

        contents = self._contents[run.digest]
        return bool(contents) and all(
            any(map(agrees, self._runs[digest, run.setting])) for digest in contents
        )


def remove(db: Database, doomed: Doomed) -> None:
    runs = [json.dumps(doomed.runs)]
    places = [(place.suite, place.name, place.digest) for place in doomed.places]
    with transaction(db):
        touched = db.execute(
            f"SELECT DISTINCT variant FROM runs WHERE id {_AMONG}", runs
        ).fetchall()
        for table in ("outputs", "runs"):
            db.execute(f"DELETE FROM {table} WHERE id {_AMONG}", runs)
        db.conn.executemany(
            "DELETE FROM reported WHERE (suite, instance, method) = (?, ?, ?)", doomed.reported
        )
        db.conn.executemany(
            "DELETE FROM suite_instances WHERE (suite, instance, digest) = (?, ?, ?)", places
        )
        db.execute(
            f"DELETE FROM variants WHERE id {_AMONG} AND id NOT IN (SELECT variant FROM runs)",
            [json.dumps([variant for (variant,) in touched])],
        )
        _tidy(db)
    # Otherwise a patient's data, once forgotten, would linger in the file's free pages.
    db.execute("VACUUM")


def _tidy(db: Database) -> None:
    db.execute(
        """UPDATE runs SET (suite, instance) = (
            SELECT suite, instance FROM suite_instances WHERE digest = runs.digest
            ORDER BY last_used DESC
        ) WHERE (suite, instance, digest) NOT IN
            (SELECT suite, instance, digest FROM suite_instances)
        AND digest IN (SELECT digest FROM suite_instances)"""
    )
    db.execute(
        "DELETE FROM instances WHERE digest NOT IN "
        "(SELECT digest FROM suite_instances UNION SELECT digest FROM runs)"
    )
    db.execute(
        """DELETE FROM inputs WHERE id NOT IN (
            SELECT inputs FROM runs WHERE inputs IS NOT NULL
            UNION SELECT substr(evaluator, instr(evaluator, '+') + 1) FROM runs
            UNION SELECT substr(outdated_by, instr(outdated_by, '+') + 1) FROM runs
            WHERE outdated_by IS NOT NULL)"""
    )
    db.execute("DELETE FROM machines WHERE id NOT IN (SELECT machine FROM runs)")
    variants = {key for (key,) in db.execute("SELECT id FROM variants")}
    places = set(db.execute("SELECT suite, instance, digest FROM suite_instances"))
    for row in list(queries.rows(db, "SELECT id, grids FROM experiments")):
        grids = queries.parse_fields(row, ["grids"])["grids"]
        for grid in grids:
            grid["variants"] = [key for key in grid["variants"] if key in variants]
            grid["instances"] = [place for place in grid["instances"] if tuple(place) in places]
        if kept := [grid for grid in grids if grid["variants"] and grid["instances"]]:
            db.execute(
                "UPDATE experiments SET grids = ? WHERE id = ?", [json.dumps(kept), row["id"]]
            )
        else:
            db.execute("DELETE FROM experiments WHERE id = ?", [row["id"]])
