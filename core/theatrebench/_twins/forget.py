"""Removing stored results."""

import logging
import os
from collections.abc import Iterable
from typing import Any

from theatrebench._input.arguments import listed, twin
from theatrebench._input.display import count_of
from theatrebench._input.errors import InputError
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._store.connection import DEFAULT_PATH, writing
from theatrebench._store.removal import Doomed, Filters, choose, remove
from theatrebench._twins.today import today

_log = logging.getLogger("theatrebench")


@twin
def forget(
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    methods: Iterable[str] = (),
    suites: Iterable[str] = (),
    runs: Iterable[str] = (),
    superseded: bool = False,
    reported: bool = False,
    dry_run: bool = False,
    plugins: Plugins = (),
) -> list[dict[str, Any]]:
    """Remove stored results, without asking. What goes must fit every kind of choice that is given.

    Args:
        db: The results database.
        methods: Only these methods, versions or settings, such as `"mine"` or `"mine@3fa2c1:k=2"`.
        suites: Only these suites. On its own, this removes their instances too, but keeps the runs
            that another suite shares.
        runs: Only the runs with these ids, or with ids that start so.
        superseded: Only outdated runs, and runs of older versions or on replaced instances, where a
            newer run has taken their place.
        reported: Only imported results.
        dry_run: Return what would go, and change nothing.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        A dict for each `suite`, `method` and `kind`, with the `count` that went. The kinds are
        `"runs"`, `"reported"` and `"instances"`.
    """
    doomed = doomed_in(db, methods, suites, runs, superseded, reported, plugins)
    if not dry_run:
        carry_out(db, doomed)
    return summary(doomed)


def doomed_in(
    db: str | os.PathLike[str],
    methods: Iterable[str],
    suites: Iterable[str],
    runs: Iterable[str],
    superseded: bool,
    reported: bool,
    plugins: Plugins,
) -> Doomed:
    filters = Filters(listed(methods), listed(suites), listed(runs), superseded, reported)
    if not any(vars(filters).values()):
        raise InputError("say what to forget: -m, --suite, --run, --superseded or --reported")
    if reported and (superseded or filters.runs):
        raise InputError("a reported result is neither a run nor superseded; forget each in turn")
    if "" in filters.runs:
        raise InputError("--run: needs a run's id, or the start of one")
    with today(db, Registry.with_files(plugins)) as standing:
        doomed = choose(standing, filters)
    if doomed.spared:
        _log.warning(
            "keeping %s that nothing replaces yet; to remove those too, name them by "
            "-m METHOD@VERSION or --run",
            count_of(len(doomed.spared), "superseded run"),
        )
    return doomed


def carry_out(db: str | os.PathLike[str], doomed: Doomed) -> None:
    if doomed.counts:
        with writing(db) as opened:
            remove(opened, doomed)


def summary(doomed: Doomed) -> list[dict[str, Any]]:
    """`kind` is "runs", "reported" or "instances"."""
    return [
        {"suite": suite, "method": method, "kind": kind, "count": count}
        for (suite, method, kind), count in sorted(doomed.counts.items())
    ]
