"""The rows that are not cases or blocks: sums, by their label or their arithmetic, and notes."""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property

from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.tables.cells import is_value, key_of, share_of, text_of
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.summaries import is_summary, subject_of, summary_word

_log = logging.getLogger("theatrebench")
# A row like any other can equal the sum of fewer rows than this by chance.
_BEYOND_CHANCE = 4
# How many subtotals back a larger total may reach, besides to the first row.
_REACH = 400
_CODE = re.compile(r"[^\s\d]*\d\S*")
_OPTIONAL = ("release", "deadline", "emergency")


def leading_column(columns: Columns) -> int:
    """The one that names a row."""
    lengths = [columns.chosen.get(role) for role in ("duration", "hours")]
    others = [index for index in columns.table.columns if index not in lengths]
    return columns.chosen.get("id", (others or columns.table.columns)[0])


def proper_rows(columns: Columns, minutes: Sequence[float], add_up: bool) -> Sequence[int]:
    """Without `add_up`, only a label tells a sum: a whole day's block equals two half days'."""
    table, rows = columns.table, _Rows(columns, minutes)
    notes = rows.footnotes()
    sums = {row for row in table.labels if rows.is_labelled_sum(row)}
    if add_up:
        sums |= rows.unlabelled_sums(sums, notes)
    for found, kind in ((sums, "sums of other rows"), (notes - sums, "notes")):
        if found:
            lines = listed(table.lines[row] for row in sorted(found))
            _log.info("%s: ignored, as %s: line %s", table.path, kind, lines)
    everything = range(len(table.lines))
    kept = (
        [r for r in everything if r not in sums and r not in notes] if sums or notes else everything
    )
    for row in (*sums, *notes):
        table.faults.pop(row, None)
    if add_up:
        rows.doubt(kept)
    return kept


