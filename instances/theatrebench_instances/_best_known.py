"""The best known objectives and bounds of the built-in suites: a CSV file for each."""

import csv
import logging
import os
from pathlib import Path
from typing import Any

from theatrebench._toolkit import csv_text, write_file

FOLDER = Path(__file__).with_name("best_known")
FIELDS = ("instance", "digest", "objective", "bound", "source")

_log = logging.getLogger("theatrebench")


def read(suite: str, folder: Path = FOLDER) -> dict[str, dict[str, Any]]:
    path = folder / f"{suite}.csv"
    if not path.is_file():
        return {}
    with path.open(encoding="utf-8", newline="") as file:
        return {
            row["instance"]: row
            | {key: float(row[key]) if row[key] else None for key in ("objective", "bound")}
            for row in csv.DictReader(file)
        }


def update_best_known(db: str | os.PathLike[str], out: str | os.PathLike[str]) -> dict[str, int]:
    """Write the shipped values, improved by a database's runs. Returns the changes by suite."""
    # These wait until here, because every report reads this module.
    from theatrebench._toolkit import Registry, contradicts, verified_runs

    registry = Registry.with_files()
    suites = {
        name
        for name, entry in registry.suites.items()
        if entry.plugin.source.package == "theatrebench"
    }
    found: dict[str, dict[str, list[dict[str, Any]]]] = {}
    for suite, instance, run in verified_runs(db, registry, suites):
        found.setdefault(suite, {}).setdefault(instance, []).append(run)
    changes = {}
    for suite, instances in found.items():
        before = read(suite, Path(out)) or read(suite)
        values = dict(before)
        for instance, runs in instances.items():
            old = [before[instance]] if instance in before else []
            if solved := [run for run in (*old, *runs) if run["objective"] is not None]:
                best = min(solved, key=lambda run: run["objective"])
                claims = (run["bound"] for run in (*old, *runs) if run["bound"] is not None)
                bounds = [
                    min(b, best["objective"])
                    for b in claims
                    if not contradicts(best["objective"], b)
                ]
                values[instance] = best | {"instance": instance, "bound": max(bounds, default=None)}
        changes[suite] = sum(values[name] != before.get(name) for name in values)
        rows = [[values[name][field] for field in FIELDS] for name in sorted(values)]
        write_file(Path(out, f"{suite}.csv"), csv_text([FIELDS, *rows]))
        _log.info("%s: %d of %d instances changed", suite, changes[suite], len(values))
    return changes
