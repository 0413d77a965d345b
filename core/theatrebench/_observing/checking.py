"""Holding a run's stored marks against the disk of today."""

import os
import platform
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from theatrebench._input.errors import InputError
from theatrebench._observing.marks import (
    GLANCES,
    LISTINGS,
    Mark,
    content_of,
    differing_names,
    kind_of,
    names_now,
)
from theatrebench._observing.named import MEMBER, MEMBERS
from theatrebench._observing.places import (
    CWD,
    HOME,
    MISSING,
    Anchors,
    is_ours,
    link_of,
    shown,
    state_of,
)
from theatrebench._observing.taps import LINKED, READ

GONE = "is gone"


class Change(NamedTuple):
    """`path` is for people to read, and `how` follows it in a sentence."""

    mark: Mark
    path: str
    how: str

    def __str__(self) -> str:
        return f"{self.path} {self.how}"


@dataclass
class Checker:
    """`own` are the paths that the method's runs have written, and `anyones` those of any method.

    A check that is not `strict` passes over what is missing, as is right on another machine.
    """

    anchors: Anchors
    strict: bool = True
    own: frozenset[str] = frozenset()
    anyones: frozenset[str] = frozenset()
    unchecked: set[str] = field(default_factory=set)

    def changes(self, inputs: Mapping[str, Any]) -> list[Change]:
        is_here = inputs.get("host") == platform.node()
        found = []
        for mark in (Mark(*fields) for fields in inputs.get("marks", ())):
            likely, *others = self._places(mark.key, inputs if is_here else {})
            elsewhere = (d for p in others for d in self._differences(mark, p) if d[1] != GONE)
            # What a run has written is where the study is now, and not where it was copied from.
            is_own = mark.kind == MEMBERS or likely in self.anyones
            differences = [*self._differences(mark, likely)] or [*(() if is_own else elsewhere)]
            for path, how in differences:
                if how == GONE and not (self.strict and is_here):
                    self.unchecked.add(shown(path))
                else:
                    found.append(Change(mark, shown(path), how))
        return found

    def _places(self, key: str, inputs: Mapping[str, Any]) -> list[str]:
        """Where a run would find the file today, the likelier place first.

        The code may spell an absolute path out, or make it from a folder that has since changed.
        """
        today = self.anchors.path(key)
        if not inputs or not key.startswith((HOME, CWD)):
            return [today]
        then = Anchors(inputs["cwd"], inputs["home"])
        has_stayed = (
            key.startswith(CWD) and then.home == self.anchors.home and os.path.isdir(then.cwd)
        )
        return list(
            dict.fromkeys([then.path(key), today] if has_stayed else [today, then.path(key)])
        )

    def _differences(self, mark: Mark, path: str) -> Iterator[tuple[str, str]]:
        if mark.kind in LISTINGS:
            yield from self._in_listing(mark, path)
            return
        # What a run was heard to read is an input even if another run wrote it.
        if mark.kind != READ and path in (self.anyones if mark.kind == MEMBER else self.own):
            return
        state = link_of(path) if mark.kind == LINKED else state_of(path)
        if state == mark.detail or is_ours(path):
            return
        now = kind_of(state) if mark.kind in GLANCES else content_of(path, state)
        if now != mark.value:
            how = "is new" if mark.value == MISSING else "has changed"
            yield path, GONE if now == MISSING else how

    def _in_listing(self, mark: Mark, folder: str) -> Iterator[tuple[str, str]]:
        try:
            now = names_now(mark.kind, folder, mark.detail)
        except InputError:
            yield folder, "has changed"
            return
        own = self.anyones if mark.kind == MEMBERS else self.own
        # Beside a command's own files, those of the same kind are another shard's.
        kinds = {_kind_and_folder(path) for path in own} if mark.kind == MEMBERS else set()
        for path in differing_names(folder, mark.value, now):
            if path not in own and _kind_and_folder(path) not in kinds:
                yield path, "is new" if os.path.lexists(path) else GONE


def _kind_and_folder(path: str) -> tuple[str, str]:
    return os.path.splitext(path)[1], os.path.dirname(path)


def contents(inputs: Mapping[str, Any]) -> Iterator[Mark]:
    """The marks that two machines can be expected to agree on."""
    for mark in (Mark(*fields) for fields in inputs.get("marks", ())):
        is_shared = isinstance(mark.detail, list) or not os.path.isabs(mark.key)
        if mark.kind not in (*LISTINGS, *GLANCES) and mark.detail is not None and is_shared:
            yield mark


def said(changes: Iterable[Change], most: int = 3) -> str:
    """Such as "a.npy has changed, ckpt/7 is new and 2 more"."""
    texts = list(dict.fromkeys(map(str, changes)))
    return ", ".join(texts[:most]) + (f" and {len(texts) - most:,} more" if texts[most:] else "")
