"""A hospital's waiting list or case log as a `case-planning` instance."""

import logging
import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from typing import Any, TypeVar

from theatrebench import InputError
from theatrebench._toolkit import count_of, pretty_json, validate, write_file
from theatrebench.problems.case_planning import Instance
from theatrebench_instances._importers.columns import (
    BLOCK_ROLES,
    CASE_ROLES,
    Role,
    choose_columns,
    is_usual,
)
from theatrebench_instances._importers.dates import Dates, readings
from theatrebench_instances._importers.horizon import (
    Block,
    Calendar,
    blocks_of,
    emergencies_by_block,
    grid_of,
    monday_of,
)
from theatrebench_instances._importers.records import (
    BlockRecord,
    CaseRecord,
    Source,
    block_records,
    case_records,
)
from theatrebench_instances._importers.tables import Table, read_table

R = TypeVar("R", CaseRecord, BlockRecord)
File = str | os.PathLike[str]

MAX_BLOCKS = 10_000

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class _Costs:
    day: float
    postpone: float
    other_specialty: float


def import_cases(
    file: File,
    output: File | None = None,
    *,
    rooms: int | None = None,
    days: int | None = None,
    blocks: File | None = None,
    week: date | str | None = None,
    start: date | str | None = None,
    columns: Mapping[str, str] | None = None,
    block_columns: Mapping[str, str] | None = None,
    capacity: float = 480,
    day_cost: float = 100,
    postpone_cost: float = 1000,
    other_specialty_cost: float = 100,
    overtime_cost: float = 500,
    idle_cost: float = 0,
    emergency_mean: float = 0,
    date_order: str | None = None,
    sheet: str | None = None,
    blocks_sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
) -> Instance:
    """Returns the instance, and writes it if `output` is given. docs/hospital-data.md explains."""
    _check_choices(rooms, days, blocks, week, start, capacity, emergency_mean)
    if output and any(
        f and os.path.exists(output) and os.path.exists(f) and os.path.samefile(f, output)
        for f in (file, blocks)
    ):
        raise InputError(f"{output}: is an input, so it is not overwritten")
    read = partial(_source, encoding=encoding, decimal=decimal)
    # Without a week to pick, the day on which a case took place plays no part.
    given = ({} if week else {"date": ""}) | dict(columns or {})
    listed = read(file, sheet, CASE_ROLES, given, "--column", ["duration", *["date"] * bool(week)])
    sessions = (
        read(blocks, blocks_sheet, BLOCK_ROLES, block_columns or {}, "--block-column", ["date"])
        if blocks
        else None
    )
    if sessions and not (
        "duration" in sessions.columns or {"start", "end"} <= sessions.columns.keys()
    ):
        raise InputError(
            f"{blocks}: needs a duration, or a start and an end; name them with --block-column"
        )
    dates = Dates([*listed.date_cells(), *(sessions.date_cells() if sessions else ())], date_order)
    log = list(case_records(listed, dates))
    timetable = list(_unique(sessions.table, block_records(sessions, dates))) if sessions else []
    if sessions:
        sessions.table.settle_faults(skip_bad_rows)

    monday = monday_of(_given_date("week", week, date_order)) if week else None
    first = _given_date("start", start, date_order) if start else None
    calendar = Calendar(
        monday or first or min((b.day for b in timetable if isinstance(b.day, date)), default=None)
    )
    planned = (
        blocks_of(timetable, calendar, bool(week))
        if sessions
        else grid_of(rooms or 0, days or 0, capacity)
    )
    costs = _Costs(day_cost, postpone_cost, other_specialty_cost)
    cases = list(
        _cases(
            listed.table, _unique(listed.table, _electives(log, monday)), planned, calendar, costs
        )
    )
    listed.table.settle_faults(skip_bad_rows)
    if not cases:
        raise InputError(f"{file}: holds no elective case to plan")

    usual = {"kind": "exponential", "mean": emergency_mean} if emergency_mean else None
    emergencies = emergencies_by_block(planned, log, monday) if monday and not usual else {}
    rates = {"overtime_cost": overtime_cost, "idle_cost": idle_cost}
    described = [
        {"id": b.id, "day": b.day, "room": b.room or None, "capacity": b.minutes, **rates}
        | {"emergency": emergencies.get(b.id, usual)}
        for b in planned
    ]
    instance = validate(Instance, {"blocks": described, "cases": cases}, str(file))
    _summarise(instance, calendar)
    if output:
        write_file(output, pretty_json(instance.model_dump(mode="json", exclude={"name", "tags"})))
    return instance


