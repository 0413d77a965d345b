"""Going through a list or a log once: its cases to plan, and its other weeks' emergencies."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import TypeVar

from theatrebench import InputError
from theatrebench._toolkit import count_of
from theatrebench_instances._importers.cases.records import (
    BlockRecord,
    CaseRecord,
    Source,
    case_records,
)
from theatrebench_instances._importers.tables.dates import Dates
from theatrebench_instances._importers.tables.table import Table

R = TypeVar("R", CaseRecord, BlockRecord)

# Each case has a cost for each block, and each cost takes about 500 bytes while it is written.
MAX_PAIRS = 500_000

_log = logging.getLogger("theatrebench")


@dataclass
class Log:
    """`days` are those with any case, and `emergency_minutes` are outside the week to plan."""

    electives: list[CaseRecord] = field(default_factory=list)
    days: set[date] = field(default_factory=set)
    emergency_minutes: Counter[date] = field(default_factory=Counter)


def monday_of(day: date) -> date:
    return day - timedelta(days=day.weekday())


def read_log(source: Source, dates: Dates, monday: date | None, blocks: int, skip: bool) -> Log:
    log, total, inside = Log(), 0, 0
    for record in case_records(source, dates):
        total += 1
        if record.date:
            log.days.add(record.date)
        if monday and record.date and not 0 <= (record.date - monday).days < 7:
            if record.emergency:
                log.emergency_minutes[record.date] += record.minutes
            continue
        inside += 1
        if not record.emergency:
            log.electives.append(record)
        check_size(source, len(log.electives), blocks, bool(monday))
    if monday and log.days:
        elsewhere = bad_rows_elsewhere(source, dates, monday)
        if not inside and len(elsewhere) == len(source.table.faults):
            raise InputError(
                f"the week of {monday} is empty; "
                f"the log runs from {min(log.days)} to {max(log.days)}"
            )
        if elsewhere and not skip:
            excuse(source.table, elsewhere, "other weeks")
        _log.info(
            "the week of %s holds %d of the log's %s", monday, inside, count_of(total, "case")
        )
    if emergencies := inside - len(log.electives):
        _log.info(
            "not planned, since they come unannounced: %s", count_of(emergencies, "emergency case")
        )
    log.electives = list(unique(source.table, log.electives))
    return log


def check_size(source: Source, cases: int, blocks: int, one_week: bool) -> None:
    if cases * blocks > MAX_PAIRS:
        advice = "use fewer blocks" if one_week else "plan one week of a log with --week DATE"
        raise InputError(
            f"{source.table.path}: {count_of(len(source.rows), 'row')} for "
            f"{count_of(blocks, 'block')} pass the limit of {MAX_PAIRS:,} cases times blocks; "
            f"{advice}, or shorten the list"
        )


def bad_rows_elsewhere(source: Source, dates: Dates, monday: date, weeks: int = 1) -> list[int]:
    rows = []
    for row in source.table.faults:
        with suppress(ValueError):
            if not 0 <= (dates(source.cells("date")[row]) - monday).days < 7 * weeks:
                rows.append(row)
    return rows


def excuse(table: Table, rows: list[int], whose: str) -> None:
    count, example = count_of(len(rows), "bad row"), table.describe_fault(min(rows))
    _log.warning("left out %s of %s, such as %s", count, whose, example)
    for row in rows:
        del table.faults[row]


def unique(table: Table, records: Iterable[R]) -> Iterator[R]:
    rows: dict[str, int] = {}
    for record in records:
        if (first := rows.setdefault(record.id, record.row)) == record.row:
            yield record
        else:
            table.faults[record.row] = f"the id {record.id} is also on line {table.line(first)}"
