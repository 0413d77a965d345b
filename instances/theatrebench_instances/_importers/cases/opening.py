"""Opening a list, its history and a table of blocks, and choosing the columns of each."""

import logging
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain

from theatrebench import InputError
from theatrebench_instances._importers.cases import emergencies
from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.cases.roles import (
    BLOCK_ROLES,
    CASE_ROLES,
    LENGTH_ROLES,
    Roles,
    is_planned,
    is_usual,
)
from theatrebench_instances._importers.cases.settings import File
from theatrebench_instances._importers.cases.times import weekdays_among
from theatrebench_instances._importers.tables.cells import key_of
from theatrebench_instances._importers.tables.questions import Questions
from theatrebench_instances._importers.tables.sheets import Sheets, joined, open_sheets
from theatrebench_instances._importers.tables.table import Table

Given = Mapping[str, Sequence[str]]

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Opener:
    """With `headed` None, each table's first line shows whether it is a header.

    `given`, `features` and `trusted` hold the names from --column and from the two options for
    features.
    """

    encoding: str | None
    headed: bool | None
    given: Given
    features: Sequence[str]
    trusted: Collection[str]
    elective: Collection[str]
    questions: Questions

    def cases(self, file: File, sheet: Sheets, dated: bool, actual: bool) -> Columns:
        """With `actual`, the minutes are those that the cases really took."""
        table = self._table(file, sheet, "--sheet", CASE_ROLES, self.given, "--column")
        columns = Columns(table, CASE_ROLES, self.given, "--column", self.questions, actual)
        self._choose_for_list(columns, dated, self.elective, timed=True)
        return columns

    def cases_and_history(
        self, file: File, sheet: Sheets, dated: bool, log: File, log_sheet: Sheets, named: Given
    ) -> tuple[Columns, Columns]:
        """--column and --elective hold for whichever table has what they name."""
        table = self._table(file, sheet, "--sheet", CASE_ROLES, self.given, "--column")
        both, flag = {**self.given, **named}, "--history-column"
        past = self._table(log, log_sheet, "--history-sheet", CASE_ROLES, both, flag)
        timing = {role: names for role, names in self.given.items() if role in LENGTH_ROLES}
        if any(_has(table, name) and not _has(past, name) for name in chain(*timing.values())):
            _log.warning("%s: its durations are not used, since they come from %s", file, log)
            timing = {}
        shared = {
            role: names
            for role, names in self.given.items()
            if role in ("id", "date", "emergency") and _has(past, names[0])
        }
        own = {
            role: names
            for role, names in self.given.items()
            if role not in LENGTH_ROLES and (role not in shared or _has(table, names[0]))
        }
        in_log = self.elective if _holds(past, self.elective) else ()
        in_list = self.elective if _holds(table, self.elective) or not in_log else ()
        waiting = Columns(table, CASE_ROLES, own, "--column", self.questions)
        self._choose_for_list(waiting, dated, in_list, timed=False)

        renamed = {key_of(role): names[0] for role, names in named.items()}
        features = {key_of(name) for name in waiting.features} - set(CASE_ROLES)
        roles = {role: names for role, names in named.items() if key_of(role) not in features}
        timing = {} if roles.keys() & LENGTH_ROLES else timing
        history = Columns(past, CASE_ROLES, timing | shared | roles, flag, self.questions, True)
        for name, column in waiting.features.items():
            wanted = renamed.get(key_of(name), table.header[column] or str(column + 1))
            try:
                history.features[name] = past.find(wanted, "--feature")
            except InputError as error:
                self.questions.ask(f"{error}\nname its column there with {flag} {name + '=NAME'!r}")
        history.trusted = waiting.trusted
        history.choose_if_clear("id")
        self._choose_length(history)
        history.choose_emergency(in_log)
        history.choose("date")
        if dated:
            history.require("date")
        return waiting, history

    def blocks(self, file: File, sheet: Sheets, given: Given, has_capacity: bool) -> Columns:
        table = self._table(file, sheet, "--blocks-sheet", BLOCK_ROLES, given, "--block-column")
        columns = Columns(table, BLOCK_ROLES, given, "--block-column", self.questions)
        columns.choose("id", "date")
        columns.choose_length()
        columns.choose("room", "specialty")
        columns.require("date")
        if "date" in columns.chosen and weekdays_among(
            columns.table.sample(columns.chosen["date"])
        ):
            columns.choose("week")
        if not columns.has_length() and not has_capacity:
            columns.require(
                "duration", ", or name a start= and an end=, or give every block --capacity MINUTES"
            )
        return columns

    def _choose_for_list(
        self, columns: Columns, dated: bool, elective: Collection[str], timed: bool
    ) -> None:
        table = columns.table
        columns.choose("id")
        if timed:
            self._choose_length(columns)
        columns.choose("specialty", "release", "deadline")
        columns.choose_emergency(elective)
        # Without a week to pick, the day on which a case took place plays no part.
        if dated:
            columns.choose("date")
            if not timed and not columns.settled("date"):
                columns.choose_date_by_start()
            columns.require("date")
        for name in (*self.features, *self.trusted):
            with self.questions.gathering():
                column = table.find(name, "--feature")
                columns.features[table.name(column)] = column
                columns.trusted |= {table.name(column)} if name in self.trusted else set()

    def _choose_length(self, columns: Columns) -> None:
        table = columns.table
        columns.choose_length()
        if not columns.has_length():
            lost = not columns.chosen and table.headed
            advice = "; if the first line is no header, add --no-header" if lost else ""
            learning = "" if columns.actual else ", or learn it from a log with --history FILE"
            columns.require("duration", f", or name a start= and an end={learning}{advice}")
        for role in columns.chosen.keys() & {"duration", "end"} if columns.actual else ():
            if is_planned(heading := table.header[columns.chosen[role]]):
                _log.warning("%s: %s is read as what really happened", table.path, heading)

    def _table(
        self, file: File, sheet: Sheets, sheet_flag: str, roles: Roles, given: Given, flag: str
    ) -> Table:
        named = {name for names in given.values() for name in names}
        named |= {*self.features, *self.trusted} if roles is CASE_ROLES else set()

        def is_known(text: str) -> bool:
            return is_usual(roles, text) or (text in named and not text.isdecimal())

        tables = open_sheets(file, is_known, sheet, self.encoding, self.headed, sheet_flag)
        for table in tables.values():
            if table.header_is_a_row:
                raise InputError(
                    f"{file}: line {table.header_line} holds values, not headings; add "
                    f"--no-header, and give columns by number from 1, as in {flag} duration=2"
                )
        return joined(tables)


def _has(table: Table, heading: str) -> bool:
    with suppress(InputError):
        return not heading or (not heading.isdecimal() and table.find(heading, "") >= 0)
    return False


def _holds(table: Table, values: Collection[str]) -> bool:
    return any(emergencies.holds(table.sample(column), values) for column in table.columns)
