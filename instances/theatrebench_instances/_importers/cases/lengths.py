"""The minutes of each row, and whether they are plausible."""

import logging
import math
import re
from array import array
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from statistics import median
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import count_of
from theatrebench_instances._importers.cases import durations
from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.cases.roles import EARLY_MORNING, says_length
from theatrebench_instances._importers.cases.times import DAY, minutes_between, moment_of
from theatrebench_instances._importers.tables.cells import attempted, share_of, text_of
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

_log = logging.getLogger("theatrebench")


class Lengths:
    """`minutes` has each row's, unrounded, or NaN."""

    def __init__(
        self, columns: Columns, plausible: Plausible, unit: str | None, decimal: str | None
    ) -> None:
        self._columns, self._table, self._plausible = columns, columns.table, plausible
        self._given_unit, self._decimal = unit, decimal
        self._exact = self._summed() if "duration" in columns.chosen else self._between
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
            what = " + ".join(
                f"{self._table.name(part)}: {text_of(self._table.cells[part][row])!r}"
                for part in (column, *self._columns.parts)
            )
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
        least, most, named = limits.least, limits.most, "duration" in columns.given
        unit = durations.unit_of(name)
        if clocks := share_of(cells, lambda cell: durations.clock_minutes(cell) is not None) > 0.5:
            least, most, unit = least / _LOWER, limits.longest if named else most, "hours"
        elif unit and "hours" not in columns.chosen:
            least, most = least / _LOWER, most * _HIGHER
        if least <= typical <= most:
            return
        figure = typical / durations.MINUTES_IN.get(unit or "", 1)
        other_unit = any(
            limits.least <= figure * minutes <= limits.most
            for minutes in durations.MINUTES_IN.values()
        )
        vague = clocks or "hours" in columns.chosen or not says_length(name)
        time_of_day = most < typical <= DAY and vague and not named
        advice = (
            f"give the unit with {limits.unit_flag} seconds, minutes or hours, "
            f"or another column with {columns.flag} duration=NAME"
        )
        if other_unit or time_of_day or not 1 <= typical <= limits.longest:
            raise InputError(f"{table.path}: by {name}, {takes}; {advice}")
        _log.warning("%s: by %s, %s; if that is wrong, %s", table.path, name, takes, advice)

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

    def _summed(self) -> Callable[[int], float]:
        """The longest part must be there. An empty cell of another counts as no time."""
        table, main = self._table, self._columns.chosen["duration"]
        parts = [main, *self._columns.parts]
        if len(parts) == 1:
            return self._written(main, self._given_unit)
        units = {part: durations.unit_of(table.header[part]) for part in parts}
        readers = {
            part: self._written(
                part, None if unit and not all(units.values()) else self._given_unit
            )
            for part, unit in units.items()
        }
        first = range(min(_SAMPLE, len(table.lines)))
        longest = max(parts, key=lambda part: median(attempted(readers[part], first) or [0]))
        for part in parts:
            if part != longest and (empty := table.cells[part].count(None)):
                cells = count_of(empty, "empty cell")
                _log.warning("%s: %s has %s, read as 0", table.path, table.name(part), cells)

        def total(row: int) -> float:
            filled = (p for p in parts if p == longest or table.cells[p][row] is not None)
            minutes = {part: readers[part](row) for part in filled}
            if negative := [part for part in minutes if minutes[part] < 0]:
                raise ValueError(f"{table.name(negative[0])}: is negative")
            return sum(minutes.values())

        return total

    def _written(self, column: int, given_unit: str | None) -> Callable[[int], float]:
        table, heading = self._table, self._table.header[column]
        # A column of hours, or one of units, goes with the first part.
        beside = self._columns.chosen if column == self._columns.chosen["duration"] else {}
        unit, hours = given_unit or durations.unit_of(heading), beside.get("hours")
        if unit == "days":
            raise InputError(
                f"{table.path}: {heading} is in days, by its heading; "
                f"if it is not, give the unit with {self._plausible.unit_flag}"
            )
        # 45:00 is minutes and seconds if the heading says so, or if hours cannot be meant.
        by_minutes = re.search(r"(?<!h:)(?<![a-z])mm?:ss", heading.lower()) or (
            unit in ("minutes", "seconds")
            and durations.typical_clock(table.sample(column))
            > (self._plausible.most if given_unit else max(DAY, self._plausible.most))
        )
        numbers = Numbers(table, table.cells[column], self._decimal)
        if "unit" in beside and not given_unit:
            units = table.cells[beside["unit"]]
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
