"""Choosing stored runs to forget, and removing them with all that only they needed."""

import json
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from sqlite_utils import Database

from theatrebench._input.errors import unknown
from theatrebench._input.params import label_of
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


def choose(standing: Standing, filters: Filters) -> Doomed:
    reported = standing.db.execute("SELECT suite, instance, method FROM reported").fetchall()
    suites = {place.suite for place in standing.places} | {suite for suite, _, _ in reported}
    for suite in set(filters.suites) - suites:
        raise unknown("stored suite", suite, suites)
    variants = named(standing.variants, filters.methods, {method for _, _, method in reported})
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
    sql = "SELECT id, suite, digest, variant, outdated_by != ? FROM runs"
    for run, suite, digest, key, outdated in standing.db.execute(sql, [UNJUDGED]):
        variant = standing.variants[key]
        is_old = outdated or variant["superseded"] or digest not in current
        if (
            digest in inside
            and _admits(ids, run)
            and (not filters.methods or key in variants)
            and (
                is_old
                if filters.superseded
                else not (filters.whole_instances and digest in elsewhere)
            )
        ):
            name = f"{variant['method']}@{variant['version']}"
            doomed.runs.append(run)
            doomed.counts[
                suite, label_of(name, variant["params"], variant["defaults"]), "runs"
            ] += 1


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
