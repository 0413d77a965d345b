"""Features that give a case's duration away, as their headings and their values show."""

import logging
import math
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from theatrebench_instances._importers.cases import relations
from theatrebench_instances._importers.cases.quantities import (
    figures_of,
    minutes_in_unit,
    minutes_within,
    shows_a_clock,
)
from theatrebench_instances._importers.cases.records import CaseRecord, Source
from theatrebench_instances._importers.cases.relations import Figures
from theatrebench_instances._importers.cases.roles import (
    CASE_ROLES,
    LENGTH_ROLES,
    is_planned,
    names_a_length,
    says_length,
)
from theatrebench_instances._importers.tables.cells import key_of, share_of, text_of, words_of
from theatrebench_instances._importers.tables.dates import day_and_time
from theatrebench_instances._importers.tables.questions import Questions

_SAMPLE = 1500
# An estimate that is right to the minute in this share of the rows was filled in afterwards.
_MANY = 0.3
# Rank correlations with the minutes. A good estimate reaches about 0.9.
_SAME, _SUSPECT, _NOTABLE, _RELATED = 0.995, 0.97, 0.9, 0.3
# A formula is sought among this many features, or this many other columns, three at a time.
_MOST_TERMS = 10
# Minutes are rounded to half hours at most.
_COARSEST = 30

_HHMM = re.compile(r"([01]?\d|2[0-3])\.?[0-5]\d(?<=...)")
_AFTERWARDS = re.compile(
    r"\b(actual|real|elapsed|over ?r[au]n\w*|overtime|variance|deviation|delay\w*|late|outcome"
    r"|length of stay|los|disch\w*|blood loss|ebl|complications?|died|readmi\w+"
    r"|tatsachlich\w*|(end|finish|exit|out) (hour|minute)|(intra|post) ?op\w*|turn(over|around)"
    r"|wechselzeit|pacu)\b"
)
_MEASURED = re.compile(r"ana?esth|narkose|incision|\bcut\b|knife|suture|schnitt|skin")
_DERIVED = re.compile(r"fee|cost|charge|price|units|band")
_BEFOREHAND = re.compile(r"procedure|cpt|diagnos|special|service|team|surgeon|consultant|eingriff")

_log = logging.getLogger("theatrebench")


def refuse_features(source: Source, parts: Sequence[Sequence[int]], doubts: bool = True) -> None:
    """Each part of the rows is judged by itself, since a column may be filled in only one.

    Without `doubts`, what merely looks like an outcome gets a warning.
    """
    questions, path = Questions(), source.table.path
    found: dict[str, tuple[bool, str]] = {}
    for rows in (source.rows[:_SAMPLE], *(part[-_SAMPLE:] for part in parts)):
        for name, certain, reason in _Sample(source, rows).findings() if source.features else ():
            if name not in found or certain > found[name][0]:
                found[name] = certain, reason
    for name, (certain, reason) in found.items():
        if certain:
            questions.ask(f"{path}: {name} gives the duration away: {reason}; leave it out")
        elif name not in source.trusted:
            doubt = (
                f"{path}: {name} may give the duration away: {reason}; leave it out, or if it is "
                f"known before the operation, name it with --trusted-feature instead"
            )
            questions.ask(doubt) if doubts else _log.warning("%s", doubt)
    questions.settle()


def warn_of_ids(source: Source, weeks: Sequence[Sequence[CaseRecord]]) -> None:
    for records in weeks if "id" in source.columns else ():
        ordered = sorted(records, key=lambda record: (len(record.id), record.id))
        minutes = np.array([record.minutes for record in ordered], dtype=float)
        if relations.rank_correlation(np.arange(len(minutes), dtype=float), minutes) > _NOTABLE:
            _log.warning("the ids are in the order of the minutes; hide them with --column id=")
            return


