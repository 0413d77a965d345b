"""A hospital's waiting list or case log as instances to plan."""

import logging
from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import listed, twin
from theatrebench.problems import case_planning, uncertain_planning
from theatrebench_instances._importers.cases import horizon, overlooked, settings
from theatrebench_instances._importers.cases.history import History, learned, read_history
from theatrebench_instances._importers.cases.lengths import BLOCKS, CASES
from theatrebench_instances._importers.cases.log import monday_of, read_log, unique
from theatrebench_instances._importers.cases.opening import Opener
from theatrebench_instances._importers.cases.records import Source, block_records
from theatrebench_instances._importers.cases.settings import File, Terms
from theatrebench_instances._importers.cases.weeks import (
    Week,
    announce_limit,
    warn_of_risks,
    write_instance,
)
from theatrebench_instances._importers.tables.dates import Dates
from theatrebench_instances._importers.tables.questions import Named, Questions, given_names
from theatrebench_instances._importers.tables.sheets import Sheets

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
    history: File | None = None,
    features: Iterable[str] = (),
    trusted_features: Iterable[str] = (),
    backtest: bool = False,
    weeks: int | None = None,
    turnover: float | None = None,
    max_risk: float | None = None,
    columns: Named | None = None,
    block_columns: Named | None = None,
    history_columns: Named | None = None,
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
    sheet: Sheets = None,
    blocks_sheet: Sheets = None,
    history_sheet: Sheets = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
) -> Any:
    """Turn a waiting list or a case log into an instance, or with `backtest` into a list of them.

    It is one of `case-planning`, unless a history, features, surgeons, a turnover or a risk limit
    make it one of `uncertain-planning`. A backtest's weeks are of `forecast-planning`.

    Args:
        file: The list or the log, in CSV or Excel.
        output: The file to write, or a backtest's folder.
        rooms, days, capacity: The rooms on each day, the days, and the minutes of each block.
        blocks: A table of blocks, instead of rooms and days.
        week: A day of the log's week to plan, or of a backtest's first week.
        start: The date of day 1.
        history: A log of past cases, from which the durations are learned.
        features: The columns that describe a case.
        trusted_features: More of them, which are known in advance although they look like outcomes.
        backtest, weeks: Hide the real minutes of this many weeks, each with the earlier rows.
        turnover: The minutes between two cases of a block.
        max_risk: The highest chance of overtime in a block that holds a case.
        columns, block_columns, history_columns: Each role's column in those three tables, as in
            `{"surgeon": "Consultant"}`. A list of columns for the duration adds them.
        no_header: The first line holds values, so columns go by number.
        unit, blocks_unit: `seconds`, `minutes` or `hours`, for the cases and for the blocks.
        electives: What the emergency column holds for a case to plan.
        day_cost, postpone_cost, other_specialty_cost: A case's costs for a day's wait, for being
            left out, and for another specialty's block.
        overtime_cost, idle_cost: A block's costs for an hour.
        max_overtime: The minutes beyond which overtime is dearer than any wait, or None.
        emergency_mean: The mean minutes of emergencies in a block, instead of the log's.
        date_order: `dmy`, `mdy` or `ymd`, where the dates leave it unclear.
        sheet, blocks_sheet, history_sheet: The sheet, or the sheets, of each workbook.
        encoding: That of a text file, such as `cp1250`.
        decimal: `point` or `comma`, where the numbers leave it unclear.
        skip_bad_rows: Leave out the rows that cannot be read.

    Returns:
        The instance as an object, or with `backtest` a list with one for each week.
    """
    costs = day_cost, postpone_cost, other_specialty_cost, overtime_cost, idle_cost
    terms = Terms(*costs, emergency_mean, settings.overtime_limit(max_overtime), turnover, max_risk)
    settings.check_lengths(capacity, [unit, blocks_unit])
    settings.protect_inputs(output, [file, blocks, history])
    monday = monday_of(settings.given_date("week", week, date_order)) if week else None
    first = settings.given_date("start", start, date_order) if start else None
    count, stated = 1 if weeks is None else int(weeks), capacity is not _USUAL_CAPACITY
    if backtest:
        settings.check_backtest(output, week, count, history, max_risk)
    elif weeks is not None:
        raise InputError("--weeks counts the weeks of a backtest; add --backtest")
    if not history and (history_columns or history_sheet):
        raise InputError("--history-column and --history-sheet need --history FILE")

    questions = Questions()
    with questions.gathering():
        settings.check_horizon(rooms, days, blocks, week, start)
    headed = (None if blocks or history else False) if no_header else True
    named = listed(features), listed(trusted_features), listed(electives)
    given = given_names(columns, "--column", "duration")
    opener = Opener(encoding, headed, given, *named, questions)
    of_cases = of_history = of_blocks = waiting = past = sessions = None
    with questions.gathering():
        if history:
            given = given_names(history_columns, "--history-column", "duration")
            of_cases, of_history = opener.cases_and_history(
                file, sheet, bool(week), history, history_sheet, given
            )
        else:
            of_cases = opener.cases(file, sheet, bool(week), backtest)
    if blocks:
        with questions.gathering():
            given = given_names(block_columns, "--block-column", "duration")
            of_blocks = opener.blocks(blocks, blocks_sheet, given, stated)
    if of_cases and of_blocks:
        of_cases.match_specialty(of_blocks)
    with questions.gathering():
        waiting = of_cases and Source(of_cases, CASES, unit, decimal, questions, not history)
    with questions.gathering():
        sessions = of_blocks and Source(of_blocks, BLOCKS, blocks_unit, decimal, questions)
    with questions.gathering():
        past = of_history and Source(of_history, CASES, unit, decimal, questions)
        past_dates = Dates(past.date_cells() if past else (), date_order)
    sources = [source for source in (waiting, sessions) if source]
    with questions.gathering():
        dates = Dates((cell for source in sources for cell in source.date_cells()), date_order)
    undated = not (monday or first or (blocks and (not sessions or sessions.has_dates())))
    if undated and waiting and waiting.has_dates():
        questions.ask(f"{file}: {horizon.NO_START}")
    questions.settle()
    assert waiting
    assert of_cases
    overlooked.warn_of_surgeons(of_cases)
    if turnover is None:
        overlooked.warn_of_turnover(of_cases, of_history)

    timetable = horizon.Timetable(rooms or 0, days or 0, float(capacity))
    if sessions:
        timetable.records = list(unique(sessions.table, block_records(sessions, dates, capacity)))
        with questions.gathering():
            sessions.table.settle_faults(skip_bad_rows)
        if backtest or not timetable.records:
            questions.settle()
        if sessions.lengths and stated:
            _log.warning("--capacity is not used, since %s has each block's length", blocks)
    if backtest and monday:
        # These need NumPy, which a plain import does without.
        from theatrebench_instances._importers.cases.backtest import backtest_weeks, write_weeks

        tested = backtest_weeks(waiting, dates, timetable, terms, monday, count, skip_bad_rows)
        announce_limit(terms)
        if output:
            write_weeks(output, tested)
        return tested

    calendar = horizon.Calendar(monday or first or timetable.first_date())
    planned = timetable.blocks(calendar, bool(week))
    log = read_log(waiting, dates, monday, len(planned), skip_bad_rows)
    plan = Week(waiting, log.electives, planned, calendar, terms)
    with questions.gathering():
        waiting.table.settle_faults(skip_bad_rows)
    questions.settle()
    if not plan.cases:
        raise InputError(f"{file}: holds no elective case to plan")
    typical = None
    if past:
        known = read_history(past, past_dates, monday, skip_bad_rows)
        _learn(plan, known, bool(week))
        known.remark_on_plan(calendar.start, bool(week or emergency_mean))
        typical, log = known.typical_minutes(date.max), known.emergencies(monday or date.min)
    logged: Mapping[str, Mapping[str, Any]] = {}
    if monday and not emergency_mean:
        logged = horizon.emergencies_by_block(planned, log, monday)
        horizon.announce_emergencies(log, monday)
    described = past or waiting.features or "surgeon" in waiting.columns
    problem = (
        uncertain_planning if described or (turnover, max_risk) != (None, None) else case_planning
    )
    instance = plan.instance(problem.Instance, logged, typical)
    plan.summarise(bool(week))
    announce_limit(terms)
    if max_risk is not None:
        warn_of_risks(instance, max_risk)
    if output:
        write_instance(output, instance)
    return instance


def _learn(plan: Week, history: History, from_a_log: bool) -> None:
    """A column of a waiting list is known in advance, but one of a log need not be."""
    from theatrebench_instances._importers.cases.giveaways import refuse_features

    refuse_features(history.source, [[past.row for past in history.before(date.max)]], from_a_log)
    durations = learned(history, [case.get("features", {}) for case in plan.cases])
    for case, duration in zip(plan.cases, durations, strict=True):
        case["duration"] = duration
