"""Telling a run's outputs from its inputs.

A log is a run's own for good. A file that it looked at before writing, such as a model that it
trains when there is none, is its own only while it is as some run has left it.
"""

import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from theatrebench._input.json_text import digest_of
from theatrebench._observing.listener import Sighting
from theatrebench._observing.named import MEMBER, MEMBERS, members
from theatrebench._observing.places import MISSING, Anchors, State, state_of
from theatrebench._observing.taps import APPENDED, LOOKED, MADE, NAMED, READ, WROTE
from theatrebench._plugins.command_files import LOGS
from theatrebench._plugins.numba_cache import cache_roots

# The kinds of output. One that is `PRESUMED` changed unheard, so somebody else may have edited it.
LOG, KEPT, PRESUMED = "log", "kept", "presumed"


def outputs(sightings: Sequence[Sighting], anchors: Anchors, started: int) -> dict[str, str]:
    """The kind of each, by path. `started` is when the run did, by the files' clock."""
    heard: dict[str, str] = {}
    unheard: dict[str, str] = {}
    consulted = set()
    for sighting in sightings:
        kind, path = sighting.kind, anchors.path(sighting.path)
        if kind == APPENDED or (kind == MADE and sighting.state == MISSING):
            heard[path] = LOG
        elif kind == WROTE:
            heard.setdefault(path, KEPT if path in consulted else LOG)
        else:
            consulted.update([path] if kind in (READ, LOOKED) else [])
            for written, how in _unheard(sighting, path, started):
                unheard.setdefault(written, how)
    # What it was heard to read from before is an input, whoever has changed it since.
    for kind, given, state, _ in sightings:
        if kind == READ and isinstance(state, list) and state[0] <= started:
            unheard.pop(anchors.path(given), None)
    return {path: LOG if path.endswith(LOGS) else how for path, how in (unheard | heard).items()}


def _unheard(sighting: Sighting, path: str, started: int) -> Iterator[tuple[str, str]]:
    kind, _, state, detail = sighting
    if kind == MEMBERS:
        if isinstance(now := members(path, *detail), list):
            yield from ((os.path.normpath(os.path.join(path, n)), LOG) for n in {*now} - {*state})
    elif kind in (NAMED, MEMBER) and state_of(path) != state:
        yield path, KEPT if state == MISSING else PRESUMED
    elif kind in (READ, NAMED, LOOKED) and isinstance(state, list):
        # Most likely a program that the run has started wrote this, and the run reads the answer.
        yield from [(path, PRESUMED)] if started < state[0] <= time.time_ns() else []


def note_left(path: str, state: State) -> None:
    """For every database of this user, since `solve` and other shards write the same files."""
    with suppress(OSError):
        _note_of(path).parent.mkdir(parents=True, exist_ok=True)
        _note_of(path).write_text(json.dumps(state))


def still_own(written: Iterable[tuple[str, Any]], anchors: Anchors) -> frozenset[str]:
    """The paths that nobody has edited. Each key has the state it was left in, or None."""
    paths = ((anchors.path(key), state) for key, state in written)
    return frozenset(path for path, state in paths if state is None or _is_as_left(path, state))


def _is_as_left(path: str, state: State) -> bool:
    if (now := state_of(path)) in (state, MISSING):
        return True
    with suppress(OSError, ValueError):
        return bool(json.loads(_note_of(path).read_text()) == now)
    return False


def _note_of(path: str) -> Path:
    return cache_roots()[0] / "written" / digest_of(path)
