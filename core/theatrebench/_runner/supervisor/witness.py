"""Gathering what each run of a method has used of the user's files."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from theatrebench._observing.listener import Sighting, reported
from theatrebench._observing.marks import file_time, first_moved, settled
from theatrebench._observing.named import as_they_are, in_command, in_parameters
from theatrebench._observing.places import Anchors, Territory
from theatrebench._plugins.commands import Command
from theatrebench._plugins.discovery import Source, are_ours
from theatrebench._runs.task import Outcome, Variant


class Witness:
    """Of one warm server. Its runs append what they are heard to use to `file`."""

    def __init__(self, variant: Variant, scratch: Path, territory: Territory) -> None:
        self.file = str(scratch / "sightings")
        self._territory = territory
        self._is_needed = not are_ours(variant.plugins)
        home = Source(**variant.plugins[0]).home() if self._is_needed else ""
        self._anchors = Anchors(os.getcwd(), home)
        self._heard: list[Sighting] = []
        self._named: list[Sighting] = []
        self._pinned: set[str] = set()
        self._written: set[str] = set()
        self._before: list[Sighting] = []
        self._started = 0

    def is_outdated(self) -> bool:
        """Whether the server holds something that it read of a file which has changed since."""
        return bool(first_moved([*self._heard, *self._named], self._anchors.cwd, self._written))

    def before_run(self, variant: Variant) -> None:
        if self._is_needed:
            paths = [sighting.path for sighting in self._named]
            paths += in_parameters(variant.params, self._anchors.home, self._territory)
            self._before = as_they_are(paths)
            for source in variant.plugins:
                if source["kind"] == "command":
                    self._before += in_command(Command.from_json(source["target"]), variant.params)
            self._started = file_time()

    def started_up(self, report: dict[str, Any] | None) -> None:
        if report:
            self._heard, self._named = (
                [Sighting(*s) for s in report[k]] for k in ("heard", "named")
            )
            self._pinned = set(report["pinned"])
            # Its own source is in memory now, and may be edited without harm to the grid.
            self._heard = [s for s in self._heard if self._anchors.path(s.path) not in self._pinned]
            self._before += self._named

    def after_run(self, outcome: Outcome, is_stored: bool) -> Outcome:
        sightings = [*self._heard, *self._before, *reported(self.file)] if self._is_needed else []
        if not sightings:
            return outcome
        observed = settled(
            sightings, self._anchors, self._started, self._pinned, self._written, is_stored
        )
        self._written.update(map(self._anchors.path, observed.written))
        return replace(outcome, inputs=observed.stored(), written=observed.written)
