"""The best-known values of `forecast-planning`: those of plans that know the true distributions.

No run of that problem can find them, so `best-known` cannot. To improve them, run
`python -m theatrebench_instances._informed_plans FOLDER SECONDS`.
"""

import json
import sys
from functools import cache
from pathlib import Path
from typing import Any

import theatrebench
from theatrebench._toolkit import Registry, suite_members
from theatrebench_instances import _best_known

SUITES = ("forecast-weeks", "forecast-planning-checks")
SOURCE = "hybrid, knowing the true distributions"


def update(suite: str, folder: Path, seconds: float) -> None:
    """Start from the folder's files, or else from the shipped ones. No value gets worse."""
    start = folder if _best_known.read(suite, folder) else _best_known.FOLDER
    rows, solutions = _best_known.read(suite, start), _best_known.read_solutions(suite, start)
    budget, registry = f"{seconds:g} s, 1 thread", Registry.with_files()

    @cache
    def solved(week: str) -> dict[str, Any]:
        return theatrebench.solve(json.loads(week), "hybrid", time_limit=seconds, threads=1)

    for member in suite_members(registry, registry.suites[suite].spec):
        week = {k: v for k, v in json.loads(member.content).items() if k not in ("history", "tags")}
        run = solved(json.dumps(week | {"problem": "uncertain-planning", "name": suite}))
        if run["objective"] is None:
            raise RuntimeError(f"{member.name}: hybrid found no plan: {run['message']}")
        row = rows.setdefault(member.name, dict.fromkeys(_best_known.FIELDS))
        row |= {"instance": member.name, "digest": member.digest}
        if row["objective"] is None or run["objective"] < row["objective"]:
            row |= {"objective": run["objective"], "source": SOURCE, "budget": budget}
            solutions[member.name] = run["solution"]
        if run["bound"] is not None and (row["bound"] is None or run["bound"] > row["bound"]):
            bound = min(run["bound"], row["objective"])
            row |= {"bound": bound, "bound_source": SOURCE, "bound_budget": budget}
    _best_known.write(suite, folder, rows, solutions)


if __name__ == "__main__":
    for name in SUITES:
        update(name, Path(sys.argv[1]), float(sys.argv[2]))
