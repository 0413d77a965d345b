"""From what was heard to what is stored: a mark for each input, and the files that were written."""

import os
import platform
import time
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from theatrebench._observing.listener import Sighting, listing
from theatrebench._observing.named import MEMBER, MEMBERS, members
from theatrebench._observing.places import MISSING, Anchors, State, is_ours, state_of
from theatrebench._observing.taps import LISTED, LOOKED, MADE, MODULE, NAMED, READ, WROTE
from theatrebench._plugins.sources import digest_of_file

# In place of a digest, for a file that did not hold still. No file ever matches it.
UNSTEADY = "unsteady"
LISTINGS = (LISTED, MEMBERS)

# Where one path is used in several ways, the first of these says the most.
_STRENGTH = (READ, MODULE, NAMED, MEMBER, LOOKED)
# Linux dates files by this clock, which lags the exact one.
_FILE_CLOCK = 5 if platform.system() == "Linux" else time.CLOCK_REALTIME


class Mark(NamedTuple):
    """`value` is a digest, a kind of file or a list of names.

    A file's `detail` is its state, which saves reading it again. A listing's says what was listed.
    """

    kind: str
    key: str
    value: Any
    detail: Any = None


@dataclass
class Observed:
    """`written` has the state in which a file was left, or None if it is surely a run's own.

    `own` has the same files by path, and those that are gone again.
    """

    anchors: Anchors
    marks: list[Mark] = field(default_factory=list)
    written: dict[str, State | None] = field(default_factory=dict)
    own: set[str] = field(default_factory=set)

    def stored(self) -> dict[str, Any]:
        """Empty if nothing was used."""
        place = {"host": platform.node(), **vars(self.anchors)}
        return place | {"marks": sorted(self.marks, key=lambda m: m[:2])} if self.marks else {}


def file_time() -> int:
    return time.clock_gettime_ns(_FILE_CLOCK)


def content_of(path: str, state: State) -> str:
    if isinstance(state, str):
        return state
    digest = digest_of_file(Path(path))[:16]
    return digest + digest_of_file(Path(f"{path}-wal"))[:16] if state[4:] else digest


def kind_of(state: State) -> str:
    return state if isinstance(state, str) else "file"


def names_now(kind: str, path: str, detail: Any) -> list[str] | str:
    return listing(path, detail) if kind == LISTED else members(path, *detail)


def settled(
    sightings: Iterable[Sighting],
    anchors: Anchors,
    started: int,
    pinned: Collection[str] = (),
    known: Collection[str] = (),
    hashed: bool = True,
) -> Observed:
    """`started` is the run's `file_time`. `pinned` files are in its identity already.

    `known` are the paths that earlier runs wrote, which would only lengthen every listing.
    """
    observed, sightings = Observed(anchors), list(sightings)
    literal = {sighting.path for sighting in sightings if sighting.kind == NAMED}
    own = set(_own(sightings, anchors, started))
    for path in own:
        if state_of(path) != MISSING:
            observed.written[anchors.key(path, path in literal)] = None
    for sighting in _strongest(sightings, anchors):
        kind, given, state, detail = sighting
        path, key = anchors.path(given), anchors.key(given, given in literal)
        if kind not in LISTINGS and (path in own or path in pinned or is_ours(path)):
            continue
        kind = READ if kind == MODULE else kind
        if kind in LISTINGS:
            if isinstance(state, list):
                paths = ((name, os.path.normpath(os.path.join(path, name))) for name in state)
                state = [n for n, p in paths if p not in own and p not in known and not is_ours(p)]
            observed.marks.append(Mark(kind, key, state, detail))
        elif kind == LOOKED:
            observed.marks.append(Mark(kind, key, kind_of(state)))
        elif (now := state_of(path)) != state:
            observed.marks.append(Mark(kind, key, UNSTEADY))
            observed.written |= {} if kind == READ else {key: now}
        elif kind != MEMBER or path not in known:
            observed.marks.append(Mark(kind, key, content_of(path, state) if hashed else "", state))
    observed.own = own | set(map(anchors.path, observed.written))
    return observed


def _own(sightings: list[Sighting], anchors: Anchors, started: int) -> Iterator[str]:
    """What the run was heard to write, and what came into being while it ran."""
    for kind, given, state, detail in sightings:
        path = anchors.path(given)
        if kind == WROTE or (kind == MADE and state == MISSING):
            yield path
        elif kind == MEMBERS and isinstance(now := names_now(kind, path, detail), list):
            yield from (os.path.normpath(os.path.join(path, name)) for name in {*now} - {*state})
        elif kind == NAMED and state == MISSING:
            yield from [path] if state_of(path) != MISSING else []
        elif kind in (READ, NAMED, LOOKED) and isinstance(state, list):
            # A program that it has started wrote this, and it reads the answer.
            yield from [path] if started < state[0] <= time.time_ns() else []


def _strongest(sightings: list[Sighting], anchors: Anchors) -> Iterator[Sighting]:
    yield from {repr(s): s for s in sightings if s.kind in LISTINGS}.values()
    best: dict[str, Sighting] = {}
    for sighting in sorted(
        (s for s in sightings if s.kind in _STRENGTH), key=lambda s: _STRENGTH.index(s.kind)
    ):
        best.setdefault(sighting.path, sighting)
    # Resolving a path looks at every folder on the way to it, which says nothing of its own.
    inner = [anchors.path(given) for given, sighting in best.items() if sighting.state != MISSING]
    parents = {
        str(p) for path in (*inner, os.path.join(anchors.cwd, "x")) for p in Path(path).parents
    }
    yield from (s for s in best.values() if s.kind != LOOKED or anchors.path(s.path) not in parents)


def first_moved(sightings: Iterable[Sighting], cwd: str, known: Collection[str] = ()) -> str | None:
    """A path that is no longer as it was when a process that still lives used it.

    A file that it only names is passed over if it is `known` to be an output.
    """
    sightings = list(sightings)
    own = {
        os.path.normpath(os.path.join(cwd, s.path)) for s in sightings if s.kind in (WROTE, MADE)
    }
    for kind, given, state, detail in sightings:
        path = os.path.normpath(os.path.join(cwd, given))
        if kind == LISTED:
            differing = differing_names(path, state, listing(path, detail))
            if moved := next((name for name in differing if name not in own), None):
                return moved
        elif path not in own and not (kind == NAMED and path in known):
            now = state_of(path)
            if (kind_of(now) != kind_of(state) if kind == LOOKED else now != state) and not is_ours(
                path
            ):
                return given
    return None


def differing_names(folder: str, before: list[str] | str, now: list[str] | str) -> Iterator[str]:
    """As paths. A folder that has come or gone empty holds the same nothing."""
    first, second = (set() if isinstance(names, str) else set(names) for names in (before, now))
    paths = (os.path.normpath(os.path.join(folder, name)) for name in sorted(first ^ second))
    return (path for path in paths if not is_ours(path))
