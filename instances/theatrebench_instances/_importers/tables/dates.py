"""Dates as people write them. A file's dates together show whether the day or the month leads."""

import calendar
import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache
from pathlib import Path
from typing import Any

from theatrebench import InputError

ORDERS = ("dmy", "mdy", "ymd")

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_TIME = re.compile(
    r"(?:[ T,]+|(?<=\d{4}):)(?:at )?\d{1,2}(?::\d\d|\.\d\d(?![.\d]{3})).*$", re.IGNORECASE
)
_COMPACT_TIME = re.compile(r"(\d+[-./]\d+[-./]\d+|\d{8})[ T]?((?:(?<=[ T])|(?<=\d{8}))\d{4,6})Z?")
_SERIAL = re.compile(r"(\d{5})([.,]\d+)?")
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? ", re.IGNORECASE)
_EXCEL_EPOCH = datetime(1899, 12, 30)
# Excel's day numbers from 1954 to 2119. A smaller number is a day of the plan.
_SERIALS = range(20_000, 80_000)
_DAYS_TO_1904 = 1462


def from_serial(cell: Any, from_1904: bool = False) -> Any:
    """The moment that one of Excel's day numbers stands for. Any other cell is itself."""
    serial = _SERIAL.fullmatch(str(cell).lstrip("'"))
    if not serial or int(serial[1]) not in _SERIALS:
        return cell
    days = float(serial[0].replace(",", ".")) + _DAYS_TO_1904 * from_1904
    return _EXCEL_EPOCH + timedelta(seconds=round(days * 86_400))


def day_and_time(cell: Any) -> tuple[Any, Any]:
    """The cell parted in two. The time is None if it has none."""
    if not isinstance(cell, date):
        cell = from_serial(cell)
    if isinstance(cell, date):
        return (cell.date(), cell.time()) if isinstance(cell, datetime) else (cell, None)
    text = str(cell).lstrip("'")
    if compact := _COMPACT_TIME.fullmatch(text):
        return compact[1], compact[2][:4]
    if found := _TIME.search(text):
        return text[: found.start()], found[0].lstrip(" T,:").removeprefix("at ")
    return text, None


def readings(cell: Any) -> dict[str, date]:
    """The date under each order in which the cell is one."""
    return _readings(day_and_time(cell)[0])


@lru_cache(maxsize=4096)
def _readings(day: date | str) -> dict[str, date]:
    if isinstance(day, date):
        return dict.fromkeys(ORDERS, day)
    text = re.sub(r"^(\d{4})(\d\d)(\d\d)(?:\.0)?$", r"\1-\2-\3", day)
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b", "", _WEEKDAY.sub("", text).lower())
    parts = [part for part in re.findall(r"\d+|[^\W\d]+", text) if part != "of"]
    if len(parts) != 3:
        return {}
    words = [index for index, part in enumerate(parts) if not part.isdecimal()]
    if len(parts[0]) == 4 and parts[0].isdecimal():
        certain = "ymd"
    elif words:
        certain = "mdy" if words == [0] else "dmy"
    else:
        return {order: found for order in ORDERS if (found := _date(parts, order))}
    return dict.fromkeys(ORDERS, found) if (found := _date(parts, certain)) else {}


def _date(parts: list[str], order: str) -> date | None:
    day, month, year = (parts[order.index(letter)] for letter in "dmy")
    named = [
        number
        for number, name in enumerate(_MONTHS, 1)
        if len(month) > 2 and name.startswith(month)
    ]
    with suppress(ValueError):
        if len(year) in (2, 4) and len(day) <= 2:
            century = 0 if len(year) == 4 else 2000 if int(year) < 70 else 1900
            return date(century + int(year), named[0] if named else int(month), int(day))
    return None


class Dates:
    def __init__(self, cells: Iterable[tuple[Path, int | str, Any]], order: str | None) -> None:
        """Each cell comes with its file and line."""
        if order is not None and order not in ORDERS:
            raise InputError(f"date order should be one of {', '.join(ORDERS)}, not {order!r}")
        self._readings: dict[Any, dict[str, date]] = {}
        self._places: dict[Any, str] = {}
        for path, line, cell in cells:
            if cell is not None and (day := day_and_time(cell)[0]) not in self._readings:
                self._readings[day], self._places[day] = _readings(day), f"{path}: line {line}"
        self._order = order or self._evident_order()

    def _evident_order(self) -> str:
        dated = [found for found in self._readings.values() if found]
        fitting = {order: [found[order] for found in dated if order in found] for order in ORDERS}
        most = max(map(len, fitting.values()))
        orders = [order for order in ORDERS if len(fitting[order]) == most]
        if most and "ymd" in orders[1:]:
            # A two-digit year seldom leads, so that is doubted only if it fits a shorter period.
            first, last = (
                max(fitting[order]) - min(fitting[order]) for order in (orders[0], "ymd")
            )
            orders = orders if last < first else orders[:-1]
        # One date that is possible only with the day first and another only with the month first:
        orders += [
            o
            for o in ("dmy", "mdy")
            if o not in orders and sum(list(f) == [o] for f in dated) > most / 10
        ]
        for cell, found in self._readings.items():
            if len(meanings := sorted({found[order] for order in orders if order in found})) > 1:
                spelt = " or ".join(
                    f"{d.day} {calendar.month_name[d.month]} {d.year}" for d in meanings
                )
                raise InputError(
                    f"{self._places[cell]}: {cell!r} could be {spelt}; "
                    f"say which with --date-order {' or '.join(orders)}"
                )
        return orders[0]

    def __call__(self, cell: Any) -> date:
        if cell is None:
            raise ValueError("is empty")
        if self._order not in (found := readings(cell)):
            in_order = f" in the order {self._order}" if found else ""
            raise ValueError(f"{str(cell)!r} is not a date{in_order}")
        return found[self._order]
