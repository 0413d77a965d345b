"""The rows that are not cases or blocks: sums, by their label or their arithmetic, and notes."""

import logging
import math
import re
from collections import Counter
from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import accumulate, islice, pairwise

from theatrebench_instances._importers.cases.columns import Columns
from theatrebench_instances._importers.tables.cells import is_value, key_of, share_of, text_of
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.summaries import is_summary, subject_of, summary_word

_log = logging.getLogger("theatrebench")
# A row like any other can equal the sum of fewer rows than this by chance.
_BEYOND_CHANCE = 4
# How many subtotals back a larger total may reach, besides to the first row.
_REACH = 400
_NEARLY_ALL = 0.8
_CODE = re.compile(r"[^\s\d]*\d\S*")
_MARKED = re.compile(r"^[*(#]|:")
_LONG = re.compile(r"( \S+){3}")
_REMARK = re.compile(r"note|notiz|comment|komment|remark|remarque|merk|observa|legend|^info")
_OPTIONAL = ("release", "deadline", "emergency")


def naming_columns(columns: Columns) -> list[int]:
    """Those that say what a row is: its id, or else the first few."""
    if "id" in columns.chosen:
        return [columns.chosen["id"]]
    lengths = [*map(columns.chosen.get, ("duration", "hours", "unit")), *columns.parts]
    others = [index for index in columns.table.columns if index not in lengths]
    return others[:2] or columns.table.columns[:1]


def proper_rows(columns: Columns, minutes: Sequence[float], add_up: bool) -> Sequence[int]:
    """Without `add_up`, only a label tells a sum: a whole day's block equals two half days'."""
    table, rows = columns.table, _Rows(columns, minutes)
    unread = rows.unread()
    notes = rows.footnotes() | unread
    sums = {row for row in table.labels if rows.is_labelled_sum(row)}
    if add_up:
        sums |= rows.unlabelled_sums(sums, notes)
    incomplete = set(filter(rows.names_something, unread - sums))
    for found, kind in ((sums, "sums of other rows"), (notes - sums - incomplete, "notes")):
        if found:
            lines = listed(table.line(row) for row in sorted(found))
            _log.info("%s: ignored, as %s: line %s", table.path, kind, lines)
    everything = range(len(table.lines))
    kept = (
        [r for r in everything if r not in sums and r not in notes] if sums or notes else everything
    )
    for row in (*sums, *notes):
        table.faults.pop(row, None)
    lacking = ", ".join(map(table.name, sorted(set(columns.chosen.values()))))
    table.faults |= dict.fromkeys(incomplete, f"has nothing under {lacking}")
    if add_up:
        rows.doubt(kept)
    return kept