class _Rows:
    def __init__(self, columns: Columns, minutes: Sequence[float]) -> None:
        self._table, self._minutes, self._chosen = columns.table, minutes, columns.chosen
        table = columns.table
        self._names = table.cells[leading_column(columns)]
        self._nameless = leading_column(columns) == columns.chosen.get("duration")
        words = [i for i in table.columns if share_of(table.sample(i), is_value) < 0.5]
        optional = sum(1 << i for role, i in columns.chosen.items() if role in _OPTIONAL)
        self._words = sum(1 << index for index in words) & ~optional
        # Sums may be half of the rows, but they are the emptier half.
        shapes = Counter(shape for r, shape in enumerate(table.shapes) if r not in table.labels)
        self._usual = ~optional & sum(
            1 << index
            for index in table.columns
            if sum(n for shape, n in shapes.items() if shape >> index & 1) >= 0.4 * shapes.total()
        )

    @cached_property
    def _values(self) -> set[str]:
        return {key_of(cell) for i in self._table.columns for cell in self._table.sample(i)}

    def _is_sparse(self, row: int) -> bool:
        return bool(self._usual & ~self._table.shapes[row])

    def _is_bare(self, row: int) -> bool:
        """Whether it has figures alone, where other rows say what they are."""
        unnamed = self._names[row] is None and not self._table.shapes[row] & self._words
        return unnamed and bool(self._usual & self._words)

    def _has_code(self, row: int) -> bool:
        name = self._names[row]
        return bool(_CODE.fullmatch(text_of(name))) or is_value(name)

    def _has_id(self, row: int) -> bool:
        return "id" in self._chosen and self._has_code(row)

    def footnotes(self) -> set[int]:
        """Lone words under the table, set off by an empty line or written as a sentence."""
        table, first = self._table, len(self._minutes)
        while (
            first > 1
            and math.isnan(self._minutes[first - 1])
            and table.shapes[first - 1].bit_count() <= min(2, self._usual.bit_count() - 1)
            and not self._has_id(first - 1)
        ):
            first -= 1
        for row in range(first, len(self._minutes)):
            lone = table.shapes[row].bit_count() == 1
            sentence = re.search(r"^[*(#]|:|( \S+){3}", text_of(self._names[row]))
            if table.lines[row] > table.lines[row - 1] + 1 or (lone and sentence):
                return set(range(row, len(self._minutes)))
        return set()

    def is_labelled_sum(self, row: int) -> bool:
        """`Total` is one, `Ortho Total` if it is emptier than a case, and `Total hip` is not."""
        label = self._table.labels[row]
        if is_summary(label) and label == self._names[row]:
            return True
        subject = subject_of(label)
        if not self._is_sparse(row) or self._has_id(row):
            return False
        # Max alone may be a patient, so it must stand by itself.
        if not subject and not is_summary(label):
            return (self._table.shapes[row] & self._words).bit_count() <= 1
        return not subject or subject in self._values

    def unlabelled_sums(self, labelled: set[int], notes: set[int]) -> set[int]:
        """They count if every case is in one. Sums may stand under their rows, or over them."""
        table = self._table
        rows = [
            r
            for r, m in enumerate(self._minutes)
            if r in labelled or not (math.isnan(m) or r in notes)
        ]

        def unlike_a_case(row: int) -> bool:
            few_words = (table.shapes[row] & self._words).bit_count() <= 1
            odd = row in table.labels or (few_words and self._is_sparse(row))
            return odd and not self._has_id(row)

        for may_sum in (unlike_a_case, lambda row: self._nameless or not self._has_code(row)):
            if not any(map(may_sum, rows)):
                continue
            for order in (rows, rows[::-1]):
                for fewest in (1, 2):
                    found = self._sums_along(order, may_sum, labelled, fewest)
                    if self._are_convincing(found):
                        return set(found)
        return set()

    def _sums_along(
        self, order: Sequence[int], may_sum: Callable[[int], bool], labelled: set[int], fewest: int
    ) -> dict[int, int]:
        """Each sum, with how many rows it adds up. There are none if a case is left over."""
        found, total, count = {}, 0.0, 0
        marks = [(total, count)]
        for row in order:
            minutes = self._minutes[row]
            if row not in labelled and may_sum(row):
                tolerance = max(0.5, minutes / 1000)
                for before, counted in (*marks[:-_REACH:-1], marks[0]):
                    if count - counted >= fewest and abs(total - before - minutes) < tolerance:
                        found[row] = count - counted
                        break
            if row in labelled or row in found:
                marks.append((total, count))
            else:
                total, count = total + minutes, count + 1
        return found if marks[-1][1] == count else {}

    def _are_convincing(self, sums: dict[int, int]) -> bool:
        def form(row: int) -> tuple[int, str]:
            return self._table.shapes[row], summary_word(self._table.labels.get(row, ""))

        several = [row for row, count in sums.items() if count > 1]
        # The sum of one row is known only by looking like the others.
        if not several or set(map(form, sums)) != set(map(form, several)):
            return False
        if all(map(self._is_sparse, sums)):
            return True
        if self._nameless and len(sums) > 1:
            return False
        if len(several) == 1:
            (row,) = several
            is_a_name = self._names.count(self._names[row]) > 1
            if is_a_name or sums[row] + (row in self._table.labels) + len(sums) <= _BEYOND_CHANCE:
                return False
        lines = listed(self._table.lines[row] for row in sorted(sums))
        _log.warning(
            "%s: only by its minutes is line %s a sum; if it is a case, give the list ids",
            *(self._table.path, lines),
        )
        return True

    def doubt(self, kept: Sequence[int]) -> None:
        """Point out what may still be a sum."""
        table = self._table
        bare = [row for row in kept if self._is_bare(row) and self._minutes[row] > 0]
        for row in bare:
            above, below = self._minutes[max(0, row - 2) : row], self._minutes[row + 1 : row + 3]
            large = any(len(two) == 2 and sum(two) <= self._minutes[row] for two in (above, below))
            if large or bare == [kept[-1]]:
                table.faults.setdefault(row, "has minutes but names no case, as a sum does")
        total = math.fsum(m for row in kept if (m := self._minutes[row]) > 0)
        for row in (kept[0], kept[-1]) if len(kept) >= _BEYOND_CHANCE else ():
            if abs(2 * self._minutes[row] - total) < 1 and row not in table.faults:
                _log.warning(
                    "%s: line %d is read as a case, but equals the sum of all the others",
                    *(table.path, table.lines[row]),
                )
