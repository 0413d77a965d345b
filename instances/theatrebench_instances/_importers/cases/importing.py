"""A hospital's waiting list or case log as a `case-planning` instance."""

import logging
import math
import os
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import count_of, pretty_json, twin, validate, write_file
from theatrebench.problems.case_planning import Instance
from theatrebench_instances._importers.cases import horizon
from theatrebench_instances._importers.cases.costs import (
    Costs,
    OvertimeLimit,
    priced_cases,
    warn_of_specialties,
)
from theatrebench_instances._importers.cases.durations import MINUTES_IN
from theatrebench_instances._importers.cases.lengths import BLOCKS, CASES
from theatrebench_instances._importers.cases.log import monday_of, read_log, unique
from theatrebench_instances._importers.cases.opening import File, Opener
from theatrebench_instances._importers.cases.records import Source, block_records
from theatrebench_instances._importers.tables.dates import Dates, readings
from theatrebench_instances._importers.tables.questions import Questions, listed

MAX_BLOCKS = 10_000
# Cases that would fill the blocks this many times over are probably a whole log.
_OVERLOAD = 1.5
_BRIEF = 5

_log = logging.getLogger("theatrebench")


class _Unstated(int):
    """A default that can be told from the same value when it is given."""


_USUAL_CAPACITY = _Unstated(480)


@twin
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
    no_header: bool = False,
    unit: str | None = None,
    blocks_unit: str | None = None,
    electives: Iterable[str] = (),
    capacity: float = _USUAL_CAPACITY,
    day_cost: float = 100,
    postpone_cost: float = 1000,
    other_specialty_cost: float = 100,
    overtime_cost: float = 500,
    max_overtime: float | str | None = 120,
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
    rates = [day_cost, postpone_cost, other_specialty_cost, overtime_cost, idle_cost]
    _check_amounts(capacity, emergency_mean, rates, [unit, blocks_unit])
    _protect_inputs(output, [file, blocks])
    limit = _overtime_limit(max_overtime)
    monday = monday_of(_given_date("week", week, date_order)) if week else None
    first = _given_date("start", start, date_order) if start else None
    elective = [electives] if isinstance(electives, str) else list(electives)

    questions = Questions()
    with questions.gathering():
        _check_horizon(rooms, days, blocks, week, start)
    opener = Opener(encoding, (None if blocks else False) if no_header else True, questions)
    of_cases = of_blocks = waiting = sessions = None
    with questions.gathering():
        of_cases = opener.cases(file, sheet, columns or {}, bool(week), elective)
    if blocks:
        with questions.gathering():
            stated = capacity is not _USUAL_CAPACITY
            of_blocks = opener.blocks(blocks, blocks_sheet, block_columns or {}, stated)
    if of_cases and of_blocks:
        of_cases.match_specialty(of_blocks)
    with questions.gathering():
        waiting = of_cases and Source(of_cases, CASES, unit, decimal, questions, elective)
    with questions.gathering():
        sessions = of_blocks and Source(of_blocks, BLOCKS, blocks_unit, decimal, questions)
    sources = [source for source in (waiting, sessions) if source]
    with questions.gathering():
        dates = Dates((cell for source in sources for cell in source.date_cells()), date_order)
    undated = not (monday or first or (blocks and (not sessions or sessions.has_dates())))
    if undated and waiting and waiting.has_dates():
        questions.ask(f"{file}: {horizon.NO_START}")
    questions.settle()
    assert waiting

    if sessions:
        timetable = list(unique(sessions.table, block_records(sessions, dates, capacity)))
        with questions.gathering():
            sessions.table.settle_faults(skip_bad_rows)
        if not timetable:
            questions.settle()
        dated = [record.day for record in timetable if isinstance(record.day, date)]
        calendar = horizon.Calendar(monday or first or min(dated, default=None))
        planned = horizon.blocks_of(timetable, calendar, bool(week))
        if sessions.lengths and capacity is not _USUAL_CAPACITY:
            _log.warning("--capacity is not used, since %s has each block's length", blocks)
    else:
        calendar = horizon.Calendar(monday or first)
        planned = horizon.grid_of(rooms or 0, days or 0, float(capacity))
    log = read_log(waiting, dates, monday, len(planned), skip_bad_rows)
    costs = Costs(day_cost, postpone_cost, other_specialty_cost)
    cases = list(priced_cases(waiting.table, log.electives, planned, calendar, costs))
    with questions.gathering():
        waiting.table.settle_faults(skip_bad_rows)
    questions.settle()
    if not cases:
        raise InputError(f"{file}: holds no elective case to plan")
    warn_of_specialties(log.electives, planned)

    usual = {"kind": "exponential", "mean": emergency_mean} if emergency_mean else None
    logged = horizon.emergencies_by_block(planned, log, monday) if monday and not usual else {}
    described: list[dict[str, Any]] = [
        {"id": b.id, "day": b.day, "room": b.room or None, "capacity": b.minutes}
        | {"overtime_cost": overtime_cost, "idle_cost": idle_cost}
        | {"emergency": logged.get(b.id, usual)}
        for b in planned
    ]
    if limit is not None:
        overtime = OvertimeLimit(limit, cases, idle_cost)
        overtime.warn_of_overruns(planned)
        for block, fields in zip(planned, described, strict=True):
            fields["overtime_limit"] = limit
            fields["excess_cost"] = overtime.rate(block, fields["emergency"])
    # A plan's table shows these two.
    tags: dict[str, Any] = {"day_1": str(calendar.start)} if calendar.start else {}
    if "id" not in waiting.columns:
        kept = [record for record in log.electives if record.row not in waiting.table.faults]
        tags["lines"] = {record.id: waiting.table.lines[record.row] for record in kept}
    instance = validate(Instance, {"blocks": described, "cases": cases, "tags": tags}, str(file))
    _summarise(instance, calendar.start, bool(week))
    if output:
        unwritten = {"name"} if tags else {"name", "tags"}
        write_file(output, pretty_json(instance.model_dump(mode="json", exclude=unwritten)))
    return instance


