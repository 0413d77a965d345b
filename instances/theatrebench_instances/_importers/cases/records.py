"""The rows of a case list and of a table of blocks, as typed records."""

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from datetime import date
from functools import lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from theatrebench import InputError
from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.cases.emergencies import emergency_reader
from theatrebench_instances._importers.cases.features import Features
from theatrebench_instances._importers.cases.lengths import CASES, Lengths, Plausible
from theatrebench_instances._importers.cases.roles import CASE_ROLES
from theatrebench_instances._importers.cases.sums import naming_columns, proper_rows
from theatrebench_instances._importers.cases.times import weekdays_among
from theatrebench_instances._importers.tables.cells import key_of, text_of
from theatrebench_instances._importers.tables.dates import Dates, from_serial, readings
from theatrebench_instances._importers.tables.questions import Questions

_DAYS = ("date", "release", "deadline")
_NO_DAY = {"", "na", "none", "null"}


class Weekday(NamedTuple):
    """Monday is 0, and so is a rota's first week."""

    day: int
    week: int | None


Day = int | date | Weekday


class CaseRecord(NamedTuple):
    row: int
    id: str
    minutes: int
    specialty: str
    release: Day | None
    deadline: Day | None
    emergency: bool
    date: date | None


class BlockRecord(NamedTuple):
    row: int
    id: str
    day: Day
    minutes: float
    room: str
    specialty: str


class Source:
    """A table whose chosen columns are read. What is still unclear goes to `questions`.

    Unless it is `timed`, its cases get their minutes elsewhere, and have 0 here.
    """

    def __init__(
        self,
        columns: Columns,
        plausible: Plausible,
        unit: str | None,
        decimal: str | None,
        questions: Questions,
        timed: bool = True,
    ) -> None:
        self.table, self.columns = table, chosen = columns.table, columns.chosen
        self.parts, self.features, self.trusted = columns.parts, columns.features, columns.trusted
        columns.announce()
        # Minutes that are not used still show which rows are sums.
        booked = Columns(table, CASE_ROLES, {}, columns.flag, Questions())
        if not timed:
            booked.choose_if_clear("duration")
        table.load({*columns.used(), *booked.used(), *naming_columns(columns)})
        self.features_of = Features(table, columns.features, decimal)
        for role in (*_DAYS, "start", "end"):
            if table.from_1904 and role in chosen:
                table.cells[chosen[role]] = [from_serial(c, True) for c in self.cells(role)]
        self.lengths: Lengths | None = None
        if "duration" in chosen or {"start", "end"} <= chosen.keys():
            with questions.gathering():
                self.lengths = Lengths(columns, plausible, unit, decimal)
        lengths = self.lengths
        if booked.chosen:
            with suppress(InputError):
                lengths = Lengths(booked, plausible, None, decimal)
        minutes = lengths.minutes if lengths else [0.0 if timed else math.nan] * len(table.lines)
        self.rows = proper_rows(columns, minutes, add_up=bool(lengths) and plausible is CASES)
        with questions.gathering():
            table.require_values(self.rows, sorted(columns.used()))
            if "emergency" in chosen:
                certain, elective = columns.is_certain("emergency"), columns.elective
                read = emergency_reader(table, chosen["emergency"], self.rows, elective, certain)
                self.is_emergency = lru_cache(maxsize=256, typed=True)(read)
        if self.lengths:
            with questions.gathering():
                self.lengths.check_typical(self.rows)

    def cells(self, role: str) -> Sequence[Any]:
        return self.table.cells[self.columns[role]] if role in self.columns else []

    def date_cells(self) -> Iterator[tuple[Path, int | str, Any]]:
        for cells in filter(None, map(self.cells, _DAYS)):
            yield from ((self.table.path, self.table.line(row), cells[row]) for row in self.rows)

    def has_dates(self) -> bool:
        return any(readings(cell) for _, _, cell in self.date_cells())

    def get(self, row: int, role: str, parse: Callable[[Any], Any], default: Any = None) -> Any:
        return self.table.read(row, self.columns[role], parse) if role in self.columns else default


def _day(dates: Dates, cell: Any) -> Day | None:
    """A date, or the number of a day in the plan."""
    if key_of(cell) in _NO_DAY:
        return None
    text = text_of(cell).removesuffix(".0").removesuffix(",0")
    return int(text) if len(text) < 5 and text.removeprefix("-").isdecimal() else dates(cell)


def case_records(source: Source, dates: Dates) -> Iterator[CaseRecord]:
    day = lru_cache(maxsize=4096, typed=True)(partial(_day, dates))
    emergencies = "emergency" in source.columns
    for number, row in enumerate(source.rows, 1):
        if row in source.table.faults:
            continue
        with source.table.noting_faults(row):
            yield CaseRecord(
                row,
                source.get(row, "id", _required_text, f"c{number}"),
                source.lengths(row) if source.lengths else 0,
                source.get(row, "specialty", text_of, ""),
                source.get(row, "release", day),
                source.get(row, "deadline", day),
                emergencies and source.get(row, "emergency", source.is_emergency),
                source.get(row, "date", dates),
            )


def block_records(source: Source, dates: Dates, capacity: float) -> Iterator[BlockRecord]:
    weekdays = weekdays_among(source.cells("date"))
    weeks = _weeks([source.cells("week")[row] for row in source.rows if source.cells("week")])
    for number, row in enumerate(source.rows, 1):
        if row in source.table.faults:
            continue
        with source.table.noting_faults(row):
            day: Day | None
            if (cell := source.cells("date")[row]) in weekdays:
                week = source.get(row, "week", _required_text)
                day = Weekday(weekdays[cell], weeks.get(week))
            elif (day := source.get(row, "date", partial(_day, dates))) is None:
                raise ValueError("has no date")
            yield BlockRecord(
                row,
                source.get(row, "id", _required_text, f"b{number}"),
                day,
                source.lengths(row) if source.lengths else capacity,
                source.get(row, "room", text_of, ""),
                source.get(row, "specialty", text_of, ""),
            )


def _weeks(cells: Sequence[Any]) -> dict[str, int]:
    """Weeks with names, such as A and B, follow one another as they first appear."""
    names = list(dict.fromkeys(text_of(cell) for cell in cells if cell is not None))
    if all(name.isdecimal() for name in names):
        return {name: int(name) - min(map(int, names)) for name in names}
    return {name: number for number, name in enumerate(names)}


def _required_text(cell: Any) -> str:
    if cell is None:
        raise ValueError("is empty")
    return text_of(cell)