class _Rows:
    def __init__(self, columns: Columns, minutes: Sequence[float]) -> None:
        self._table, self._minutes, self._chosen = columns.table, minutes, columns.chosen
        table = columns.table
        naming = naming_columns(columns)
        self._naming = [table.cells[index] for index in naming]
        self._names = self._naming[0]
        self._nameless = naming[0] == columns.chosen.get("duration")
        words = [i for i in table.columns if share_of(table.sample(i), is_value) < 0.5]
        optional = sum(1 << i for role, i in columns.chosen.items() if role in _OPTIONAL)
        self._words = sum(1 << index for index in words) & ~optional
        self._remarks = sum(
            1 << i for i in table.columns if _REMARK.search(key_of(table.header[i]))
        )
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

    @cached_property
    def _ids_are_codes(self) -> bool:
        first = range(min(100, len(self._names)))
        return sum(map(self._has_id, first)) > len(first) / 2

    def _is_sparse(self, row: int) -> bool:
        return bool(self._usual & ~self._table.shapes[row])

    def _is_bare(self, row: int) -> bool:
        """Whether it has figures alone, where other rows say what they are in several ways."""
        unnamed = self._names[row] is None and not self._table.shapes[row] & self._words
        return unnamed and (self._usual & self._words).bit_count() > 1

    def _has_code(self, row: int) -> bool:
        name = self._names[row]
        return bool(_CODE.fullmatch(text_of(name))) or is_value(name)

    def _has_id(self, row: int) -> bool:
        return "id" in self._chosen and self._has_code(row)

    def footnotes(self) -> set[int]:
        """Lone words under a sheet's table, set off by an empty line or written as a sentence."""
        sheets = pairwise([*self._table.sheets, len(self._minutes)])
        return {row for start, end in sheets for row in self._footnotes(start, end)}

    def _footnotes(self, start: int, end: int) -> range:
        table, first = self._table, end
        while (
            first > start + 1
            and math.isnan(self._minutes[first - 1])
            and table.shapes[first - 1].bit_count() <= min(2, self._usual.bit_count() - 1)
            and not self._has_id(first - 1)
        ):
            first -= 1
        for row in range(first, end):
            lone, text = table.shapes[row].bit_count() == 1, text_of(self._names[row])
            apart = table.lines[row] > table.lines[row - 1] + 1
            # Where cases have long names too, length makes no sentence.
            wordy = _LONG.search(text) and not any(
                _LONG.search(text_of(name)) for name in self._names[start:first][:_REACH]
            )
            if (lone and (apart or wordy or _MARKED.search(text))) or text.endswith(":"):
                return range(row, end)
        return range(0)

    def unread(self) -> set[int]:
        """Rows that are empty from the first column to the last that is read."""
        table = self._table
        read = (2 << max(table.cells)) - 1
        return {row for row, shape in enumerate(table.shapes) if not shape & read}

    def names_something(self, row: int) -> bool:
        """Whether it has a word, or two cells, in columns that other rows fill too."""
        own = self._table.shapes[row] & ~self._remarks
        return bool(own & self._usual & self._words) or (own & self._usual).bit_count() > 1

    def is_labelled_sum(self, row: int) -> bool:
        """`Total` is one, `Ortho Total` if it is emptier than a case, and `Total hip` is not."""
        label = self._table.labels[row]
        if is_summary(label) and label == self._names[row]:
            return True
        subject = subject_of(label)
        if self._has_id(row) or not self._is_sparse(row):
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
            odd = row in table.labels or self._ids_are_codes or (few_words and self._is_sparse(row))
            return odd and not self._has_id(row)

        for may_sum in (unlike_a_case, lambda row: self._nameless or not self._has_code(row)):
            if not any(map(may_sum, rows)):
                continue
            for order in (rows, rows[::-1]):
                for fewest in (1, 2):
                    found = self._sums_along(order, may_sum, labelled, fewest)
                    if self._are_convincing(found, rows, labelled, above=order is not rows):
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
        # An average may follow the sum of them all.
        summed, counted = marks[-1]
        rest = order[len(order) - count + counted :]
        if len(rest) == 1 and counted in found.values() and may_sum(rest[0]):
            is_mean = abs(self._minutes[rest[0]] - summed / counted) <= 0.5
            return found | {rest[0]: 1} if is_mean and self._is_sparse(rest[0]) else {}
        return {} if rest else found

    def _are_convincing(
        self, sums: dict[int, int], rows: Sequence[int], labelled: set[int], above: bool
    ) -> bool:
        table = self._table

        def form(row: int) -> tuple[int, str]:
            return table.shapes[row], summary_word(table.labels.get(row, ""))

        several = [row for row, count in sums.items() if count > 1]
        # The sum of one row is known only by looking like the others.
        if not several or set(map(form, sums)) != set(map(form, several)):
            return False
        cases = [row for row in rows if row not in sums and row not in labelled]
        always = self._usual & sum(
            1 << index
            for index in table.columns
            if sum(table.shapes[row] >> index & 1 for row in cases) >= _NEARLY_ALL * len(cases)
        )
        odd = self._ids_are_codes or all(always & ~table.shapes[row] for row in sums)
        worded = all(row in table.labels and not subject_of(table.labels[row]) for row in sums)
        wordless = self._ids_are_codes or not any(table.shapes[row] & self._words for row in sums)
        if worded or (odd and (wordless or len(sums) > 1 or sums[several[0]] > 2)):
            return True
        names = [{cells[row] for row in cases} for cells in self._naming]
        novel = all(
            any(cells[row] not in seen for cells, seen in zip(self._naming, names, strict=True))
            for row in sums
        )
        if len({self._minutes[row] for row in several}) > 1:
            convincing = novel and not self._nameless
        else:
            convincing = novel and not above and sums[several[0]] >= _BEYOND_CHANCE
        if convincing:
            _log.warning(
                "%s: taken for sums by their minutes alone: line %s; give cases ids to keep them",
                *(table.path, listed(table.line(row) for row in sorted(sums))),
            )
        return convincing

    def doubt(self, kept: Sequence[int]) -> None:
        """Point out what may still be a sum."""
        table, minutes = self._table, self._minutes
        total = math.fsum(m for row in kept if (m := minutes[row]) > 0)
        odd = [r for r in kept if self._is_sparse(r) and minutes[r] > 0 and not self._has_id(r)]
        for row in odd:
            pairs = minutes[max(0, row - 2) : row], minutes[row + 1 : row + 3]
            large = any(len(pair) == 2 and sum(pair) <= minutes[row] for pair in pairs)
            if self._is_bare(row) and (large or odd == [kept[-1]]):
                table.faults.setdefault(row, "has minutes but names no case, as a sum does")
            elif row == kept[-1] and len(kept) >= _BEYOND_CHANCE and 2 * minutes[row] >= total:
                table.faults.setdefault(row, "is as long as all the others, as a sum is")
        suspects = [
            row
            for row in odd[:_REACH]
            if minutes[row]
            in islice(accumulate(minutes[max(0, row - _REACH) : row][::-1]), 1, None)
        ]
        if 2 * len(suspects) <= len(odd[:_REACH]):
            suspects = []
        if len(kept) >= _BEYOND_CHANCE:
            suspects += [row for row in (kept[0], kept[-1]) if abs(2 * minutes[row] - total) < 1]
        if lines := listed(table.line(row) for row in suspects if row not in table.faults):
            _log.warning(
                "%s: read as cases, but equal to a sum of others: line %s", table.path, lines
            )