class _Sample:
    def __init__(self, source: Source, rows: Sequence[int]) -> None:
        assert source.lengths
        self._source, self._table = source, source.table
        self._rows = [row for row in rows if 0 < source.lengths.minutes[row] < math.inf]
        self._minutes = np.array([source.lengths.minutes[row] for row in self._rows])
        self._cells = {name: self._loaded(column) for name, column in source.features.items()}
        self._figures = {name: figures_of(cells) for name, cells in self._cells.items()}

    def findings(self) -> Iterator[tuple[str, bool, str]]:
        """A feature's name, whether the case against it is certain, and the reason."""
        clean = []
        for name in self._cells:
            if reason := self._proof(name):
                yield name, True, reason
                continue
            clean.append(name)
            if reason := self._doubt(name):
                yield name, False, reason
        if names := self._formula([name for name in clean if self._varies(self._figures[name])]):
            for name in [name for name in names if not self._is_planned(name)] or names:
                others = " and ".join(other for other in names if other != name)
                yield name, True, f"the minutes follow from it and {others}"

    def _proof(self, name: str) -> str:
        source, minutes, figures = self._source, self._minutes, self._figures[name]
        read = [*map(source.columns.get, LENGTH_ROLES), *source.parts]
        if source.features[name] in read and source.features[name] != source.columns.get("unit"):
            return "the minutes are read from it"
        if self._has_role(name, "end") and not is_planned(self._heading(name)):
            return "it tells when a case ended"
        within = np.array([minutes_within(cell) for cell in self._cells[name]])
        if max(relations.share_equal(f, minutes) for f in (figures, within)) >= relations.MOST:
            return "it holds the same minutes"
        # Procedures may be numbered by their size.
        is_code = self._is_beforehand(name) and 2 * len(set(self._cells[name])) < len(set(minutes))
        follows = relations.rank_correlation(figures, minutes) >= _SAME
        if follows and not (is_code or self._is_planned(name)):
            return "it rises and falls with the minutes, as they would in another unit"
        return ""

    def _doubt(self, name: str) -> str:
        heading, cells = self._heading(name), self._cells[name]
        minutes, figures = self._minutes, self._figures[name]
        correlation, odd = relations.rank_correlation(figures, minutes), minutes % 5 != 0
        closely = f"it follows the minutes closely (rank correlation {correlation:.3f})"
        if (
            odd.sum() >= relations.VARIED
            and relations.share_equal(figures[odd], minutes[odd]) >= _MANY
        ):
            return "in many rows it holds the very minutes that the case took"
        if self._is_planned(name):
            # A timetable that is kept up to date holds the real times.
            if share_of(cells, shows_a_clock) > 0.5 and not says_length(heading):
                return self._as_a_part(name)
            return closely if correlation >= _SAME else ""
        if _AFTERWARDS.search(" ".join(words_of(heading))):
            return "by its heading, it is known only afterwards"
        if names_a_length(heading) and correlation >= _RELATED:
            return "it is a time that goes with the minutes, and nothing marks it as a plan"
        if self._tells_the_time(name):
            return "it holds times of day, and one case's start tells when the one before it ended"
        if self._is_beforehand(name):
            return ""
        if correlation >= _SUSPECT:
            return closely
        for other, groups in self._cells.items():
            if other != name and relations.correlation_within(groups, figures, minutes) >= _SUSPECT:
                return f"it follows the minutes closely among cases with the same {other}"
        if relations.are_bands(cells, minutes):
            return "its values are ranges of the minutes"
        return self._as_a_part(name)

    def _heading(self, name: str) -> str:
        return self._table.header[self._source.features[name]]

    def _is_beforehand(self, name: str) -> bool:
        heading = self._heading(name)
        derived = names_a_length(heading) or _DERIVED.search(key_of(heading))
        return bool(_BEFOREHAND.search(key_of(heading))) and not derived

    def _has_role(self, name: str, role: str) -> bool:
        heading, cells = self._heading(name), self._cells[name]
        return any(h.matches(heading) and not h.doubt(heading, cells) for h in CASE_ROLES[role])

    def _is_planned(self, name: str) -> bool:
        """By its heading, or by being in round minutes where those that were measured are not."""
        if is_planned(heading := self._heading(name)):
            return True
        words, known = " ".join(words_of(heading)), ~np.isnan(self._figures[name])
        if not known.any() or _AFTERWARDS.search(words) or _MEASURED.search(words):
            return False
        figures, minutes = self._figures[name][known], self._minutes[known]
        return bool(
            np.mean(figures % 5 == 0) > 0.95 > 2 * np.mean(minutes % 5 == 0)
            and 0.5 < np.median(figures) / np.median(minutes) < 2
            # Or it would be the minutes themselves, rounded.
            and np.ptp(figures - minutes) > _COARSEST
        )

    def _formula(self, names: Sequence[str]) -> Sequence[str]:
        """The fewest of the features from which a sum or a product gives the minutes."""
        few = (c for size in (2, 3) for c in combinations(names[:_MOST_TERMS], size))
        for chosen in (*few, names) if len(names) > 1 else ():
            terms = [self._figures[name] for name in chosen]
            if any(relations.follow_from(terms, self._minutes, p) for p in (False, True)):
                return chosen
        return ()

    def _as_a_part(self, name: str) -> str:
        """Names the columns which, with this one added or taken away, make up the minutes."""
        own, header = self._source.features[name], self._table.header
        others = {
            column: figures * minutes_in_unit(header[column])
            for column, figures in self._columns.items()
            if column != own and relations.rank_correlation(figures, self._minutes) < _SAME
        }
        columns = sorted(others, key=lambda c: not names_a_length(header[c]))[:_MOST_TERMS]
        part = self._figures[name] * minutes_in_unit(header[own])
        found = relations.other_parts(part, [others[c] for c in columns], self._minutes)
        rest = " and ".join(self._table.name(columns[index]) for index in found)
        return rest and f"the minutes follow from it and {rest}"

    def _tells_the_time(self, name: str) -> bool:
        """By its heading, by its form, or by following another column's times through each day."""
        cells, figures = self._cells[name], self._figures[name]
        if self._has_role(name, "start") or share_of(cells, shows_a_clock) > 0.5:
            return True
        varied = len({text_of(cell)[-2:] for cell in cells}) > relations.VARIED
        if varied and share_of(cells, lambda cell: _HHMM.fullmatch(text_of(cell))) > 0.95:
            return True
        dates = self._source.cells("date")
        days = [day_and_time(dates[row])[0] if dates else None for row in self._rows]
        return any(relations.correlation_within(days, figures, t) >= _SAME for t in self._clocks)

    @cached_property
    def _every_cell(self) -> dict[int, list[Any]]:
        """Of a column that is not loaded, only the first rows are at hand."""
        table = self._table
        lines = {line.place: line for line in table.first_lines}
        first = [lines.get(table.line(row)) for row in self._rows]
        return {
            column: self._loaded(column)
            if column in table.cells
            else [line and line.cells[column] for line in first]
            for column in table.columns
        }

    @cached_property
    def _columns(self) -> dict[int, Figures]:
        read = {column: figures_of(cells) for column, cells in self._every_cell.items()}
        return {column: figures for column, figures in read.items() if self._varies(figures)}

    @cached_property
    def _clocks(self) -> list[Figures]:
        return [
            figures
            for column, figures in self._columns.items()
            if share_of(self._every_cell[column], shows_a_clock) > 0.5
            and not says_length(self._table.header[column])
        ]

    def _loaded(self, column: int) -> list[Any]:
        return [self._table.cells[column][row] for row in self._rows]

    @staticmethod
    def _varies(figures: Figures) -> bool:
        return len(set(figures[~np.isnan(figures)])) > 1
