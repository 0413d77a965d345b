"""Comparison tables from a database."""

import logging
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from inspect import signature
from pathlib import Path
from typing import Any

import pandas as pd
from sqlite_utils import Database

from theatrebench._toolkit import (
    DEFAULT_PATH,
    Plugins,
    Registry,
    WrongCall,
    listed,
    pretty_json,
    suggestion,
    today,
    twin,
    unknown,
    write_file,
)
from theatrebench_leaderboard._scoring.rows import Layout, Row, rows_of
from theatrebench_leaderboard._scoring.scores import Scored
from theatrebench_leaderboard._scoring.views import scored_views, view_of
from theatrebench_leaderboard._selecting.names import abridged, renamed
from theatrebench_leaderboard._tables import formats as _formats
from theatrebench_leaderboard._tables.bibtex import bibtex
from theatrebench_leaderboard._tables.display import displayed
from theatrebench_leaderboard._tables.layout import captioned, ranked

FORMATS = (*_formats.RENDERERS, "csv", "json", "bibtex")
_CHOICES = {*signature(view_of).parameters, *signature(Layout).parameters} - {"layout"}

_log = logging.getLogger("theatrebench")


@twin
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
    plugins: Plugins = (),
    names: Mapping[str, str] | None = None,
    caption: str | None = None,
) -> str:
    """Compare the stored runs, in a table for each suite and budget.

    Args:
        db: The results database.
        format: `"table"`, `"markdown"` or `"latex"` for readers; `"csv"` or `"json"` for programs;
            or `"bibtex"` for the references of the methods and suites.
        experiment: Only the runs of the stored experiment of this name. With no other choice, the
            formats for readers give that experiment's own tables.
        suites: Only these suites.
        methods: Only these methods, settings or versions, such as `"saa-milp:samples=10"` or
            `"mine@3fa2c1"`.
        time_limit: Only the runs with this time limit, in seconds or as text such as `"10m"`.
        memory_limit: Only the runs with this memory limit, such as `"4G"`.
        threads: Only the runs with this many threads.
        across_budgets: Rank all budgets together, and name each in its method's label.
        all_versions: Also rank the older versions of each method's code.
        per_instance: Give a row for each instance.
        by: Tags by which to group the instances.
        columns: Scores, fields of the runs, metrics or notes to add. Each is a name, which may be
            followed by how to combine its values, as in `"seconds:max"`.
        with_scores: Whether to show the usual columns.
        baseline: The method to compare each other one with. The statistics then test only against
            it.
        statistics: Add significance tests and intervals.
        plots: A folder to draw plots into.
        plot_formats: Any of `"pdf"`, `"svg"` and `"png"`. The default is PDF.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        names: What tables and plots call some methods, as in `{"saa-milp": "SAA"}`. Each key is
            written as in `methods`.
        caption: Text that replaces a table's title, or leads the titles of several.

    Returns:
        The text. A notebook displays its tables as tables.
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
        names=names,
        caption=caption,
    )
    registry = Registry.with_files(plugins)
    for_people = format in _formats.RENDERERS
    with today(db, registry, slow=plots is not None) as standing:
        found, notices = scored_views(standing, experiment, view, for_people)
        if plots is not None:
            whole, _ = scored_views(standing, experiment, (view[0], Layout(baseline=baseline)))
            # An experiment's own tables may name methods too.
            shown = {key: name for _, layout in found for key, name in layout.names.items()}
            rankings = [
                (replace(s, comparison=renamed(s.comparison, shown)), replace(layout, names=shown))
                for s, layout in whole
            ]
            _write_plots(standing.db, rankings, Path(plots), listed(plot_formats))
    if format == "bibtex":
        return displayed(bibtex((scored.comparison for scored, _ in found), registry))
    if not for_people:
        return (pretty_json if format == "json" else _formats.csv)(_rows(found, notices))
    if format == "latex":
        found = [(replace(s, comparison=abridged(s.comparison)), layout) for s, layout in found]
    tables = captioned(found)
    parts = [
        *_formats.RENDERERS[format](tables),
        *(_formats.notice(format, n) for n in notices),
    ]
    text = "\n".join(parts) or "There are no runs to compare.\n"
    return displayed(text) if format == "latex" else displayed(text, tables, notices)


def _write_plots(
    db: Database, rankings: list[tuple[Scored, Layout]], folder: Path, formats: Sequence[str]
) -> None:
    # Matplotlib takes half a second to import.
    from theatrebench._toolkit import figures
    from theatrebench_leaderboard._plots import gallery

    for format in formats:
        if format not in figures.FORMATS:
            raise unknown("plot format", format, figures.FORMATS)
    for scored, layout in rankings:
        for plot in gallery.plots_of(scored, db, formats or ["pdf"], layout):
            for format, content in plot.content.items():
                path = folder / f"{scored.comparison.file_name}-{plot.name}.{format}"
                write_file(path, content)
                _log.info("wrote %s", path)


@twin
def scores(
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    experiment: str | None = None,
    plugins: Plugins = (),
    **choices: Any,
) -> pd.DataFrame:
    """Compute the figures of a report, for a program to use.

    Args:
        db: The results database.
        experiment: Only the runs of the stored experiment of this name.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        choices: The arguments of `report` that choose runs and lay out rows, such as `suites`,
            `methods`, `per_instance`, `by`, `columns` and `baseline`.

    Returns:
        A DataFrame of the rows of `report(format="json")`: one for each suite, budget and method,
        and for each instance or group if those are asked for.
    """
    for name in choices.keys() - _CHOICES:
        raise WrongCall(f"scores: unknown argument {name!r}; {suggestion(name, _CHOICES)}")
    with today(db, Registry.with_files(plugins)) as standing:
        return pd.DataFrame(_rows(*scored_views(standing, experiment, view_of(**choices))))


def _rows(found: Iterable[tuple[Scored, Layout]], notices: Sequence[str]) -> list[Row]:
    for notice in notices:
        _log.warning("%s", notice)
    rows = []
    for scored, layout in found:
        part = rows_of(scored, layout)
        rows += part if layout.per_instance or layout.by else ranked(part)
    return rows
