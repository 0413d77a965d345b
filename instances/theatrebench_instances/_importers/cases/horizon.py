"""The days that are planned, with their blocks and their emergencies."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import count_of
from theatrebench_instances._importers.cases.log import Log, monday_of
from theatrebench_instances._importers.cases.records import BlockRecord, Day, Weekday

NO_START = "the table holds dates; say which is day 1 with --start DATE"

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Block:
    id: str
    day: int
    minutes: float
    room: str
    specialty: str


@dataclass(frozen=True)
class Calendar:
    """Day 1 is `start`, and every day counts, weekends too."""

    start: date | None

    def number(self, day: Day) -> int:
        if isinstance(day, int):
            return day
        if isinstance(day, Weekday):
            after = day.day - (self.start.weekday() if self.start else 0)
            return 1 + (after % 7 if day.week is None else after + 7 * day.week)
        if self.start is None:
            raise InputError(NO_START)
        return (day - self.start).days + 1


@dataclass
class Timetable:
    """The rows of a table of blocks, or else a grid of rooms and days."""

    rooms: int
    days: int
    capacity: float
    records: Sequence[BlockRecord] = ()

    def first_date(self) -> date | None:
        return min((r.day for r in self.records if isinstance(r.day, date)), default=None)

    def blocks(self, calendar: Calendar, one_week: bool, weeks_on: int = 0) -> list[Block]:
        """`weeks_on` turns a rota of several weeks on by that many."""
        if not self.records:
            return _grid_of(self.rooms, self.days, self.capacity)
        rota = 1 + max(r.day.week or 0 if isinstance(r.day, Weekday) else 0 for r in self.records)
        records = [
            r._replace(day=r.day._replace(week=(r.day.week - weeks_on) % rota))
            if isinstance(r.day, Weekday) and r.day.week is not None
            else r
            for r in self.records
        ]
        return _blocks_of(records, calendar, one_week)


def _grid_of(rooms: int, days: int, capacity: float) -> list[Block]:
    return [
        Block(f"d{day}-or{room}", day, capacity, f"OR{room}", "")
        for day in range(1, days + 1)
        for room in range(1, rooms + 1)
    ]


def _blocks_of(records: Sequence[BlockRecord], calendar: Calendar, one_week: bool) -> list[Block]:
    every = [Block(r.id, calendar.number(r.day), r.minutes, r.room, r.specialty) for r in records]
    kept = [block for block in every if block.day >= 1 and not (one_week and block.day > 7)]
    if not kept:
        since = f", from {calendar.start}" if calendar.start else ""
        raise InputError(f"no block falls on the days to plan{since}")
    if len(kept) < len(every):
        _log.info(
            "left out, as outside the days to plan: %s", count_of(len(every) - len(kept), "block")
        )
    return kept


def emergencies_by_block(
    blocks: Sequence[Block], log: Log, week: date
) -> dict[str, dict[str, Any]]:
    """A block's share of its weekday's emergency minutes, in each of the log's other weeks."""
    minutes, dated = log.emergency_minutes, log.days
    if not minutes:
        return {}
    # A week without a single case is a gap in the log, and a day outside it is unknown.
    weeks, first, last = sorted({monday_of(day) for day in dated} - {week}), min(dated), max(dated)
    capacity: dict[int, float] = defaultdict(float)
    for block in blocks:
        capacity[block.day] += block.minutes
    found = {}
    for block in blocks:
        days = [monday + timedelta(days=(block.day - 1) % 7) for monday in weeks]
        share = block.minutes / capacity[block.day]
        if samples := [round(share * minutes[day], 2) for day in days if first <= day <= last]:
            found[block.id] = {"kind": "empirical", "minutes": samples}
    return found


def announce_emergencies(log: Log, week: date) -> None:
    if not log.emergency_minutes:
        _log.warning("the other weeks hold no emergencies, so the blocks have none")
        return
    _log.info(
        "emergencies come from %s, shared among each day's blocks",
        count_of(len({monday_of(day) for day in log.days} - {week}), "other week"),
    )
