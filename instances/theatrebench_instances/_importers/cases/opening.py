"""Opening a list and a table of blocks, and choosing the columns of each."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from theatrebench import InputError
from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.cases.roles import BLOCK_ROLES, CASE_ROLES, Roles, is_usual
from theatrebench_instances._importers.cases.times import weekdays_among
from theatrebench_instances._importers.tables.questions import Questions
from theatrebench_instances._importers.tables.table import open_table

File = str | os.PathLike[str]


@dataclass(frozen=True)
class Opener:
    """With `headed` None, each table's first line shows whether it is a header."""

    encoding: str | None
    headed: bool | None
    questions: Questions

    def cases(
        self,
        file: File,
        sheet: str | None,
        given: Mapping[str, str],
        dated: bool,
        elective: Collection[str],
    ) -> Columns:
        columns = self._columns(file, sheet, "--sheet", CASE_ROLES, given, "--column")
        columns.choose("id")
        columns.choose_length()
        columns.choose("specialty", "release", "deadline")
        columns.choose_emergency(elective)
        if not columns.has_length():
            lost = not columns.chosen and columns.table.headed
            advice = "; if the first line is no header, add --no-header" if lost else ""
            columns.require("duration", f", or name a start= and an end={advice}")
        # Without a week to pick, the day on which a case took place plays no part.
        if dated:
            columns.choose("date")
            columns.require("date")
        return columns

    def blocks(
        self, file: File, sheet: str | None, given: Mapping[str, str], has_capacity: bool
    ) -> Columns:
        columns = self._columns(file, sheet, "--blocks-sheet", BLOCK_ROLES, given, "--block-column")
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

    def _columns(
        self,
        file: File,
        sheet: str | None,
        sheet_flag: str,
        roles: Roles,
        given: Mapping[str, str],
        flag: str,
    ) -> Columns:
        def is_known(text: str) -> bool:
            return is_usual(roles, text) or (text in given.values() and not text.isdecimal())

        table = open_table(file, is_known, sheet, self.encoding, self.headed, sheet_flag)
        if table.header_is_a_row:
            raise InputError(
                f"{file}: line {table.header_line} holds values, not headings; add --no-header, "
                f"and give columns by number from 1, as in {flag} duration=2"
            )
        return Columns(table, roles, given, flag, self.questions)
