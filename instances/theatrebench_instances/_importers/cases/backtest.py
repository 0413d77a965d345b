"""Weeks of a log as `forecast-planning` instances. A method sees nothing of how its week went."""

import logging
import random
from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta
from pathlib import Path

from theatrebench import InputError
from theatrebench._toolkit import count_of
from theatrebench.problems.forecast_planning import Instance
from theatrebench_instances._importers.cases import giveaways, horizon
from theatrebench_instances._importers.cases.history import History, Past
from theatrebench_instances._importers.cases.log import (
    bad_rows_elsewhere,
    check_size,
    excuse,
    monday_of,
    unique,
)
from theatrebench_instances._importers.cases.records import CaseRecord, Source, case_records
from theatrebench_instances._importers.cases.settings import File, Terms
from theatrebench_instances._importers.cases.weeks import Week, write_instance
from theatrebench_instances._importers.tables.dates import Dates
from theatrebench_instances._importers.tables.questions import listed

_log = logging.getLogger("theatrebench")


def backtest_weeks(
    source: Source,
    dates: Dates,
    timetable: horizon.Timetable,
    terms: Terms,
    first: date,
    count: int,
    skip: bool,
) -> list[Instance]:
    table = source.table
    history, electives = _read(source, dates, first, count)
    if not skip and (elsewhere := bad_rows_elsewhere(source, dates, first, count)):
        excuse(table, elsewhere, "other weeks")
    weeks = {}
    for number in range(count):
        monday = first + timedelta(weeks=number)
        if records := _in_blind_order(source, list(unique(table, electives[monday])), monday):
            calendar = horizon.Calendar(monday)
            blocks = timetable.blocks(calendar, one_week=True, weeks_on=number)
            check_size(source, len(records), len(blocks), one_week=True)
            weeks[monday] = Week(source, records, blocks, calendar, terms), blocks
    table.settle_faults(skip)
    weeks = {monday: found for monday, found in weeks.items() if found[0].cases}
    if not weeks:
        raise InputError(f"{table.path}: holds no elective case to plan from {first} on")
    if empty := [monday for monday in sorted(electives) if monday not in weeks]:
        _log.warning("left out, with no elective case to plan: the week of %s", listed(empty))
    tested = [record.row for records in electives.values() for record in records]
    giveaways.refuse_features(source, [[past.row for past in history.before(max(weeks))], tested])
    giveaways.warn_of_ids(source, list(electives.values()))
    history.warn_if_thin(first)
    instances = []
    for monday, (week, blocks) in weeks.items():
        for case in week.cases:
            case["features"] = history.marked(case.get("features", {}))
        emergencies = {}
        if "emergency" in source.columns and not terms.emergency_mean:
            emergencies = horizon.emergencies_by_block(blocks, history.emergencies(monday), monday)
        typical, past = history.typical_minutes(monday), history.cases(monday)
        instances.append(
            week.instance(Instance, emergencies, typical, history=past, name=f"week-{monday}")
        )
        week.summarise(one_week=True)
    _log.info(
        "each week's history and emergencies come from earlier weeks alone; the first has %s",
        count_of(len(instances[0].history), "past case"),
    )
    return instances


def _read(
    source: Source, dates: Dates, first: date, count: int
) -> tuple[History, dict[date, list[CaseRecord]]]:
    """Every row as history, and the elective cases of each week to test."""
    rows, electives = [], defaultdict(list)
    for record in case_records(source, dates):
        rows.append(past := Past.of(record))
        if not record.emergency and 0 <= (past.day - first).days < 7 * count:
            electives[monday_of(past.day)].append(record)
    if not rows:
        source.table.settle_faults(skip=False)
        raise InputError(f"{source.table.path}: holds no case")
    oldest, newest = min(rows).day, max(rows).day
    span = f"{source.table.path}: runs from {oldest} to {newest}"
    if oldest >= first:
        raise InputError(f"{span}, so the week of {first} has no history; choose a later --week")
    if (left := (newest - first).days // 7 + 1) < count:
        held = f"only {count_of(left, 'week')}" if left > 0 else "no week"
        raise InputError(f"{span}, so it has {held} from {first} on; change --week or --weeks")
    return History(source, rows), electives


def _in_blind_order(source: Source, records: list[CaseRecord], monday: date) -> list[CaseRecord]:
    """A log is often sorted by the clock or by the minutes, so neither order nor ids follow it."""
    if "id" in source.columns:
        return sorted(records, key=lambda record: (len(record.id), record.id))
    surgeons = source.cells("surgeon")

    def shown(record: CaseRecord) -> str:
        described = source.features_of(record.row), surgeons and surgeons[record.row]
        return repr((described, record.specialty, record.release, record.deadline))

    # Of two cases that look the same, the first must not be the shorter as a rule.
    random.Random(monday.toordinal()).shuffle(records)
    ordered = sorted(records, key=shown)
    return [record._replace(id=f"c{number}") for number, record in enumerate(ordered, 1)]


def write_weeks(folder: File, instances: Sequence[Instance]) -> None:
    files = {Path(folder, f"{instance.name}.json"): instance for instance in instances}
    for file, instance in files.items():
        write_instance(file, instance)
    if others := [file.name for file in sorted(Path(folder).glob("*.json")) if file not in files]:
        _log.warning("%s also holds %s, which `run` would take too", folder, listed(others))
