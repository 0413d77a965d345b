"""Reading from the database all that comparisons are made of."""

import json
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from sqlite_utils import Database

from theatrebench._toolkit import Registry, contradicts, queries, resolve
from theatrebench_leaderboard._measures import primal_integral
from theatrebench_leaderboard._selecting.comparison import Budget, Instance, StoredRun

_NO_FIGURES: Mapping[str, Any] = {}

Runs = dict[tuple[str, Budget], dict[str, list[StoredRun]]]


@dataclass
class Stored:
    """`suites` is keyed by problem and suite, and `runs` by variant and budget, then digest."""

    grids: list[dict[str, Any]] | None
    suites: dict[tuple[str, str], list[Instance]]
    variants: dict[str, dict[str, Any]]
    machines: dict[str, dict[str, Any]]
    runs: Runs
    reported: dict[str, list[dict[str, Any]]]
    best_known: "BestKnown"


class BestKnown:
    """The values that suites ship. One with a digest follows its instance into any suite."""

    def __init__(self, registry: Registry) -> None:
        self._by_key: dict[Any, Mapping[str, Any]] = {}
        self.problems = {name: entry.spec.problem for name, entry in registry.suites.items()}
        for name, entry in registry.suites.items():
            values = resolve(entry.spec.best_known)() if entry.spec.best_known else {}
            for instance, known in values.items():
                self._by_key[name, instance] = known
                if known.get("digest"):
                    self._by_key[known["digest"]] = known

    def find(self, suite: str, name: str, digest: str | None) -> Mapping[str, Any]:
        named = self._by_key.get((suite, name), {})
        fits = digest is None or named.get("digest") in (None, digest)
        return self._by_key.get(digest) or (named if fits else {})


def read_stored(
    db: Database, registry: Registry, grids: list[dict[str, Any]] | None, figures: Sequence[str]
) -> Stored:
    """`figures` names the metrics and notes to keep."""
    best_known = BestKnown(registry)
    suites = _suites(db, grids, best_known)
    best = {i.key: i.best for instances in suites.values() for i in instances}
    reported = defaultdict(list)
    for row in queries.rows(db, "SELECT * FROM reported ORDER BY rowid"):
        reported[row["suite"]].append(row)
    return Stored(
        grids,
        suites,
        _by_id(db, "variants", ["params", "defaults", "versions"]),
        _by_id(db, "machines", ["enforced"]),
        _runs(db, grids, best, figures),
        dict(reported),
        best_known,
    )


def _by_id(db: Database, table: str, parsed: list[str]) -> dict[str, dict[str, Any]]:
    found = queries.rows(db, f"SELECT * FROM {table}")
    return {row["id"]: queries.parse_fields(row, parsed) for row in found}


def _suites(
    db: Database, grids: list[dict[str, Any]] | None, best_known: BestKnown
) -> dict[tuple[str, str], list[Instance]]:
    members = db.execute(
        "SELECT problem, suite, instance, digest, tags FROM suite_instances "
        "JOIN instances USING (digest) ORDER BY suite_instances.rowid"
    ).fetchall()
    planned = {tuple(member) for grid in grids or [] for member in grid["instances"]}
    best = queries.best_objectives(db)
    suites: dict[tuple[str, str], dict[str, Instance]] = defaultdict(dict)
    everywhere = []
    for problem, suite, name, digest, tags in members:
        known = best_known.find(suite, name, digest)
        instance = Instance(
            name, digest, json.loads(tags), None, known.get("objective"), known.get("bound")
        )
        everywhere.append(instance)
        if instance.best_known is not None:
            best[digest] = min(best.get(digest, instance.best_known), instance.best_known)
        if grids is None or (suite, name, digest) in planned:
            suites[problem, suite][digest] = instance
    for instance in everywhere:
        instance.best = best.get(instance.key)
    return {key: list(instances.values()) for key, instances in suites.items()}


def _runs(
    db: Database,
    grids: list[dict[str, Any]] | None,
    best: Mapping[str, float | None],
    figures: Sequence[str],
) -> Runs:
    condition, values = queries.within(grids)
    cursor = db.conn.execute(
        f"""SELECT variant, time_limit, threads, memory_limit_mb, digest, id, seed, objective,
            bound, status, exit, seconds, cpu_seconds, peak_memory_mb, rejected, machine,
            trajectory, {"metrics, notes" if figures else "NULL, NULL"}
        FROM runs LEFT JOIN outputs USING (id) WHERE {condition}""",
        values,
    )
    runs: Runs = defaultdict(lambda: defaultdict(list))
    for variant, limit, threads, memory, digest, run, seed, objective, bound, *rest in cursor:
        status, ending, seconds, cpu, peak, rejected, machine, trajectory, metrics, notes = rest
        reference = best.get(digest)
        refuted = bound is not None and reference is not None and contradicts(reference, bound)
        if refuted:
            bound, status = None, "unsolved" if objective is None else "feasible"
        points = json.loads(trajectory or "[]") if reference is not None else []
        integral = primal_integral(points, reference or 0.0, limit)
        kept = _figures(metrics, notes, figures) if figures else _NO_FIGURES
        # SQLite makes a new string for every row, and these few are repeated throughout.
        status, ending, machine = map(sys.intern, (status, ending, machine))
        runs[variant, Budget(limit, threads, memory)][digest].append(
            StoredRun(
                *(run, seed, objective, bound, status, ending, refuted, seconds, cpu, peak),
                *(rejected, integral, machine, kept),
            )
        )
    return {key: dict(by_digest) for key, by_digest in runs.items()}


def _figures(metrics: str, notes: str, wanted: Sequence[str]) -> dict[str, Any]:
    # A metric is the evaluator's word, so a method's note of the same name never replaces it.
    both = json.loads(notes) | json.loads(metrics)
    return {name: both[name] for name in wanted if name in both}


def figure_names(db: Database) -> list[str]:
    sql = "SELECT key FROM runs, json_each(metrics) UNION SELECT key FROM runs, json_each(notes)"
    return [name for (name,) in db.execute(sql)]
