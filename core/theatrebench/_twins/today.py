"""Opening a database as it stands under today's evaluators, without changing the file."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager

from sqlite_utils import Database

from theatrebench._input.errors import IncompleteGrid, InputError, describe
from theatrebench._plugins.registry import Registry
from theatrebench._runner.caller.rejudging import Pending, pending, rejudge, withdraw
from theatrebench._runs.evaluators import pinned
from theatrebench._store.connection import reading
from theatrebench._store.standing import Standing

_log = logging.getLogger("theatrebench")


@contextmanager
def today(
    path: str | os.PathLike[str], registry: Registry, slow: bool = False
) -> Iterator[Standing]:
    """A `slow` reader gets a copy, so that no runner has to wait for it."""
    in_place = False

    def needs_copy(db: Database) -> bool:
        nonlocal in_place
        in_place = not slow and not pending(db, registry)
        return not in_place

    with reading(path, needs_copy) as db:
        for part in [] if in_place else pending(db, registry):
            _settle(db, registry, part)
        yield Standing(db, registry)


def _settle(copy: Database, registry: Registry, part: Pending) -> None:
    try:
        if part.problem in registry.problems:
            rejudge(copy, part, pinned(registry, part.problem))
            return
    except Exception as error:
        cause = error if isinstance(error, InputError | IncompleteGrid) else describe(error)
        _log.warning("the runs of %s cannot be checked: %s", part.problem, cause)
    withdraw(copy, part)
