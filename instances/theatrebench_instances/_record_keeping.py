"""Improving the best-known values, bounds and solutions from a database's runs."""

import logging
import math
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from theatrebench import InputError, verify
from theatrebench._toolkit import (
    Registry,
    Standing,
    best_runs,
    contradicts,
    count_of,
    queries,
    same,
    solution_of,
    suite_members,
    today,
    twin,
)
from theatrebench._toolkit import records as stored_records
from theatrebench_instances import _best_known
from theatrebench_instances._best_known import FIELDS, FOLDER, Row

Record = Mapping[str, Any]

_log = logging.getLogger("theatrebench")


class _Claim(NamedTuple):
    bound: float | None = None
    bound_source: str | None = None
    bound_budget: str | None = None


@twin
def update_best_known(db: str | os.PathLike[str], out: str | os.PathLike[str]) -> dict[str, int]:
    """Write the shipped best-known values and solutions, improved by a database's runs.

    Args:
        db: The results database, which is verified first.
        out: The folder for each suite's files. The values start from those that it holds, or else
            from the shipped ones.

    Returns:
        How many instances changed in each suite.
    """
    if faults := verify(db).faults:
        raise InputError(f"{db}: {faults[0]}")
    with today(db, Registry.with_files(), slow=True) as standing:
        records = list(stored_records(standing, *queries.within(None)))
        places = _places({record["suite"] for record in records})
        found: dict[str, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for record in records:
            if record["digest"] in places:
                suite, instance = places[record["digest"]]
                found[suite][instance].append(record)
        if strangers := sum(record["digest"] not in places for record in records):
            _log.info("left out: %s on no built-in suite", count_of(strangers, "run"))
        return {suite: _update(suite, Path(out), runs, standing) for suite, runs in found.items()}


def _places(stored: set[str]) -> dict[str, tuple[str, str]]:
    """Each built-in instance's suite and name, by digest, so that a copy of its file counts too."""
    registry = Registry.with_files()
    places: dict[str, tuple[str, str]] = {}
    for suite, entry in registry.suites.items():
        if entry.plugin.source.package != "theatrebench":
            continue
        if suite in stored:
            digests = {m.name: m.digest for m in suite_members(registry, entry.spec)}
        else:
            digests = {name: row["digest"] for name, row in _best_known.read(suite).items()}
        places |= {digest: (suite, name) for name, digest in digests.items()}
    return places


def _update(suite: str, out: Path, runs: Mapping[str, Sequence[Record]], standing: Standing) -> int:
    start = out if _best_known.read(suite, out) else FOLDER
    rows, solutions = _best_known.read(suite, start), _best_known.read_solutions(suite, start)
    changed = 0
    for name, records in runs.items():
        digest = records[0]["digest"]
        if name not in rows or rows[name]["digest"] != digest:
            rows[name] = dict.fromkeys(FIELDS) | {"instance": name, "digest": digest}
            solutions.pop(name, None)
        row, before = rows[name], (dict(rows[name]), solutions.get(name))
        best = best_runs(standing, records).get(digest)
        if best is not None and _take(row, best, has_solution=name in solutions):
            solutions[name] = solution_of(standing.db, best["id"])
        row |= _best_bound(row, records)._asdict()
        changed += (row, solutions.get(name)) != before
    rows = {n: r for n, r in rows.items() if r["objective"] is not None or r["bound"] is not None}
    _best_known.write(suite, out, rows, solutions)
    _log.info("%s: %d of %d instances changed", suite, changed, len(rows))
    if bare := [n for n, row in rows.items() if _best_known.is_ours(row) and n not in solutions]:
        names = ", ".join(bare[:5]) + (", ..." if bare[5:] else "")
        _log.warning("%s: no solution yet for %s: %s", suite, count_of(len(bare), "value"), names)
    return changed


def _take(row: Row, run: Record, has_solution: bool) -> bool:
    """Put a run's result into the row, if its solution is the one to keep."""
    value, objective = row["objective"], run["objective"]
    holder = {"source": run["method"], "budget": _budget(run)}
    if value is not None and same(objective, value):
        # A published value that we only match stays its publisher's.
        if not has_solution and _best_known.is_ours(row):
            row |= {"objective": min(objective, value), **holder}
        return not has_solution
    if value is None or objective < value:
        row |= {"objective": objective, **holder}
        return True
    return False


def _budget(run: Record) -> str | None:
    if not run["time_limit"]:
        return None
    return f"{run['time_limit']:g} s, {count_of(run['threads'], 'thread')}"


def _best_bound(row: Row, runs: Iterable[Record]) -> _Claim:
    """The highest claim that stands. One just above the objective is cut to it; none is raised.

    Of equal claims the earlier one stays, unless its method is unknown.
    """
    ceiling = math.inf if row["objective"] is None else row["objective"]
    claims = [(row["bound"], row["bound_source"], row["bound_budget"])]
    claims += [(run["bound"], run["method"], _budget(run)) for run in runs]
    claims = [claim for claim in claims if claim[0] is not None]
    if refuted := {bound for bound, *_ in claims if contradicts(ceiling, bound)}:
        _log.warning(
            "%s: the bound %s is refuted by the value %s", row["instance"], max(refuted), ceiling
        )
    standing = [
        (min(bound, ceiling), method, budget)
        for bound, method, budget in claims
        if bound not in refuted
    ]
    if not standing:
        return _Claim()
    highest = max(bound for bound, *_ in standing)
    equal = [claim for claim in standing if same(claim[0], highest)]
    return _Claim(*max(equal, key=lambda claim: claim[1] is not None))
