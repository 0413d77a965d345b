"""Any column's cells as figures, however loosely, so that they can be compared with the minutes."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from theatrebench_instances._importers.cases import durations
from theatrebench_instances._importers.cases.relations import Figures
from theatrebench_instances._importers.cases.times import moment_of
from theatrebench_instances._importers.tables.cells import text_of
from theatrebench_instances._importers.tables.dates import day_and_time
from theatrebench_instances._importers.tables.numbers import roughly

_CLOCK = re.compile(r"(?<![\d:])\d\d?:[0-5]\d")
_MINUTES = re.compile(r"\d+(?= ?min)|\d+(?!.*\d ?min)")


def minutes_in_unit(heading: str) -> float:
    return durations.MINUTES_IN.get(durations.unit_of(heading) or "", 1)


def figures_of(cells: Sequence[Any]) -> Figures:
    """Numbers, lengths in minutes, and times as minutes since midnight."""
    read = {cell: _figure(cell) for cell in set(cells)}
    return np.array([read[cell] for cell in cells], dtype=float)


def _figure(cell: Any) -> float:
    with suppress(ValueError):
        value = durations.minutes_of(cell, _number, "minutes", "hours")
        return value if abs(value) < 1e15 else math.nan
    with suppress(ValueError):
        return moment_of(cell)[1]
    return math.nan


def _number(cell: Any) -> float:
    """1.250 is more likely hours than thousands here."""
    with suppress(ValueError):
        return float(text_of(cell).replace(",", "."))
    return roughly(cell)


def minutes_within(cell: Any) -> float:
    """95 in `Hip, 95 min`."""
    found = _MINUTES.search(text_of(cell)[:200])
    return float(found[0]) if found else math.nan


def shows_a_clock(cell: Any) -> bool:
    """Exports give a mere date the time 00:00."""
    time = text_of(day_and_time(cell)[1] if not isinstance(cell, float) else None) or text_of(cell)
    return bool(_CLOCK.search(time)) and not re.match(r"0?0:00|12:00(:00)? ?AM", time)
