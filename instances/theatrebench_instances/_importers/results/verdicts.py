"""The columns that say whether a run found a solution, known by their headings or their words."""

import logging
import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Literal

from theatrebench_instances._importers.results.headings import Heading
from theatrebench_instances._importers.tables.cells import (
    is_value,
    key_of,
    share_of,
    text_of,
    vocabulary,
    words_of,
)
from theatrebench_instances._importers.tables.markup import plain
from theatrebench_instances._importers.tables.numbers import roughly
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.table import Table

# A run that was stopped may have had a solution by then.
Verdict = Literal["solved", "failed", "stopped", "not run"]

_GOOD = (
    r"feas\w*|valid|solved|success\w*|ok|pass(ed)?|accepted|legal|zulassig|gultig|faisable|factible"
)
_BAD = (
    r"infeas\w*|unfeasible|invalid|unsolved|fail\w*|errors?|crash\w*|unzulassig|ungultig"
    r"|infaisable|infactible"
)
_PHRASES: dict[Verdict, str] = {
    "not run": r"not (run|started|attempted|tested)|skip(ped)?|pending|queued|running",
    "failed": rf"(?<!no )(?<!\b0 )({_BAD})|(not|non|no|nicht) ({_GOOD})|no (\w+ )?sol(ution)?s?"
    r"|nosolution|no incumbent|rejected|illegal|violated|unsat\w*|exception|segfault|disqualified",
    "solved": rf"{_GOOD}|(sub)?opt(imal|imum)?|sat(isfiable)?|done|completed?|finished|verified",
    "stopped": r"time ?(out|limit)|timed out|tle?|(mem(ory)?|node) ?(out|limit)"
    r"|out of (memory|time)|oom|killed|abort(ed)?|interrupted|stopped|unknown|dnf",
}
_YES = vocabulary("yes y true t 1 ja oui si wahr vrai") | set("✓✔")
_NO = vocabulary("no n false f 0 nein non falsch faux") | set("✗✘×")
_STATUS = re.compile(r"\b(status|state|outcome|verdict|termination|notes?|remarks?|comments?)\b")
_COUNT = re.compile(
    r"\b(violat\w+|viols?|(?P<vague>hard|hcv|infeasibilit\w+))( (hard|constraints?|count|total))*$"
)
# In a longer remark, as in `failed to prove optimality`, these tell nothing of the solution.
_VAGUE = re.compile(r"\b(errors?|fail\w*|exception)\b")
_SHORT = 3
_NO_VERDICT = re.compile(
    r"\b(soft|time|first|iter\w*|runs|rate|cost|obj\w*|value|best|gap|std?|mean)\b"
)
_OTHER_QUESTION = re.compile(r"opt|prov|best|record|limit|time|new|improv|closed|tuned|warm")

_log = logging.getLogger("theatrebench")


def stated_by(cell: Any) -> Verdict | None:
    clauses = [words_of(clause) for clause in re.split(r"[,;:(]", plain(text_of(cell)))]
    text = " , ".join(
        " ".join(words) if len(words) <= _SHORT else _VAGUE.sub("", " ".join(words))
        for words in clauses
    )
    return next((v for v, words in _PHRASES.items() if re.search(rf"\b({words})\b", text)), None)


def _answer(cell: Any) -> bool | None:
    text = plain(text_of(cell)).removesuffix(".0")
    key = key_of(text) or text
    return True if key in _YES else False if key in _NO else None


def _speaks(cell: Any) -> bool:
    return _answer(cell) is not None or stated_by(cell) is not None


def _has_no_figure(cell: Any) -> bool:
    return not is_value(cell)


@dataclass(frozen=True)
class Column:
    """`yes` is what a yes or a 1 means there. With `counts`, a number is one of violations."""

    index: int
    yes: Verdict | None
    counts: bool = False

    def __call__(self, cell: Any) -> Verdict | None:
        if self.counts and cell is not None:
            with suppress(ValueError):
                return "failed" if roughly(cell) else "solved"
            if not key_of(cell) or key_of(cell) in ("na", "nan", "inf"):
                return "stopped"
        if (answer := _answer(cell)) is None:
            return stated_by(cell)
        if self.yes is None:
            # An exit status of 0 is a success.
            return None if is_value(cell) else "solved" if answer else "failed"
        return "solved" if answer == (self.yes == "solved") else "failed"