def _check_choices(
    rooms: int | None,
    days: int | None,
    blocks: object,
    week: object,
    start: object,
    capacity: float,
    emergency_mean: float,
) -> None:
    if blocks and (rooms is not None or days is not None):
        raise InputError("give either --blocks, or --rooms and --days")
    if not blocks and (rooms is None or days is None):
        raise InputError("give --rooms and --days, or a table of --blocks")
    if (
        rooms is not None
        and days is not None
        and not (min(rooms, days) >= 1 and rooms * days <= MAX_BLOCKS)
    ):
        raise InputError(
            f"--rooms and --days should be at least 1, and make at most {MAX_BLOCKS:,} blocks"
        )
    if week and start:
        raise InputError("give either --week or --start; a week starts on its Monday")
    if not (0 < capacity < math.inf and 0 <= emergency_mean < math.inf):
        raise InputError("--capacity should be above 0, and --emergency-mean at least 0")


def _source(
    file: File,
    sheet: str | None,
    roles: Mapping[str, Role],
    given: Mapping[str, str],
    flag: str,
    required: Sequence[str],
    encoding: str | None,
    decimal: str | None,
) -> Source:
    table = read_table(
        file, lambda text: is_usual(roles, text) or text in given.values(), sheet, encoding
    )
    return Source(table, choose_columns(table, roles, given, flag, required), decimal)


def _given_date(name: str, value: date | str, order: str | None) -> date:
    found = readings(value)
    meanings = {found[key] for key in ([order] if order else ["dmy", "mdy"]) if key in found}
    if len(meanings) != 1:
        raise InputError(f"--{name}: write the date as 2026-03-05, not {str(value)!r}")
    return meanings.pop()


def _unique(table: Table, records: Iterable[R]) -> Iterator[R]:
    lines: dict[str, int] = {}
    for record in records:
        with table.noting_faults(record.row):
            if lines.setdefault(record.id, record.row.line) != record.row.line:
                raise ValueError(f"the id {record.id} is also on line {lines[record.id]}")
            yield record


def _electives(log: Sequence[CaseRecord], monday: date | None) -> list[CaseRecord]:
    dated = [record.date for record in log if record.date]
    inside = [r for r in log if monday is None or (r.date and monday_of(r.date) == monday)]
    if monday and dated:
        if not inside:
            raise InputError(
                f"the week of {monday} is empty; the log runs from {min(dated)} to {max(dated)}"
            )
        _log.info(
            "the week of %s holds %d of the log's %s",
            monday,
            len(inside),
            count_of(len(log), "case"),
        )
    if emergencies := sum(record.emergency for record in inside):
        _log.info(
            "not planned, since they come unannounced: %s", count_of(emergencies, "emergency case")
        )
    return [record for record in inside if not record.emergency]


def _cases(
    table: Table,
    records: Iterable[CaseRecord],
    blocks: Sequence[Block],
    calendar: Calendar,
    costs: _Costs,
) -> Iterator[dict[str, Any]]:
    last, overdue = max(block.day for block in blocks), []
    for record in records:
        with table.noting_faults(record.row):
            release = 1 if record.release is None else calendar.number(record.release)
            deadline = math.inf if record.deadline is None else calendar.number(record.deadline)
            if record.release is not None and deadline < release:
                raise ValueError("its deadline is before its release")
            reachable = [block for block in blocks if block.day >= release]
            soonest = min((block.day for block in reachable), default=math.inf)
            if reachable and deadline < soonest:
                overdue.append(record.id)
            prices = {
                block.id: costs.day * (block.day - release)
                + costs.other_specialty
                * (
                    bool(block.specialty and record.specialty)
                    and block.specialty != record.specialty
                )
                for block in reachable
                if block.day <= max(deadline, soonest)
            }
            later = costs.postpone + costs.day * max(0, last + 1 - release)
            yield {
                "id": record.id,
                "duration": record.minutes,
                "costs": prices,
                "postpone_cost": later if deadline > last else None,
            }
    if overdue:
        _log.warning(
            "no block comes by the deadline of %s, so they go on the first day there is",
            ", ".join(overdue),
        )


def _summarise(instance: Instance, calendar: Calendar) -> None:
    minutes = sum(case.duration for case in instance.cases)
    _log.info(
        "%s of %s minutes in all, for %s (%.0f%% of their time)%s",
        *(
            count_of(len(instance.cases), "case"),
            f"{minutes:,}",
            count_of(len(instance.blocks), "block"),
        ),
        100 * minutes / sum(block.capacity for block in instance.blocks),
        f"; day 1 is {calendar.start}" if calendar.start else "",
    )
