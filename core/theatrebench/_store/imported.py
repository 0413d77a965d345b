"""Storing solutions that came as files, as runs with no time and no limits."""

from collections.abc import Sequence

from sqlite_utils import Database

from theatrebench._input.errors import InputError
from theatrebench._plugins.registry import Registry
from theatrebench._runs.evaluators import pinned
from theatrebench._runs.grid import Grid
from theatrebench._runs.instances import Member
from theatrebench._runs.task import IMPORTED, Limits, Outcome, Task, Variant
from theatrebench._store.experiments import Experiments
from theatrebench._store.writer import Writer, cell

_NO_LIMITS = Limits(0.0, 0, 0)


def store_imported(
    db: Database,
    registry: Registry,
    method: str,
    source: str,
    outcomes: Sequence[tuple[Member, Outcome]],
) -> None:
    """They replace what was imported for these instances under this name."""
    problem = outcomes[0][0].problem
    sql = "SELECT 1 FROM variants WHERE (problem, method) = (?, ?) AND code != ?"
    has_run = db.execute(sql, [cell(problem), cell(method), IMPORTED]).fetchone()
    if has_run or (problem, method) in registry.methods:
        raise InputError(
            f"method: {problem} has a method {method!r} that runs; choose another name"
        )
    variant = Variant(
        *(problem, method, {}, {}, IMPORTED, "", {}),
        description="Solutions that were imported and verified",
        reference=source,
        plugins=[{"name": "import-solutions", "package": "theatrebench"}],
        evaluator=pinned(registry, problem),
    )
    experiments = Experiments(db, registry)
    experiments.add(
        "", "", [Grid([member for member, _ in outcomes], [variant], 1, _NO_LIMITS)], []
    )
    ended = [(Task(member, variant, 0, _NO_LIMITS), outcome) for member, outcome in outcomes]
    Writer(db, restore=experiments.restore).add_outcomes(ended, replace=True)