def _check_amounts(
    capacity: float, emergency_mean: float, costs: Sequence[float], units: Sequence[str | None]
) -> None:
    if not (0 < capacity < math.inf and 0 <= emergency_mean < math.inf):
        raise InputError("--capacity should be above 0, and --emergency-mean at least 0")
    if not all(map(math.isfinite, costs)):
        raise InputError("each cost should be a finite number")
    for unit in units:
        if unit is not None and unit not in MINUTES_IN:
            raise InputError(f"a unit should be one of {', '.join(MINUTES_IN)}, not {unit!r}")


def _protect_inputs(output: File | None, inputs: Sequence[File | None]) -> None:
    for file in inputs if output and os.path.exists(output) else ():
        if output and file and os.path.exists(file) and os.path.samefile(file, output):
            raise InputError(f"{output}: is an input, so it is not overwritten")


def _check_horizon(
    rooms: int | None, days: int | None, blocks: object, week: object, start: object
) -> None:
    if blocks and (rooms is not None or days is not None):
        raise InputError("give either --blocks, or --rooms and --days")
    if not blocks:
        if rooms is None or days is None:
            raise InputError("give --rooms and --days, or a table of --blocks")
        if min(rooms, days) < 1 or rooms * days > MAX_BLOCKS:
            raise InputError(
                f"--rooms and --days should be at least 1, and make at most {MAX_BLOCKS:,} blocks"
            )
    if week and start:
        raise InputError("give either --week or --start; a week starts on its Monday")


def _overtime_limit(given: float | str | None) -> float | None:
    if given is None or str(given).lower() == "none":
        return None
    try:
        if 0 <= float(given) <= 10**7:
            return float(given)
    except ValueError:
        pass
    raise InputError(f"--max-overtime should be minutes, from 0, or none; not {given!r}")


def _given_date(name: str, value: date | str, order: str | None) -> date:
    found = readings(value)
    meanings = {found[key] for key in ([order] if order else ["dmy", "mdy"]) if key in found}
    if len(meanings) != 1:
        raise InputError(f"--{name}: write the date as 2026-03-05, not {str(value)!r}")
    return meanings.pop()


def _summarise(instance: Instance, start: date | None, one_week: bool) -> None:
    minutes = sum(case.duration for case in instance.cases)
    load = minutes / sum(block.capacity for block in instance.blocks)
    _log.info(
        "%s of %s minutes in all, for %s (%.0f%% of their time)%s",
        *(count_of(len(instance.cases), "case"), f"{minutes:,}"),
        *(count_of(len(instance.blocks), "block"), 100 * load),
        f"; day 1 is {start}" if start else "",
    )
    if brief := [case.id for case in instance.cases if case.duration < _BRIEF]:
        _log.warning("under %d minutes, so perhaps in another unit: %s", _BRIEF, listed(brief))
    if load > _OVERLOAD:
        _log.warning(
            "the cases take %.1f times the blocks' capacity, so many cannot be planned%s",
            *(load, "" if one_week else "; for one week of a log, add --week DATE"),
        )
