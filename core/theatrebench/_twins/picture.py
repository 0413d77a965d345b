"""A picture of one solution, without building a site."""

import os
from typing import TYPE_CHECKING, Any

from theatrebench._input.arguments import twin
from theatrebench._input.errors import InputError
from theatrebench._input.json_text import parse_json
from theatrebench._plugins.registry import Plugins
from theatrebench._runs.evaluation import evaluate
from theatrebench._runs.pictures import draw
from theatrebench._twins.check import read_pair

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Database = str | os.PathLike[str]


@twin
def picture(
    instance: Any = None,
    solution: Any = None,
    *,
    run: str | None = None,
    db: Database = "results.db",
    plugins: Plugins = (),
    problem: str | None = None,
) -> "Figure":
    """Draw a solution, which is either given with its instance or that of a stored run.

    An infeasible solution is drawn too, with its first violation beneath, unless it is too
    incomplete to draw.

    Args:
        instance: A file, `"suite/name"`, an instance object or a dict of its fields.
        solution: A file, a solution object or a dict of its fields.
        run: A stored run's id, or the start of it, instead of `instance` and `solution`.
        db: The database that holds `run`.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.
        problem: The problem to read a file as, where it could be of several.

    Returns:
        A Matplotlib figure, which a notebook displays and `savefig` writes.
    """
    if run is not None and instance is None and solution is None:
        instance, solution = _stored(run, db, plugins)
    elif run is not None or instance is None:
        raise InputError("give either an instance and its solution, or run= with a stored run's id")
    if solution is None:
        raise InputError("there is no solution to draw")
    pair = read_pair(instance, solution, plugins, problem)
    return draw(*pair, evaluate(*pair).violations)


def _stored(run: str, db: Database, plugins: Plugins) -> tuple[Any, Any]:
    # The database's libraries are slow to import, and most pictures need none.
    from theatrebench._store.connection import reading
    from theatrebench._store.queries import content
    from theatrebench._twins.records import show

    record = show(run, db, plugins=plugins)
    with reading(db) as opened:
        instance = parse_json(content(opened, record["digest"]), f"the instance of run {run}")
    return {"name": record["instance"], **instance}, record["solution"]
