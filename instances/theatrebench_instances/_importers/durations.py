"""Durations as people write them: 90, 89.7, 1:30, 1h30, 90 min."""

import math
import re
from datetime import datetime, time, timedelta
from typing import Any

from theatrebench_instances._importers.numbers import Numbers

_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?")
_UNITS = re.compile(
    r"(?:([\d.,]+) ?(?:hours?|hrs?|h)\.? ?)?(?:([\d.,]+) ?(?:minutes?|mins?|m)?\.?)?", re.IGNORECASE
)
_HOURS_HEADING = re.compile(
    r"(?<![a-z])(hours?|hrs?|h)(?![a-z:])|(?-i:Hours?|Hrs?)$", re.IGNORECASE
)


def minutes_of(cell: Any, numbers: Numbers, heading: str) -> int:
    """Whole minutes, with halves rounded up. A bare number is hours if its heading says so."""
    # Excel's fractions of a day put 89.5 a hair to either side.
    minutes = math.floor(round(_exact(cell, numbers, heading), 4) + 0.5)
    if minutes <= 0:
        raise ValueError(f"{str(cell)!r} is not a duration of a minute or more")
    return minutes


def _exact(cell: Any, numbers: Numbers, heading: str) -> float:
    if isinstance(cell, time):
        return cell.hour * 60 + cell.minute + (cell.second + cell.microsecond / 1e6) / 60
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, datetime) and cell < datetime(1900, 2, 1):
        return (cell - datetime(1899, 12, 31)).total_seconds() / 60
    if isinstance(cell, str):
        if clock := _CLOCK.fullmatch(cell):
            seconds = float((clock[3] or "0").replace(",", "."))
            return int(clock[1]) * 60 + int(clock[2]) + seconds / 60
        if (units := _UNITS.fullmatch(cell)) and cell[-1].isalpha() | ("h" in cell.lower()):
            return 60 * numbers(units[1] or 0) + numbers(units[2] or 0)
    return numbers(cell) * (60 if _HOURS_HEADING.search(heading) else 1)
