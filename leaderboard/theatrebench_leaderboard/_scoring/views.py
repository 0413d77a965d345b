"""From a report's options to its scored comparisons, each with its layout."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from sqlite_utils import Database

from theatrebench._toolkit import (
    Standing,
    listed,
    parse_megabytes,
    parse_seconds,
    queries,
    twin,
    unknown,
)
from theatrebench_leaderboard._scoring.columns import CELL_FIELDS, RUN_FIELDS, SCORES, Column
from theatrebench_leaderboard._scoring.rows import Layout, check_layout
from theatrebench_leaderboard._scoring.scores import Scored, score
from theatrebench_leaderboard._selecting.names import check_names, renamed
from theatrebench_leaderboard._selecting.selection import Selection, comparisons
from theatrebench_leaderboard._selecting.stored import Stored, figure_names, read_stored

View = tuple[Selection, Layout]


@twin
def view_of(
    *,
    suites: Iterable[str] = (),
    methods: Iterable[str] = (),
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    across_budgets: bool = False,
    all_versions: bool = False,
    by: Iterable[str] = (),
    columns: Iterable[str] = (),
    names: Mapping[str, str] | None = None,
    caption: str | None = None,
    **layout: Any,
) -> View:
    selection = Selection(
        listed(suites),
        listed(methods),
        None if time_limit is None else parse_seconds(time_limit),
        threads,
        None if memory_limit is None else parse_megabytes(memory_limit),
        across_budgets,
        all_versions,
    )
    return selection, Layout(
        by=listed(by),
        columns=tuple(map(Column.parse, listed(columns))),
        names=dict(names or {}),
        caption=caption or "",
        **layout,
    )


def scored_views(
    standing: Standing, experiment: str | None, view: View, own_tables: bool = False
) -> tuple[list[tuple[Scored, Layout]], list[str]]:
    """Also returns what must be said of tables that are left out whole."""
    db, scored = standing.db, []
    found = {} if experiment is None else queries.find_experiment(db, experiment)
    planned = [view_of(**table) for table in found.get("tables", [])]
    selection, layout = view
    # Names and a caption only dress an experiment's own tables.
    is_plain = (selection, replace(layout, names={}, caption="")) == view_of()
    use_planned = own_tables and bool(planned) and is_plain
    views = [(chosen, _dressed(own, layout)) for chosen, own in planned] if use_planned else [view]
    figures = sorted({c.name for _, layout in views for c in layout.columns if c.is_figure})
    stored = read_stored(standing, found.get("grids"), figures)
    if not use_planned:
        _check_figures(db, stored, figures)
    elif layout.names:
        check_names(comparisons(stored, selection), layout.names)
    for selection, layout in views:
        # Flags may have narrowed an experiment to less than its tables name.
        chosen = comparisons(stored, selection, strict=not use_planned)
        if not use_planned and (chosen or not stored.notices):
            check_layout(chosen, layout)
        scored += [(score(renamed(comparison, layout.names)), layout) for comparison in chosen]
    return scored, list(dict.fromkeys(stored.notices))


def _dressed(own: Layout, given: Layout) -> Layout:
    return replace(own, names={**own.names, **given.names}, caption=given.caption or own.caption)


def _check_figures(db: Database, stored: Stored, figures: Sequence[str]) -> None:
    runs = [
        run for by_digest in stored.runs.values() for found in by_digest.values() for run in found
    ]
    for name in figures:
        if not any(name in run.figures for run in runs):
            known = [*SCORES, *RUN_FIELDS, *CELL_FIELDS, *figure_names(db)]
            raise unknown("column", name, (other for other in known if other != name))
