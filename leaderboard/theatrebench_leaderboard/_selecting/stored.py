"""Reading from the database all that comparisons are made of."""

import gc
import json
import sys
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import from_json
from sqlite_utils import Database

from theatrebench._toolkit import IMPORTED, Standing, contradicts, queries
from theatrebench_leaderboard._measures import primal_integral
from theatrebench_leaderboard._selecting.comparison import Budget, Instance, StoredRun

_NO_FIGURES: Mapping[str, Any] = {}

Key = tuple[str, Budget]


@dataclass
class Stored:
    """`suites` is keyed by problem and suite, and `runs` by variant and budget, then digest.

    `outdated` has the seeds of the runs that are not among `runs`. `notices` gathers what a
    reader must be told of tables that are left out whole. `untraced` has the digests on which a
    run has an objective and no trajectory.
    """

    standing: Standing
    grids: list[dict[str, Any]] | None
    suites: dict[tuple[str, str], list[Instance]]
    machines: dict[str, dict[str, Any]]
    reported: dict[str, list[dict[str, Any]]]
    runs: dict[Key, dict[str, list[StoredRun]]] = field(default_factory=dict)
    outdated: dict[Key, dict[str, list[int]]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    untraced: set[str] = field(default_factory=set)
    # Imported solutions, by variant and digest.
    imported: dict[str, dict[str, list[StoredRun]]] = field(default_factory=dict)

    def has_steps(self, problem: str) -> bool:
        """Without its plugin, a problem's `reveal` shows in that its runs have no trajectories."""
        if entry := self.standing.registry.problems.get(problem):
            return entry.spec.reveal is not None
        return any(p.problem == problem and p.digest in self.untraced for p in self.standing.places)

    def against(self, run: StoredRun, instance: Instance, limit: float) -> StoredRun:
        """The run with its integral taken against another best than the one it was read with."""
        points = trajectory_of(self.standing.db, run.id)
        integral = primal_integral(points, instance.reference, limit, instance.sign)
        return run._replace(primal_integral=integral)


def trajectory_of(db: Database, run: str) -> list[list[float]]:
    row = db.conn.execute("SELECT trajectory FROM outputs WHERE id = ?", [run]).fetchone()
    return list(json.loads(row[0])) if row else []


def read_stored(
    standing: Standing, grids: list[dict[str, Any]] | None, figures: Sequence[str]
) -> Stored:
    """`figures` names the metrics and notes to keep."""
    reported = defaultdict(list)
    for row in queries.rows(standing.db, "SELECT * FROM reported ORDER BY rowid"):
        reported[row["suite"]].append(row)
    machines = {
        row["id"]: queries.parse_fields(row, ["enforced"])
        for row in queries.rows(standing.db, "SELECT * FROM machines")
    }
    stored = Stored(standing, grids, _suites(standing, grids), machines, dict(reported))
    with _without_collection():
        _read_runs(stored, figures)
    return stored


@contextmanager
def _without_collection() -> Iterator[None]:
    """Runs hold no cycles, and looking for some takes a fifth of the time to read many."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


def _suites(
    standing: Standing, grids: list[dict[str, Any]] | None
) -> dict[tuple[str, str], list[Instance]]:
    """An experiment keeps the instances that it was run on."""
    planned = {tuple(member) for grid in grids or [] for member in grid["instances"]}
    suites: dict[tuple[str, str], dict[str, Instance]] = defaultdict(dict)
    for place in standing.places:
        if (
            place.is_current
            if grids is None
            else (place.suite, place.name, place.digest) in planned
        ):
            suites[place.problem, place.suite][place.digest] = Instance(
                *(place.name, place.digest, place.tags, standing.reference(place.digest)),
                *(place.known.get("objective"), place.known.get("bound")),
                standing.sign(place.problem),
            )
    return {key: list(instances.values()) for key, instances in suites.items()}


def _read_runs(stored: Stored, figures: Sequence[str]) -> None:
    standing = stored.standing
    marks = {
        p.digest: (
            standing.reference(p.digest),
            standing.refuter(p.digest),
            standing.sign(p.problem),
        )
        for p in standing.places
    }
    condition, values = queries.within(stored.grids)
    # Like reported results, these join any experiment's tables.
    imported = [key for key, variant in standing.variants.items() if variant["code"] == IMPORTED]
    if imported:
        condition += " OR variant IN (SELECT value FROM json_each(?))"
        values.append(json.dumps(imported))
    cursor = standing.db.conn.execute(
        f"""SELECT variant, time_limit, threads, memory_limit_mb, digest, id, seed, objective,
            bound, status, exit, seconds, cpu_seconds, peak_memory_mb, rejected, machine,
            wait_seconds, compile_seconds, outdated_by, trajectory,
            {"metrics, notes" if figures else "NULL, NULL"}
        FROM runs LEFT JOIN outputs USING (id) WHERE {condition}""",
        values,
    )
    runs: dict[Any, dict[str, list[StoredRun]]] = defaultdict(lambda: defaultdict(list))
    for row in cursor:
        digest, run, seed, objective, bound, status, ending, seconds, cpu, peak = row[4:14]
        rejected, machine, waited, compiled, outdated_by, trajectory, metrics, notes = row[14:]
        if outdated_by is not None:
            key = row[0], Budget(*row[1:4])
            stored.outdated.setdefault(key, {}).setdefault(digest, []).append(seed)
            continue
        reference, refuter, sign = marks.get(digest) or (None, None, 1)
        refuted = bound is not None and refuter is not None and contradicts(refuter, bound, sign)
        if refuted:
            bound, status = None, "unsolved" if objective is None else "feasible"
        if trajectory == "[]" and objective is not None:
            stored.untraced.add(digest)
        points = from_json(trajectory or "[]") if reference is not None else []
        integral = primal_integral(points, reference or 0.0, row[1], sign) if row[1] else None
        kept = _figures(metrics, notes, figures) if figures else _NO_FIGURES
        # SQLite makes a new string for every row, and these few are repeated throughout.
        status, ending, machine = sys.intern(status), sys.intern(ending), sys.intern(machine)
        fields = run, seed, objective, bound, status, ending, refuted, seconds, cpu, peak, rejected
        stored_run = StoredRun._make((*fields, integral, machine, waited, kept, compiled))
        runs[row[:4]][digest].append(stored_run)
    for key in [key for key in runs if key[0] in imported]:
        stored.imported[key[0]] = {
            d: list(map(_untimed, found)) for d, found in runs.pop(key).items()
        }
    stored.runs = {(key[0], Budget(*key[1:])): dict(found) for key, found in runs.items()}


def _untimed(run: StoredRun) -> StoredRun:
    return run._replace(seconds=None, cpu_seconds=None, peak_memory_mb=None)


def _figures(metrics: str, notes: str, wanted: Sequence[str]) -> dict[str, Any]:
    # A metric is the evaluator's word, so a method's note of the same name never replaces it.
    both = json.loads(notes) | json.loads(metrics)
    return {name: both[name] for name in wanted if name in both}


def figure_names(db: Database) -> list[str]:
    sql = "SELECT key FROM runs, json_each(metrics) UNION SELECT key FROM runs, json_each(notes)"
    return [name for (name,) in db.execute(sql)]
