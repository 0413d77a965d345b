"""Durations as people write them: 90, 89.7, 1:30, 1h30, 90 min; and the unit of a heading."""

import re
from collections.abc import Callable, Iterable
from datetime import datetime, time, timedelta
from statistics import median
from typing import Any

from theatrebench_instances._importers.tables.cells import key_of, text_of, vocabulary, words_of

MINUTES_IN = {"seconds": 1 / 60, "minutes": 1.0, "hours": 60.0}
# Hours and minutes in one number, such as 130 or 1.30.
HHMM = "hours and minutes"

_UNITS = {
    word: unit
    for unit, words in {
        "seconds": "s sec secs second seconds sek sekunden sekunder seconden secondes segundos seg "
        "secondi сек секунды 秒",
        "minutes": "m min mins mn minute minutes minuten minutos minuti minuter minutter minuty "
        "minut minuutit dakika dk мин минуты минут 分 分钟",
        "hours": "h hr hrs hour hours std stunde stunden heures horas ore uur uren timmar timer "
        "tunnit godz godziny saat ч часы часов 小时",
        "days": "d day days nights weeks months tage tagen jours dias giorni dagen dager dagar "
        "dage dni дни дней 天",
    }.items()
    for word in vocabulary(words)
}
_CLOCK = re.compile(r"(\d{1,4}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?(?:h|hrs?))?")
_AMOUNT = re.compile(r"([\d.,]*\d) ?([^\W\d]*)\.?,? ?")


def unit_of(heading: str) -> str | None:
    """One of `MINUTES_IN`, `HHMM` or days."""
    if re.search(r"(?<![a-z])hh?[:.]?mm", heading.lower()):
        return HHMM
    words = words_of(heading)
    # A lone letter is a unit only at the end, and Day only there: not in Day Surgery Time.
    named = [w for w in words[:-1] if len(w) > 1 and w != "day"] + words[-1:]
    units = {_UNITS[word] for word in named if word in _UNITS}
    joined = re.search(r"(seconds|minutes|mins|hours|hrs|days)$", key_of(heading))
    units = units or ({_UNITS[joined[1]]} if joined else set())
    if units == {"hours", "minutes"}:
        return None
    return min(units, default=None)


def is_unit(text: Any) -> bool:
    return bool(unit_of(text_of(text))) and not without_unit(text_of(text))


def without_unit(heading: str) -> str:
    """The key of what the heading measures."""
    words = [word for word in words_of(heading) if word not in _UNITS]
    return "".join(
        word for word in words if word not in ("in", "en", "em", "hh", "mm", "ss", "hhmm")
    )


def clock_minutes(cell: Any) -> float | None:
    """Of a cell such as 1:30, as hours and minutes."""
    if isinstance(cell, time):
        return cell.hour * 60 + cell.minute + (cell.second + cell.microsecond / 1e6) / 60
    if isinstance(cell, timedelta):
        return cell.total_seconds() / 60
    if isinstance(cell, datetime) and cell.year in (1899, 1900, 1904):
        epoch = datetime(1904, 1, 1) if cell.year == 1904 else datetime(1899, 12, 31)
        return (cell - epoch).total_seconds() / 60
    if isinstance(cell, str) and (clock := _CLOCK.fullmatch(cell)):
        return int(clock[1]) * 60 + int(clock[2]) + float((clock[3] or "0").replace(",", ".")) / 60
    return None


def typical_clock(cells: Iterable[Any]) -> float:
    """The median of the cells such as 1:30, or 0."""
    return median([m for cell in cells if (m := clock_minutes(cell)) is not None] or [0])


def minutes_of(cell: Any, number: Callable[[Any], float], unit: str, clock_unit: str) -> float:
    """`unit` is that of a bare number, and `clock_unit` that of the 1 in 1:30."""
    if (minutes := clock_minutes(cell)) is not None:
        has_seconds = isinstance(cell, str) and cell.count(":") == 2 and not cell.endswith(":00")
        return minutes if has_seconds else minutes * MINUTES_IN[clock_unit] / 60
    if amounts := amounts_in(cell):
        return sum(number(amount) * MINUTES_IN[named] for amount, named in amounts)
    value = number(cell)
    if unit != HHMM:
        return value * MINUTES_IN[unit]
    hours, minutes = divmod(round(value if value >= 10 else value * 100), 100)
    if minutes >= 60:
        raise ValueError(f"{text_of(cell)!r} is not hours and minutes")
    return 60.0 * hours + minutes


def amounts_in(cell: Any) -> list[tuple[str, str]]:
    """The numbers and units of 1 h 30 min. There are none unless the whole text is such."""
    text = text_of(cell).removeprefix("PT")
    parts = [(amount, key_of(word)) for amount, word in _AMOUNT.findall(text)]
    if _AMOUNT.sub("", text) or not parts:
        return []
    units = [_UNITS.get(word, word) for _, word in parts]
    if units == ["hours", ""]:
        units[1] = "minutes"
    known = all(unit in MINUTES_IN for unit in units)
    return [(amount, unit) for (amount, _), unit in zip(parts, units, strict=True) if known]
