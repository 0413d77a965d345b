"""Columns that a plan ought to respect, but that count only if the user says so."""

import logging
import re
import shlex
from statistics import median

from theatrebench_instances._importers.cases import durations
from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.cases.roles import LENGTH_ROLES
from theatrebench_instances._importers.tables.cells import attempted, key_of
from theatrebench_instances._importers.tables.numbers import roughly

_TURNOVER = re.compile(
    r"turn(over|around|round)|changeover|clean|setup|wechsel|rustzeit|reinigung|wissel|nettoyage"
    r"|limpieza|recambio|bytte|^tot$"
)
_SURGEON = re.compile(
    r"surgeon|consultant|chirurg(?!i[eac]|is)|kirurg(?!i)|operateur|operator|cirujan|cirurgiao"
    r"|^(doctor|physician|attending|provider|arzt)(id|name)?$"
)

_log = logging.getLogger("theatrebench")


def warn_of_turnover(cases: Columns, history: Columns | None) -> None:
    found = [
        (columns, column)
        for columns in filter(None, (history, cases))
        for column in columns.table.columns
        if _TURNOVER.search(key_of(columns.table.header[column]))
    ]
    timed = history or cases
    read = [*map(timed.chosen.get, LENGTH_ROLES), *timed.parts]
    counted = {key_of(timed.table.header[column]) for column in read if column is not None}
    for columns, column in found:
        heading, typical = columns.table.header[column], _typical_minutes(columns, column)
        if key_of(heading) in counted or not typical:
            continue
        counted.add(key_of(heading))
        advice = f"give --turnover {typical:.0f} (its median)"
        if "duration" in columns.chosen:
            parts = [columns.chosen["duration"], *columns.parts, column]
            adding = " ".join(_option(columns, "duration", part) for part in parts)
            advice = f"add it to each case with {adding}, or {advice}"
        _log.warning("%s: the time in %s is not planned; %s", columns.table.path, heading, advice)


def _typical_minutes(columns: Columns, column: int) -> float:
    unit = durations.unit_of(columns.table.header[column]) or "minutes"
    cells = columns.table.sample(column) if unit != "days" else []
    minutes = attempted(lambda cell: durations.minutes_of(cell, roughly, unit, "hours"), cells)
    return median([m for m in minutes if m > 0] or [0])


def warn_of_surgeons(columns: Columns) -> None:
    table = columns.table
    for column in table.columns if "surgeon" not in columns.given else ():
        heading = table.header[column]
        is_figure = durations.unit_of(heading) or column == columns.chosen.get("duration")
        if _SURGEON.search(key_of(heading)) and not is_figure and any(table.sample(column)):
            _log.warning(
                "%s: %s is not read as the surgeon, so a plan may put one in several rooms "
                "on a day; prevent that with %s",
                *(table.path, heading, _option(columns, "surgeon", column)),
            )
            return


def _option(columns: Columns, role: str, column: int) -> str:
    name = columns.table.header[column] or column + 1
    return f"{columns.flag} {shlex.quote(f'{role}={name}')}"
