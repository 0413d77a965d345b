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
from theatrebench._observing.outputs import LOG, note_left, outputs
from theatrebench._observing.places import MISSING, Anchors, State, is_ours, link_of, state_of
from theatrebench._observing.taps import (
    LINKED,
    LISTED,
    LOOKED,
    MODULE,
    NAMED,
    READ,
    WRITES,
)
from theatrebench._plugins.sources import digest_of_file

# In place of a digest, for a file that did not hold still. No file ever matches it.
UNSTEADY = "unsteady"
LISTINGS = (LISTED, MEMBERS)
GLANCES = (LOOKED, LINKED)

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
    """`outputs` has each one's kind by path. `written` has those that are left, by key, with the
    kind and their state.
    """

    anchors: Anchors
    outputs: dict[str, str]
    marks: list[Mark] = field(default_factory=list)
    written: dict[str, tuple[str, State]] = field(default_factory=dict)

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
    sightings = list(sightings)
    own = outputs(sightings, anchors, started)
    observed = Observed(anchors, own)
    keys = {anchors.path(sighting.path): anchors.key(sighting.path) for sighting in sightings}

    def file_mark(kind: str, path: str, state: State) -> Mark:
        return Mark(kind, keys[path], content_of(path, state) if hashed else "", state)

    for path, how in own.items():
        if (left := state_of(path)) != MISSING and path not in pinned and not is_ours(path):
            observed.written[keys.get(path) or anchors.key(path)] = how, left
            if how != LOG:
                note_left(path, left)
                observed.marks.append(file_mark(NAMED, path, left))
    for kind, given, state, detail in _strongest(sightings, anchors):
        path, key = anchors.path(given), anchors.key(given)
        if kind in LISTINGS:
            if isinstance(state, list):
                paths = ((name, os.path.normpath(os.path.join(path, name))) for name in state)
                state = [n for n, p in paths if p not in own and p not in known and not is_ours(p)]
            observed.marks.append(Mark(kind, key, state, detail))
        elif path in own or path in pinned or is_ours(path) or (kind == MEMBER and path in known):
            continue
        elif kind in GLANCES:
            observed.marks.append(Mark(kind, key, kind_of(state)))
        elif state_of(path) != state:
            observed.marks.append(Mark(READ, key, UNSTEADY))
        else:
            observed.marks.append(file_mark(READ if kind == MODULE else kind, path, state))
    return observed


def _strongest(sightings: list[Sighting], anchors: Anchors) -> Iterator[Sighting]:
    yield from {repr(s): s for s in sightings if s.kind in (*LISTINGS, LINKED)}.values()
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
    own = {os.path.normpath(os.path.join(cwd, s.path)) for s in sightings if s.kind in WRITES}
    for kind, given, state, detail in sightings:
        path = os.path.normpath(os.path.join(cwd, given))
        if kind == LISTED:
            differing = differing_names(path, state, listing(path, detail))
            if moved := next((name for name in differing if name not in own), None):
                return moved
        elif path not in own and not (kind == NAMED and path in known):
            now = link_of(path) if kind == LINKED else state_of(path)
            is_same = kind_of(now) == kind_of(state) if kind == LOOKED else now == state
            if not is_same and not is_ours(path):
                return given
    return None


def differing_names(folder: str, before: list[str] | str, now: list[str] | str) -> Iterator[str]:
    """As paths. A folder that has come or gone empty holds the same nothing."""
    first, second = (set() if isinstance(names, str) else set(names) for names in (before, now))
    paths = (os.path.normpath(os.path.join(folder, name)) for name in sorted(first ^ second))
    return (path for path in paths if not is_ours(path))
