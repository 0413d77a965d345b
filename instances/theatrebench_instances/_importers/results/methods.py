"""Which columns of a wide table hold objectives, and whose. A statistic is never a method."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from statistics import median, median_high

from theatrebench import InputError
from theatrebench_instances._importers.results.figures import is_failure, unmarked
from theatrebench_instances._importers.results.headings import BOUNDS, STATISTICS, Heading
from theatrebench_instances._importers.tables.cells import (
    Uncalculated,
    attempted,
    is_value,
    key_of,
    share_of,
    text_of,
    words_of,
)
from theatrebench_instances._importers.tables.numbers import roughly
from theatrebench_instances._importers.tables.questions import listed
from theatrebench_instances._importers.tables.table import Table

# A column this many times lower than the others, row after row, measures something else.
_OUT_OF_SCALE = 4
_FEWEST_COMPARISONS = 3

LIST_THEM = "name the columns that hold objectives with --column objective=NAME,NAME"


def holds_figures(table: Table, column: int) -> bool:
    cells = table.sample(column)
    return any(map(_may_be_figure, cells)) or share_of(cells, is_failure) > 0.5


def _may_be_figure(cell: object) -> bool:
    return (
        isinstance(cell, Uncalculated)
        or is_value(cell)
        or bool(re.match(r"[<>≤≥~≈] ?\d", str(cell)))
    )


def named_columns(table: Table, headings: Sequence[Heading], name: str) -> list[Heading]:
    """`name` is a measure that several methods have, or a list of columns."""
    key = key_of(name)
    whole = [h for h in headings if name in (table.header[h.column], " ".join(h.parts))]
    measured = [h for h in headings if key and key_of(h.measure) == key]
    under = [h for h in headings if len(h.parts) > 1 and key in map(key_of, h.parts)]
    if measured:
        return [h for h in measured if h.owner] or measured
    if len(under) > 1:
        others = (" ".join(p for p in h.parts if key_of(p) != key) for h in under)
        return [Heading(h.column, o, name, h.parts) for h, o in zip(under, others, strict=True)]
    by_column = {h.column: h for h in headings}
    by_name = {key_of(" ".join(h.parts)): h.column for h in headings}
    names = [name] if whole else [part.strip() for part in name.split(",")]
    found = []
    for text in names:
        column = by_name[key_of(text)] if key_of(text) in by_name else table.find(text, "--column")
        if column not in by_column:
            raise InputError(f"{table.path}: {table.name(column)} holds no figures")
        found.append(by_column[column])
    if len({h.owner for h in found} - {""}) == len(found) or len(found) == 1:
        return found
    return [Heading(h.column, " ".join(h.parts), "", h.parts) for h in found]


def objective_columns(table: Table, headings: Sequence[Heading]) -> list[Heading]:
    """Those of each owner; or, in a table of one method, those that have no owner."""
    percentages = [h for h in headings if share_of(table.sample(h.column), _is_percentage) > 0.5]
    by_owner = defaultdict(list)
    for heading in headings:
        if heading.kind != "statistic" and heading not in percentages:
            by_owner[heading.owner].append(heading)
    unowned = by_owner.pop("", [])
    if unowned and by_owner and (len(by_owner) < 2 or any(h.is_plain_objective for h in unowned)):
        raise InputError(
            f"{table.path}: it is unclear which of {_names(table, headings)} are methods; "
            f"{LIST_THEM}, and a single method with --method NAME or --column method=NAME"
        )
    chosen = []
    for rivals in by_owner.values() or filter(None, [unowned]):
        runs = [h for h in rivals if h.kind == "run"]
        if len(rivals) > 1 and not runs:
            if len({key_of(h.measure) for h in rivals}) == 1:
                numbers = " and ".join(str(h.column + 1) for h in rivals)
                raise InputError(f"{table.path}: columns {numbers} have the same heading")
            names = " or ".join(repr(h.measure or h.owner) for h in rivals)
            raise InputError(
                f"{table.path}: the objective could be {names}; "
                "say which with --column objective=NAME"
            )
        chosen += runs or rivals
    subheadings = [key_of(h.parts[-1]) for h in chosen if len(h.parts) > 1 and not h.measure]
    if len(set(subheadings)) < len(subheadings):
        raise InputError(
            f"{table.path}: the objective could be {listed(repr(h.parts[-1]) for h in chosen)}; "
            f"say which with --column objective=NAME, or {LIST_THEM}"
        )
    return chosen


def plausible_methods(
    table: Table, headings: Sequence[Heading], best_known: Mapping[int, float | None]
) -> list[Heading]:
    """A column goes if its heading and its size both speak against it. `best_known` is by row."""
    values = {h: _sizes(table, h.column, best_known) for h in headings}
    hinted = [
        h
        for h in headings
        if not h.measure and (STATISTICS & set(words_of(h.owner)) or "%" in h.owner)
    ]
    kept, doubtful = [], []
    for heading in headings:
        others = [values[h] for h in headings if h != heading and h not in hinted]
        ratios = [
            size / usual
            for row, size in values[heading].items()
            if (usual := median_high([other[row] for other in others if row in other] or [0]))
        ]
        ratio = median(ratios or [1])
        to_best = [size / best for r, size in values[heading].items() if (best := best_known[r])]
        too_low = ratio < 1 / _OUT_OF_SCALE and median(to_best or [0]) < 1
        words = set(words_of(heading.owner))
        if heading in hinted and (too_low or ratio > _OUT_OF_SCALE):
            continue
        if (too_low and len(ratios) * len(others) >= _FEWEST_COMPARISONS) or (
            heading in hinted and (words & BOUNDS) - {"opt"} and "branch" not in words
        ):
            doubtful.append(heading)
        kept.append(heading)
    if doubtful:
        raise InputError(
            f"{table.path}: by heading or by size, {_names(table, doubtful)} may measure something "
            f"else than the other columns; {LIST_THEM}"
        )
    return kept


def _sizes(table: Table, column: int, rows: Iterable[int]) -> dict[int, float]:
    return {
        row: abs(value)
        for row in rows
        for value in attempted(roughly, [unmarked(table.cells[column][row])])
    }


def _is_percentage(cell: object) -> bool:
    return bool(re.search(r"\d ?%$", text_of(unmarked(cell))))


def _names(table: Table, headings: Sequence[Heading]) -> str:
    return listed(table.name(heading.column) for heading in headings)
