"""Checking a database on its own, and combining databases without trusting them."""

import logging
import os
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sqlite_utils import Database

from theatrebench._input.arguments import twin
from theatrebench._input.errors import InputError
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._runner.caller.rejudging import pending, rejudge
from theatrebench._runs.evaluators import pinned
from theatrebench._store.audit import Finding, audit
from theatrebench._store.connection import DEFAULT_PATH, reading, snapshot, transaction, writing
from theatrebench._store.copying import copy_run, copy_the_rest, remember_best_known
from theatrebench._store.inputs import reconcile

_BATCH = 200

_log = logging.getLogger("theatrebench")


@dataclass
class Audit:
    """What `verify` or `merge` found.

    Attributes:
        checked: How many runs were checked.
        added: How many runs a merge added.
        faults: A line for each run that is wrong or could not be checked, which says why.
        unchecked: How many of the `faults` say only that a problem's plugin is missing.
        outdated: How many runs were passed over, because they claim nothing any more.
    """

    checked: int = 0
    added: int = 0
    faults: list[str] = field(default_factory=list)
    unchecked: int = 0
    outdated: int = 0


@twin
def verify(db: str | os.PathLike[str] = DEFAULT_PATH, *, plugins: Plugins = ()) -> Audit:
    """Evaluate every stored solution again, and compare the outcome with what its run says.

    Args:
        db: The database to check, which is left as it is.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        An `Audit`, whose `faults` are empty if every run is right.
    """
    result = Audit()
    with snapshot(db) as opened:
        for finding in audit(opened, Registry.with_files(plugins)):
            _count(result, finding)
    return result


@twin
def merge(
    sources: Iterable[str | os.PathLike[str]],
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    plugins: Plugins = (),
) -> Audit:
    """Add those runs of other databases that pass the checks of `verify`.

    A run that is already there stays as it is, unless it is outdated.

    Args:
        sources: The databases to read.
        db: The database to add to. It is created if it does not exist.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        An `Audit`, whose `faults` name the runs that were refused.
    """
    files = [sources] if isinstance(sources, str | os.PathLike) else list(sources)
    for file in files:
        with reading(file):
            if Path(db).exists() and os.path.samefile(file, db):
                raise InputError(f"{file}: cannot be merged into itself")
    registry, result = Registry.with_files(plugins), Audit()
    with writing(db) as target:
        # Before, so that a sound run replaces an outdated one; and after, for those that came.
        _rejudge(target, registry)
        for file in files:
            with snapshot(file) as source:
                _merge_one(source, target, registry, result, os.fspath(file))
        _rejudge(target, registry)
        with transaction(target):
            reconcile(target)
        remember_best_known(target, registry)
    return result


def _count(result: Audit, finding: Finding, origin: str = "") -> None:
    result.checked += not (finding.unchecked or finding.outdated)
    result.unchecked += finding.unchecked
    result.outdated += finding.outdated
    if finding.fault:
        result.faults.append(f"{origin}{finding}")


def _rejudge(db: Database, registry: Registry) -> None:
    for part in pending(db, registry):
        if part.problem in registry.problems:
            rejudge(db, part, pinned(registry, part.problem))


def _merge_one(
    source: Database, target: Database, registry: Registry, result: Audit, name: str
) -> None:
    if not source.execute("SELECT 1 FROM runs").fetchone():
        _log.warning(
            "%s holds no runs; if it was copied while in use, or from beside a -wal file, "
            "merge the original",
            name,
        )
    sound: list[Finding] = []
    copied: set[tuple[str, Any]] = set()

    def store() -> None:
        with transaction(target):
            result.added += sum(copy_run(source, target, finding, copied) for finding in sound)
        sound.clear()

    for finding in audit(source, registry):
        _count(result, finding, f"{name}: ")
        if not finding.fault and not finding.outdated:
            sound.append(finding)
        if len(sound) == _BATCH:
            store()
    store()
    copy_the_rest(source, target)
