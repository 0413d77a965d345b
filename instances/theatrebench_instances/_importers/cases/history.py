"""A log's past cases: as a history to learn from, and as the durations that are learned."""

import logging
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, timedelta
from statistics import median
from typing import Any, NamedTuple

from theatrebench import InputError
from theatrebench._toolkit import count_of
from theatrebench.problems.forecast_planning import PastCase
from theatrebench_instances._importers.cases.features import Value
from theatrebench_instances._importers.cases.log import Log, excuse
from theatrebench_instances._importers.cases.records import CaseRecord, Source, case_records
from theatrebench_instances._importers.tables.cells import key_of
from theatrebench_instances._importers.tables.dates import Dates
from theatrebench_instances._importers.tables.questions import listed

MAX_HISTORY = 20_000
# With fewer past cases than this, even one distribution for all is a poor guess.
_THIN = 30

_log = logging.getLogger("theatrebench")


class Past(NamedTuple):
    day: date
    row: int
    minutes: int
    emergency: bool

    @classmethod
    def of(cls, record: CaseRecord) -> "Past":
        return cls(record.date or date.min, record.row, record.minutes, record.emergency)


class History:
    """Whatever it gives for a day is made from the rows before that day alone."""

    def __init__(self, source: Source, rows: Iterable[Past]) -> None:
        self.source, self._rows = source, sorted(rows)
        self._cases: dict[int, PastCase] = {}
        named = source.columns.get("emergency") in source.features.values()
        self._marks = "emergency" in source.columns and not named

    def before(self, day: date) -> Sequence[Past]:
        end = bisect_left(self._rows, day, key=lambda past: past.day)
        return self._rows[max(0, end - MAX_HISTORY) : end]

    def marked(self, features: Mapping[str, Value], emergency: bool = False) -> dict[str, Value]:
        """Emergencies stay in a history, and one more feature lets a learner tell them apart."""
        mark = {"emergency": "yes" if emergency else "no"} if self._marks else {}
        return {**features, **mark, **features}

    def cases(self, day: date) -> list[PastCase]:
        rows = self.before(day)
        for past in rows:
            if past.row not in self._cases:
                features = self.marked(self.source.features_of(past.row), past.emergency)
                self._cases[past.row] = PastCase(features=features, minutes=past.minutes)
        return [self._cases[past.row] for past in rows]

    def typical_minutes(self, day: date) -> float:
        return median(past.minutes for past in self.before(day))

    def emergencies(self, day: date) -> Log:
        earlier = [past for past in self._rows if date.min < past.day < day]
        minutes: Counter[date] = Counter()
        for past in filter(lambda past: past.emergency, earlier):
            minutes[past.day] += past.minutes
        days = {past.day for past in earlier}
        # The log goes on, so the last days before the plan were quiet, not unknown.
        if days and day - max(days) <= timedelta(days=7):
            days.add(day - timedelta(days=1))
        return Log(days=days, emergency_minutes=minutes)

    def remark_on_plan(self, start: date | None, has_emergencies: bool) -> None:
        """For a waiting list, whose plan takes neither its dates nor its emergencies from here."""
        if start and (later := sum(past.day >= start for past in self._rows)):
            _log.warning(
                "the history holds %s from %s on, which a plan made then could not have known",
                *(count_of(later, "case"), start),
            )
        if not has_emergencies and any(past.emergency for past in self._rows):
            _log.info("the blocks keep no time for emergencies; --emergency-mean gives them some")

    def warn_if_thin(self, day: date) -> None:
        if (count := len(self.before(day))) < _THIN:
            _log.warning("the history holds only %s to learn from", count_of(count, "case"))


def read_history(source: Source, dates: Dates, until: date | None, skip: bool) -> History:
    """Its bad rows are left out, unless they are so many that a column must be wrong."""
    table = source.table
    rows = [Past.of(record) for record in case_records(source, dates)]
    if skip or table.has_many_faults():
        table.settle_faults(skip)
    elif table.faults:
        excuse(table, list(table.faults), "the history")
    earlier = [past for past in rows if past.day < (until or date.max)]
    if not earlier:
        raise InputError(f"{table.path}: holds no case{f' before {until}' * bool(rows)}")
    if later := len(rows) - len(earlier):
        _log.info("left out of the history, as from %s on: %s", until, count_of(later, "case"))
    return History(source, earlier)


def learned(history: History, cases: Sequence[Mapping[str, Value]]) -> list[dict[str, Any]]:
    """A distribution for each case."""
    from theatrebench.problems.forecasting import learn_durations

    past, names = history.cases(date.max), history.source.features
    history.warn_if_thin(date.max)
    if not names:
        _log.warning("without a --feature, such as the procedure, all cases get the same duration")
    for name in names:
        seen = {key_of(case.features.get(name)) for case in past}
        texts = [value for case in cases if isinstance(value := case.get(name), str)]
        if unseen := [text for text in texts if key_of(text) not in seen]:
            _log.warning(
                "the history lacks the %s of %s, whose durations are less certain: %s",
                *(name, count_of(len(unseen), "case"), listed(unseen)),
            )
    _log.info(
        "the durations are learned from %s of %s",
        *(count_of(len(past), "case"), history.source.table.path),
    )
    found = learn_durations(past, [history.marked(case) for case in cases])
    return [duration.model_dump(mode="json") for duration in found]