def verdict_column(
    table: Table, index: int, measure: str = "", named: bool = False
) -> Column | None:
    """Not a column of nothing but failures, which may be a method's.

    `measure` is the heading without a method's name.
    """
    cells = table.cells[index]
    words = " ".join(words_of(measure or plain(table.header[index])))
    answers = share_of(cells, lambda cell: _answer(cell) is not None) > 0.5
    wordy = share_of(cells, _has_no_figure) == 1
    count = _COUNT.search(words)
    if count and count["vague"] and not named and False not in map(_answer, cells):
        count = None
    if count and (named or not _NO_VERDICT.search(words)):
        return Column(index, "failed", counts=True)
    # A method such as the feasibility pump may have failed everywhere.
    end = r"\b" if answers else "$"
    may_judge = named or (
        (answers or wordy) and any(map(_speaks, cells)) and not _NO_VERDICT.search(words)
    )
    if may_judge and re.search(rf"\b({_BAD}|not ({_GOOD})){end}", words):
        return Column(index, "failed")
    if named or (may_judge and re.search(rf"\b(is)?({_GOOD}|validity){end}", words)):
        return Column(index, "solved")
    is_status = _STATUS.search(words) and (wordy or words.endswith("status"))
    said = {cell: stated_by(cell) for cell in set(cells)}
    if is_status or (wordy and "solved" in said.values() and share_of(cells, said.get) >= 0.5):
        return Column(index, None)
    return None


class Verdicts:
    """Gives each column of objectives the columns that judge it. `given` is the user's choice."""

    def __init__(self, table: Table, headings: Sequence[Heading], given: str | None) -> None:
        self._table, self._headings, self._guessing = table, headings, given is None
        named = [table.find(given, "--column")] if given else []
        found = {index: verdict_column(table, index, named=True) for index in named}
        guessed = {h.column: verdict_column(table, h.column, h.measure) for h in headings}
        # Those that are not used as verdicts are still no methods.
        self.columns = {index for index, column in (guessed | found).items() if column}
        self._found = {i: c for i, c in (guessed if self._guessing else found).items() if c}

    def of(self, chosen: Sequence[Heading], rivals: Collection[str]) -> dict[Heading, list[Column]]:
        """`rivals` own the table's figures, whether those are imported or not."""
        owners, judges = {heading.owner for heading in chosen}, defaultdict(list)
        for heading in self._headings:
            if heading in chosen or not (column := self._column(heading, rivals)):
                continue
            owner = self._owner(heading, rivals, chosen) if self._guessing else None
            if owner is None and (len(owners) == 1 or not self._guessing):
                owner = min(owners) if len(owners) == 1 else self._owner(heading, rivals, chosen)
            if owner is not None:
                judges[owner].append(column)
            elif "failed" in map(column, self._table.cells[column.index]):
                _log.warning(
                    "%s: %s tells of failures, but not whose, so it is unused; "
                    "put the method's name in its heading",
                    *(self._table.path, self._table.name(column.index)),
                )
        return {heading: judges[heading.owner] for heading in chosen}

    def _column(self, heading: Heading, rivals: Collection[str]) -> Column | None:
        """Once the objectives are chosen, any other column that names a failure is a verdict."""
        table, index = self._table, heading.column
        cells = table.cells[index]
        if index in self._found or not self._guessing:
            return self._found.get(index)
        worded = share_of(cells, _has_no_figure) == 1 and not any(map(_is_a_file, cells))
        if worded and not (heading.owner in rivals and len(rivals) > 1 and None not in cells):
            if {"failed", "stopped"} & set(map(stated_by, set(cells))):
                return Column(index, None)
            answers = set(map(_answer, set(cells) - {None}))
            if answers == {True, False} and not _OTHER_QUESTION.search(key_of(table.name(index))):
                _log.warning(
                    "%s: if %s says which runs are feasible, add --column feasible=%r",
                    *(table.path, table.name(index), table.header[index] or index + 1),
                )
        return None

    def _owner(
        self, heading: Heading, rivals: Collection[str], chosen: Sequence[Heading]
    ) -> str | None:
        """The method that its heading names, or that it follows if each is followed by one."""
        words = f" {' '.join(words_of(' '.join(heading.parts)))} "
        if named := [r for r in rivals if r and f" {' '.join(words_of(r))} " in words]:
            return max(named, key=len)
        followed = {
            max((h for h in chosen if h.column < index), key=_place, default=None): index
            for index in self._found
        }
        if None not in followed and len(followed) == len(chosen):
            return next((h.owner for h, i in followed.items() if h and i == heading.column), None)
        return None


def _place(heading: Heading) -> int:
    return heading.column


def _is_a_file(cell: Any) -> bool:
    return bool(re.search(r"\.[a-z]{3,4}$", text_of(cell)))


def warn_of_unknown(table: Table, columns: Collection[Column], rows: Collection[int]) -> None:
    for column in columns:
        cells = [table.cells[column.index][row] for row in rows]
        unknown = [cell for cell in cells if key_of(cell) and not column(cell)]
        if unknown and share_of(cells, column) >= 0.5:
            _log.warning(
                "%s: under %s, these are not taken for failures: %s",
                *(table.path, table.name(column.index), listed(map(repr, unknown))),
            )
