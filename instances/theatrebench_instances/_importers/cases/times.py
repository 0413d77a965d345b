"""Times of day, the minutes between two, and the names of the weekdays."""

import re
from collections.abc import Iterable
from datetime import datetime, time, timedelta
from typing import Any

from theatrebench_instances._importers.tables.cells import key_of, text_of, words_of
from theatrebench_instances._importers.tables.dates import day_and_time, readings

DAY = 24 * 60
# From 11:30 to 1:00 is more likely a twelve-hour clock or a slip than a night's work.
_LONGEST_NIGHT = 12 * 60

_CLOCK = re.compile(
    r"(?P<h>\d\d?)(?:[:.h]?(?P<m>[0-5]\d)(?:[:.](?P<s>[0-5]\d)(?:[.,]\d+)?)?|h|(?=[ap]))"
    r"(?:(?P<half>[ap])\.?m\.?|uhr|hrs|h|z|utc|(?P<zone>[-+]\d\d):?(?P<quarter>\d\d)?)?"
)
_WEEKS = [
    [key_of(name) for name in week.split()]
    for week in (
        "monday tuesday wednesday thursday friday saturday sunday",
        "montag dienstag mittwoch donnerstag freitag samstag sonntag",
        "maandag dinsdag woensdag donderdag vrijdag zaterdag zondag",
        "lundi mardi mercredi jeudi vendredi samedi dimanche",
        "lunes martes miércoles jueves viernes sábado domingo",
        "lunedì martedì mercoledì giovedì venerdì sabato domenica",
        "segunda terça quarta quinta sexta sábado domingo",
        "mandag tirsdag onsdag torsdag fredag lørdag søndag",
        "måndag tisdag onsdag torsdag fredag lördag söndag",
        "maanantai tiistai keskiviikko torstai perjantai lauantai sunnuntai",
        "poniedziałek wtorek środa czwartek piątek sobota niedziela",
        "pazartesi salı çarşamba perşembe cuma cumartesi pazar",
        "понедельник вторник среда четверг пятница суббота воскресенье",
    )
]


def moment_of(cell: Any) -> tuple[Any, float]:
    """The day, or None, and the minutes since its midnight."""
    if cell is None:
        raise ValueError("is empty")
    day, clock = day_and_time(cell)
    # Excel holds a time alone as one on its first day.
    if isinstance(cell, datetime) and cell.year < 1905:
        day = None
    elif clock is None or not readings(day):
        day, clock = None, cell
    if (minutes := _since_midnight(clock)) is None:
        raise ValueError(f"{text_of(cell)!r} is not a time of day")
    return day, minutes


def _since_midnight(clock: Any) -> float | None:
    if isinstance(clock, time):
        return clock.hour * 60 + clock.minute + (clock.second + clock.microsecond / 1e6) / 60
    if isinstance(clock, timedelta):
        return clock.total_seconds() / 60
    if isinstance(clock, float) and 0 <= clock < 1:
        return clock * DAY
    found = _CLOCK.fullmatch(text_of(clock).lower().replace(" ", "").lstrip("'"))
    if not found or (hour := int(found["h"])) > (12 if found["half"] else 24):
        return None
    if found["half"]:
        hour = hour % 12 + 12 * (found["half"] == "p")
    # The offset matters on the night when the clocks change.
    zone = 60 * int(found["zone"] or 0)
    return hour * 60 + int(found["m"] or 0) + int(found["s"] or 0) / 60 - zone


def minutes_between(start: tuple[Any, float], end: tuple[Any, float]) -> float:
    (first_day, first), (last_day, last) = start, end
    minutes = last - first
    if first_day is None or last_day is None:
        if minutes < 0 and minutes + DAY <= _LONGEST_NIGHT:
            minutes += DAY
    elif first_day != last_day:
        # Whether the day or the month leads, the right reading puts the two closest together.
        starts, ends = readings(first_day), readings(last_day)
        minutes += DAY * min(
            ((b - a).days for a in starts.values() for b in ends.values()), key=abs
        )
    if minutes < 0:
        raise ValueError("ends before it starts")
    return minutes


def weekdays_among(cells: Iterable[Any]) -> dict[Any, int]:
    """The cells that name a weekday, with Monday as 0, in the language that fits most of them."""
    words = {
        cell: parts[0]
        for cell in set(cells)
        if (parts := words_of(cell)) and len(parts[0]) > 1 and not any(map(str.isdecimal, parts))
    }
    fits = [
        {cell: day for cell, word in words.items() if (day := _weekday(word, week)) is not None}
        for week in _WEEKS
    ]
    first, *others = (fit for fit in fits if len(fit) == max(map(len, fits)))
    return {
        cell: day for cell, day in first.items() if all(o.get(cell, day) == day for o in others)
    }


def _weekday(word: str, week: list[str]) -> int | None:
    if word in week:
        return week.index(word)
    days = [
        i
        for i, name in enumerate(week)
        if name.startswith(word) or word in (f"{name}s", f"{name[:3]}s")
    ]
    return days[0] if len(days) == 1 else None
