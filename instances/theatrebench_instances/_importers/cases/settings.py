"""The options of `import-cases` that shape an instance, and the checks of how they combine."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from theatrebench import InputError
from theatrebench_instances._importers.cases.durations import MINUTES_IN
from theatrebench_instances._importers.cases.times import DAY
from theatrebench_instances._importers.tables.dates import readings

File = str | os.PathLike[str]

MAX_BLOCKS = 10_000


@dataclass(frozen=True)
class Terms:
    """The costs and limits. Each is the option of that name."""

    day_cost: float
    postpone_cost: float
    other_specialty_cost: float
    overtime_cost: float
    idle_cost: float
    emergency_mean: float
    max_overtime: float | None
    turnover: float | None
    max_risk: float | None

    def __post_init__(self) -> None:
        waits = self.day_cost, self.postpone_cost, self.other_specialty_cost
        if not all(map(math.isfinite, (*waits, self.overtime_cost, self.idle_cost))):
            raise InputError("each cost should be a finite number")
        if not 0 <= self.emergency_mean < math.inf:
            raise InputError("--emergency-mean should be at least 0")
        if not 0 <= (self.turnover or 0) <= DAY:
            raise InputError(f"--turnover should be from 0 to {DAY} minutes, not {self.turnover:g}")
        if not 0 <= (self.max_risk or 0) <= 1:
            raise InputError(
                f"--max-risk should be from 0 to 1, such as 0.2 for 20%; not {self.max_risk:g}"
            )


def check_lengths(capacity: float, units: Sequence[str | None]) -> None:
    if not 0 < capacity < math.inf:
        raise InputError("--capacity should be above 0")
    for unit in units:
        if unit is not None and unit not in MINUTES_IN:
            raise InputError(f"a unit should be one of {', '.join(MINUTES_IN)}, not {unit!r}")


def protect_inputs(output: File | None, inputs: Sequence[File | None]) -> None:
    for file in inputs if output and os.path.exists(output) else ():
        if output and file and os.path.exists(file) and os.path.samefile(file, output):
            raise InputError(f"{output}: is an input, so it is not overwritten")


def check_horizon(
    rooms: int | None, days: int | None, blocks: object, week: object, start: object
) -> None:
    if blocks and (rooms is not None or days is not None):
        raise InputError("give either --blocks, or --rooms and --days")
    if not blocks:
        if rooms is None or days is None:
            raise InputError("give --rooms and --days, or a table of --blocks")
        if min(rooms, days) < 1 or rooms * days > MAX_BLOCKS:
            raise InputError(
                f"--rooms and --days should be at least 1, and make at most {MAX_BLOCKS:,} blocks"
            )
    if week and start:
        raise InputError("give either --week or --start; a week starts on its Monday")


def check_backtest(
    output: File | None, week: object, weeks: int, history: object, max_risk: float | None
) -> None:
    if not week:
        raise InputError("--backtest needs its first week: add --week DATE")
    if weeks < 1:
        raise InputError(f"--weeks should be at least 1, not {weeks}")
    if history:
        raise InputError("leave out --history: a backtest learns from the log's own earlier rows")
    if max_risk is not None:
        raise InputError(
            "leave out --max-risk: in a backtest, keeping to it would depend on the hidden minutes"
        )
    if output and (os.path.isfile(output) or str(output).lower().endswith(".json")):
        raise InputError(f"{output}: a backtest has a file for each week, so give -o a folder")


def overtime_limit(given: float | str | None) -> float | None:
    if given is None or str(given).lower() == "none":
        return None
    try:
        if 0 <= float(given) <= 10**7:
            return float(given)
    except ValueError:
        pass
    raise InputError(f"--max-overtime should be minutes, from 0, or none; not {given!r}")


def given_date(name: str, value: date | str, order: str | None) -> date:
    found = readings(value)
    meanings = {found[key] for key in ([order] if order else ["dmy", "mdy"]) if key in found}
    if len(meanings) != 1:
        raise InputError(f"--{name}: write the date as 2026-03-05, not {str(value)!r}")
    return meanings.pop()
