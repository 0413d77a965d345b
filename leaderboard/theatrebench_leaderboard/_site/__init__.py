"""The leaderboard: static pages that need no server and no network."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

from theatrebench._toolkit import DEFAULT_PATH, Paths, Registry, today, twin
from theatrebench_leaderboard._scoring.views import scored_views, view_of
from theatrebench_leaderboard._site.folder import Folder
from theatrebench_leaderboard._site.pages import Site


@twin
def leaderboard(
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    out: str | os.PathLike[str] = "site",
    title: str = "Theatrebench leaderboard",
    experiment: str | None = None,
    suites: tuple[str, ...] | list[str] = (),
    methods: tuple[str, ...] | list[str] = (),
    time_limit: float | str | None = None,
    memory_limit: str | None = None,
    threads: int | None = None,
    across_budgets: bool = False,
    all_versions: bool = False,
    plugins: Paths = (),
    names: Mapping[str, str] | None = None,
) -> Path:
    """Write the site, choosing and naming runs as `report` does. Returns its first page."""
    registry = Registry.with_files(plugins)
    view = view_of(
        suites=suites,
        methods=methods,
        time_limit=time_limit,
        memory_limit=memory_limit,
        threads=threads,
        across_budgets=across_budgets,
        all_versions=all_versions,
        names=names,
    )
    folder = Folder(Path(out))
    with today(db, registry, slow=True) as standing:
        found, notices = scored_views(standing, experiment, view)
        folder.replace_with(Site(title, found, standing.db, registry).files())
    for notice in notices:
        logging.getLogger("theatrebench").warning("%s", notice)
    return Path(out, "index.html")
