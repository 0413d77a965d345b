"""Comparison tables from a database."""

import logging
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from sqlite_utils import Database

from theatrebench._errors import unknown
from theatrebench._files import write_file
from theatrebench._json import pretty_json
from theatrebench._registry import Paths, Registry
from theatrebench._units import parse_megabytes, parse_seconds
from theatrebench.store import queries
from theatrebench.store.connection import DEFAULT_PATH, reading
from theatrebench_leaderboard import _formats
from theatrebench_leaderboard._columns import CELL_FIELDS, RUN_FIELDS, SCORES, Column
from theatrebench_leaderboard._rows import Layout, Row, check_layout, rows_of
from theatrebench_leaderboard._scores import Scored, score
from theatrebench_leaderboard._selection import Selection, comparisons
from theatrebench_leaderboard._stored import Stored, figure_names, read_stored
from theatrebench_leaderboard._tables import ranked, tables_of

FORMATS = (*_formats.RENDERERS, "csv", "json")

_log = logging.getLogger("theatrebench")

View = tuple[Selection, Layout]


def report(
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    format: str = "table",
    experiment: str | None = None,
    suites: Iterable[str] = (),
    methods: Iterable[str] = (),
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    across_budgets: bool = False,
    all_versions: bool = False,
    per_instance: bool = False,
    by: Iterable[str] = (),
    columns: Iterable[str] = (),
    with_scores: bool = True,
    baseline: str | None = None,
    statistics: bool = False,
    plots: str | os.PathLike[str] | None = None,
    plot_formats: Iterable[str] = (),
    plugins: Paths = (),
) -> str:
    """The comparison as "table", "markdown", "latex", "csv" or "json" text.

    Given an experiment and no other choice, the first three print that experiment's own tables.
    `plots` is a folder to draw into, as "pdf" unless `plot_formats` has "svg" or "png".
    """
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    view = view_of(
        suites=suites,
        methods=methods,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        across_budgets=across_budgets,
        all_versions=all_versions,
        per_instance=per_instance,
        by=by,
        columns=columns,
        with_scores=with_scores,
        baseline=baseline,
        statistics=statistics,
    )
    registry = Registry.with_files(plugins)
    for_people = format in _formats.RENDERERS
    with reading(db) as opened:
        found = list(scored_views(opened, registry, experiment, view, for_people))
        if plots is not None:
            whole = scored_views(opened, registry, experiment, (view[0], Layout()))
            _write_plots(
                opened, [scored for scored, _ in whole], Path(plots), _listed(plot_formats)
            )
    if not for_people:
        return (pretty_json if format == "json" else _formats.csv)(_rows(found))
    tables = [table for scored, layout in found for table in tables_of(scored, layout)]
    return "\n".join(map(_formats.RENDERERS[format], tables)) or "There are no runs to compare.\n"


def _write_plots(
    db: Database, rankings: list[Scored], folder: Path, formats: Sequence[str]
) -> None:
    # Matplotlib takes half a second to import.
    from theatrebench_leaderboard import _figures, _plots

    for format in formats:
        if format not in _figures.FORMATS:
            raise unknown("plot format", format, _figures.FORMATS)
    for scored in rankings:
        for plot in _plots.plots_of(scored, db, formats or ["pdf"]):
            for format, content in plot.content.items():
                path = folder / f"{scored.comparison.file_name}-{plot.name}.{format}"
                write_file(path, content)
                _log.info("wrote %s", path)


def scores(
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    experiment: str | None = None,
    plugins: Paths = (),
    **choices: Any,
) -> pd.DataFrame:
    """The rows of `report(format="json")`, which takes the same choices, as a DataFrame."""
    with reading(db) as opened:
        found = scored_views(opened, Registry.with_files(plugins), experiment, view_of(**choices))
        return pd.DataFrame(_rows(found))


def _rows(found: Iterable[tuple[Scored, Layout]]) -> list[Row]:
    rows = []
    for scored, layout in found:
        part = rows_of(scored, layout)
        rows += part if layout.per_instance or layout.by else ranked(part)
    return rows


def _listed(names: Iterable[str]) -> tuple[str, ...]:
    return (names,) if isinstance(names, str) else tuple(names)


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
    **layout: Any,
) -> View:
    selection = Selection(
        _listed(suites),
        _listed(methods),
        None if time_limit is None else parse_seconds(time_limit),
        threads,
        None if memory_limit is None else parse_megabytes(memory_limit),
        across_budgets,
        all_versions,
    )
    return selection, Layout(
        by=_listed(by), columns=tuple(map(Column.parse, _listed(columns))), **layout
    )


def scored_views(
    db: Database, registry: Registry, experiment: str | None, view: View, own_tables: bool = False
) -> Iterator[tuple[Scored, Layout]]:
    found = {} if experiment is None else queries.find_experiment(db, experiment)
    planned = [view_of(**table) for table in found.get("tables", [])]
    use_planned = own_tables and bool(planned) and view == view_of()
    views = planned if use_planned else [view]
    figures = sorted({c.name for _, layout in views for c in layout.columns if c.is_figure})
    stored = read_stored(db, registry, found.get("grids"), figures)
    if not use_planned:
        _check_figures(db, stored, figures)
    for selection, layout in views:
        # Flags may have narrowed an experiment to less than its tables name.
        chosen = comparisons(stored, selection, strict=not use_planned)
        if not use_planned:
            check_layout(chosen, layout)
        for comparison in chosen:
            yield score(comparison), layout


def _check_figures(db: Database, stored: Stored, figures: Sequence[str]) -> None:
    runs = [
        run for by_digest in stored.runs.values() for found in by_digest.values() for run in found
    ]
    for name in figures:
        if not any(name in run.figures for run in runs):
            known = [*SCORES, *RUN_FIELDS, *CELL_FIELDS, *figure_names(db)]
            raise unknown("column", name, (other for other in known if other != name))
