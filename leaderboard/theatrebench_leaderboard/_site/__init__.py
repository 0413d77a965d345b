"""The leaderboard: static pages that need no server and no network."""

import logging
import os
from collections.abc import Mapping
from pathlib import Path

from theatrebench._toolkit import DEFAULT_PATH, Plugins, Registry, today, twin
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
    plugins: Plugins = (),
    names: Mapping[str, str] | None = None,
) -> Path:
    """Write the stored runs as a static site, which needs no server and no network.

    Args:
        db: The results database.
        out: The folder to write into. Only an earlier leaderboard's files are replaced.
        title: The site's title.
        experiment: Only the runs of the stored experiment of this name.
        suites: Only these suites.
        methods: Only these methods, settings or versions, such as `"saa-milp:samples=10"` or
            `"mine@3fa2c1"`.
        time_limit: Only the runs with this time limit, in seconds or as text such as `"10m"`.
        memory_limit: Only the runs with this memory limit, such as `"4G"`.
        threads: Only the runs with this many threads.
        across_budgets: Rank all budgets together, and name each in its method's label.
        all_versions: Also rank the older versions of each method's code.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        names: What tables and plots call some methods, as in `{"saa-milp": "SAA"}`. Each key is
            written as in `methods`.

    Returns:
        The path of the site's first page.
    """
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
