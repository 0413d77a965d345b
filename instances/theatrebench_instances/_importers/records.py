"""The rows of a case list and of a table of blocks, as typed records."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from theatrebench_instances._importers.dates import Dates
from theatrebench_instances._importers.durations import minutes_of
from theatrebench_instances._importers.numbers import Numbers
from theatrebench_instances._importers.tables import Row, Table, key_of, text_of

Day = int | date

_EMERGENCY = {
    "yes",
    "y",
    "true",
    "t",
    "1",
    "x",
    "emergency",
    "emergent",
    "acute",
    "urgent",
    "nonelective",
    "ja",
    "oui",
}
_ELECTIVE = {
    "",
    "no",
    "n",
    "false",
    "f",
    "0",
    "elective",
    "planned",
    "routine",
    "scheduled",
    "nein",
    "nei",
    "non",
}
_NO_DAY = {"", "na", "none", "null"}


@dataclass(frozen=True)
class CaseRecord:
    row: Row
    id: str
    minutes: int
    specialty: str
    release: Day | None
    deadline: Day | None
    emergency: bool
    date: date | None


@dataclass(frozen=True)
class BlockRecord:
    row: Row
    id: str
    day: Day
    minutes: int
    room: str
    specialty: str


@dataclass(frozen=True)
class Source:
    table: Table
    columns: Mapping[str, int]
    decimal: str | None

    def date_cells(self) -> Iterator[tuple[str, Any]]:
        for role in ("date", "release", "deadline"):
            for row in self.table.rows if role in self.columns else ():
                yield f"{self.table.path}: line {row.line}", row.cells[self.columns[role]]

    def get(self, row: Row, role: str, parse: Callable[[Any], Any], default: Any = None) -> Any:
        return self.table.read(row, self.columns[role], parse) if role in self.columns else default

    def minutes_reader(self) -> Callable[[Any], int]:
        column = self.columns.get("duration", 0)
        numbers = Numbers(self.table, self.table.column(column), self.decimal)
        return partial(minutes_of, numbers=numbers, heading=self.table.header[column])


def _day(dates: Dates, cell: Any) -> Day | None:
    """A date, or the number of a day in the plan."""
    if key_of(cell) in _NO_DAY:
        return None
    text = text_of(cell).removesuffix(".0").removesuffix(",0")
    return int(text) if len(text) < 5 and text.removeprefix("-").isdecimal() else dates(cell)


def _is_emergency(cell: Any) -> bool:
    if (key := key_of(text_of(cell).removesuffix(".0"))) not in _EMERGENCY | _ELECTIVE:
        raise ValueError(f"{text_of(cell)!r} is neither yes nor no")
    return key in _EMERGENCY


def case_records(source: Source, dates: Dates) -> Iterator[CaseRecord]:
    minutes, day = source.minutes_reader(), partial(_day, dates)
    for number, row in enumerate(source.table.rows, 1):
        with source.table.noting_faults(row):
            record = CaseRecord(
                row,
                source.get(row, "id", _required_text, f"c{number}"),
                source.get(row, "duration", minutes),
                source.get(row, "specialty", key_of, ""),
                source.get(row, "release", day),
                source.get(row, "deadline", day),
                source.get(row, "emergency", _is_emergency, False),
                source.get(row, "date", dates),
            )
            yield record


def block_records(source: Source, dates: Dates) -> Iterator[BlockRecord]:
    minutes = source.minutes_reader()
    for number, row in enumerate(source.table.rows, 1):
        with source.table.noting_faults(row):
            length = source.get(row, "duration", minutes)
            if length is None:
                length = source.get(row, "end", _time_of_day) - source.get(
                    row, "start", _time_of_day
                )
            if length <= 0:
                raise ValueError("ends before it starts")
            if (day := source.get(row, "date", partial(_day, dates))) is None:
                raise ValueError("has no date")
            name = source.get(row, "id", _required_text, f"b{number}")
            yield BlockRecord(
                row,
                name,
                day,
                length,
                source.get(row, "room", text_of, ""),
                source.get(row, "specialty", key_of, ""),
            )


def _required_text(cell: Any) -> str:
    if cell is None:
        raise ValueError("is empty")
    return text_of(cell)


def _time_of_day(cell: Any) -> int:
    if hasattr(cell, "hour"):
        return int(60 * cell.hour + cell.minute)
    text = text_of(cell).upper().replace(" ", "")
    for form in ("%H:%M", "%H:%M:%S", "%I:%M%p", "%I:%M:%S%p", "%I%p"):
        try:
            return _time_of_day(datetime.strptime(text, form))
        except ValueError:
            continue
    raise ValueError(f"{text_of(cell)!r} is not a time of day")
