"""The minutes of each row, and whether they are plausible."""

import math
import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from statistics import median
from typing import Any

from theatrebench import InputError
from theatrebench_instances._importers.cases import durations
from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.cases.roles import EARLY_MORNING
from theatrebench_instances._importers.cases.times import DAY, minutes_between, moment_of
from theatrebench_instances._importers.tables.cells import share_of, text_of
from theatrebench_instances._importers.tables.numbers import Numbers


@dataclass(frozen=True)
class Plausible:
    """Minutes: the range of a table's median, and the most for one row."""

    noun: str
    least: float
    most: float
    longest: float
    unit_flag: str


CASES = Plausible("case", least=15, most=EARLY_MORNING, longest=DAY, unit_flag="--unit")
# A block may pool a whole day's rooms.
BLOCKS = Plausible("block", least=30, most=5 * DAY, longest=math.inf, unit_flag="--blocks-unit")
# Where the heading names the unit, a median may be this many times lower, or higher.
_LOWER, _HIGHER = 3, 1.5
_SAMPLE = 2000


class Lengths:
    """`minutes` has each row's, unrounded, or NaN."""

    def __init__(
        self, columns: Columns, plausible: Plausible, unit: str | None, decimal: str | None
    ) -> None:
        self._columns, self._table, self._plausible = columns, columns.table, plausible
        self._given_unit, self._decimal = unit, decimal
        self._exact = self._written() if "duration" in columns.chosen else self._between
        self.minutes = array("d", map(self._or_nan, range(len(self._table.lines))))

    def __call__(self, row: int) -> int:
        """Whole minutes, with halves rounded up."""
        exact = self._exact(row) if math.isnan(self.minutes[row]) else self.minutes[row]
        # Excel's fractions of a day put 89.5 a hair to either side.
        minutes = math.floor(round(min(max(exact, 0), 1e15), 4) + 0.5)
        if 0 < minutes <= self._plausible.longest:
            return minutes
        column = self._columns.chosen.get("duration")
        what = f"{exact:,.0f} minutes from start to end"
        if column is not None:
            what = f"{self._table.name(column)}: {text_of(self._table.cells[column][row])!r}"
        cause = "is more than a day" if minutes else "is not a duration of a minute or more"
        raise ValueError(f"{what} {cause}")

    def check_typical(self, rows: Sequence[int]) -> None:
        """Ask, unless the user has already said what the figures are."""
        table, limits, columns = self._table, self._plausible, self._columns
        typical = median([m for row in rows if (m := self.minutes[row]) > 0] or [limits.least])
        takes = f"the typical {limits.noun} takes {typical:,.4g} minutes"
        if "duration" not in columns.chosen:
            if typical > limits.most * _HIGHER and "start" not in columns.given:
                start, end = (table.name(columns.chosen[role]) for role in ("start", "end"))
                raise InputError(
                    f"{table.path}: from {start} to {end}, {takes}; name the duration, or else "
                    f"the start and the end, with {columns.flag} ROLE=NAME"
                )
            return
        column = columns.chosen["duration"]
        name, cells = table.name(column), table.cells[column][:_SAMPLE]
        if self._given_unit or share_of(cells, durations.amounts_in) > 0.5:
            return
        least, most = limits.least, limits.most
        if share_of(cells, lambda cell: durations.clock_minutes(cell) is not None) > 0.5:
            least, most = least / _LOWER, limits.longest if "duration" in columns.given else most
        elif durations.unit_of(name) and "hours" not in columns.chosen:
            least, most = least / _LOWER, most * _HIGHER
        if not least <= typical <= most:
            raise InputError(
                f"{table.path}: by {name}, {takes}; give the unit with {limits.unit_flag} "
                f"seconds, minutes or hours, or another column with {columns.flag} duration=NAME"
            )

    def _or_nan(self, row: int) -> float:
        try:
            return self._exact(row)
        except InputError:
            raise
        except ValueError:
            return math.nan

    def _between(self, row: int) -> float:
        chosen = self._columns.chosen
        start, end = (self._table.read(row, chosen[role], moment_of) for role in ("start", "end"))
        return minutes_between(start, end)

    def _written(self) -> Callable[[int], float]:
        table, column = self._table, self._columns.chosen["duration"]
        heading, hours = table.header[column], self._columns.chosen.get("hours")
        unit = self._given_unit or durations.unit_of(heading)
        if unit == "days":
            raise InputError(
                f"{table.path}: {heading} is in days, by its heading; "
                f"if it is not, give the unit with {self._plausible.unit_flag}"
            )
        # 45:00 is minutes and seconds if the heading says so, or if hours cannot be meant.
        by_minutes = re.search(r"(?<!h:)(?<![a-z])mm?:ss", heading.lower()) or (
            unit in ("minutes", "seconds")
            and durations.typical_clock(table.sample(column))
            > (self._plausible.most if self._given_unit else max(DAY, self._plausible.most))
        )
        numbers = Numbers(table, table.cells[column], self._decimal)
        if "unit" in self._columns.chosen and not self._given_unit:
            units = table.cells[self._columns.chosen["unit"]]
            table.cells[column] = list(map(_with_unit, table.cells[column], units))
        read = partial(
            durations.minutes_of,
            number=numbers,
            unit=unit or "minutes",
            clock_unit="minutes" if by_minutes else "hours",
        )
        parse: Callable[[Any], float] = lru_cache(maxsize=4096, typed=True)(read)
        if hours is None:
            return lambda row: table.read(row, column, parse)
        return lambda row: (
            table.read(row, hours, lambda cell: 60 * numbers(cell or 0))
            + table.read(row, column, lambda cell: parse(cell or 0))
        )


def _with_unit(cell: Any, unit: Any) -> Any:
    bare = cell is not None and durations.clock_minutes(cell) is None
    return f"{text_of(cell)} {unit}" if bare and unit and not durations.amounts_in(cell) else cell
