"""Each instance's best solution as a file: from a database, or from those that a suite ships."""

import json
import logging
import os
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from sqlite_utils import Database

from theatrebench._input.display import count_of
from theatrebench._input.errors import InputError, unknown
from theatrebench._input.files import file_name, write_file
from theatrebench._input.json_text import pretty_json, read_json
from theatrebench._input.params import expand, parse_choice
from theatrebench._plugins.registry import Paths, Registry
from theatrebench._runs.shipped import shipped_solutions, shipped_values
from theatrebench._store import queries
from theatrebench._store.connection import DEFAULT_PATH, reading

Record = Mapping[str, Any]

_PLAIN_NAME = re.compile(r"\w([\w .+=,-]{0,58}\w)?")

_log = logging.getLogger("theatrebench")


class _Solved(NamedTuple):
    suite: str
    instance: str
    solution: Any


def export_solutions(
    folder: str | os.PathLike[str],
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    experiment: str | None = None,
    methods: Iterable[str] = (),
    suites: Iterable[str] = (),
    best_known: Iterable[str] = (),
    plugins: Paths = (),
) -> list[Path]:
    """Write each instance's best stored solution as `folder/SUITE/INSTANCE.json`.

    With `best_known`, write instead those that these suites ship. Returns the files' paths.
    """
    methods, suites, best_known = (
        [names] if isinstance(names, str) else list(dict.fromkeys(names))
        for names in (methods, suites, best_known)
    )
    if best_known and (experiment is not None or methods or suites):
        raise InputError(
            "best-known solutions come from no database, so an experiment, a method or a suite "
            "cannot narrow them"
        )
    if best_known:
        return _write(Path(folder), list(_shipped(Registry.with_files(plugins), best_known)))
    with reading(db) as opened:
        found = list(_stored(opened, experiment, methods, suites))
    if not found:
        raise InputError(f"{db}: none of the chosen runs has a solution")
    return _write(Path(folder), found)


def best_runs(records: Iterable[Record]) -> dict[str, Record]:
    """The run with the best solution for each digest. Among equals, the first to finish."""
    best: dict[str, Record] = {}
    solved = (record for record in records if record["objective"] is not None)
    for record in sorted(solved, key=lambda record: (record["objective"], record["finished_at"])):
        best.setdefault(record["digest"], record)
    return best


def solution_of(db: Database, run: str) -> Any:
    (text,) = db.execute("SELECT solution FROM outputs WHERE id = ?", [run]).fetchone()
    return json.loads(text)


def _shipped(registry: Registry, suites: Sequence[str]) -> Iterator[_Solved]:
    for name in suites:
        if name not in registry.suites:
            raise unknown("suite", name, registry.suites)
        suite = registry.suites[name].spec
        solutions = shipped_solutions(suite)
        if not solutions:
            raise InputError(f"suite {name} ships no solutions")
        if without := shipped_values(suite).keys() - solutions.keys():
            _log.info("%s ships no solution for %s", name, count_of(len(without), "instance"))
        yield from (_Solved(name, *pair) for pair in solutions.items())


def _stored(
    db: Database, experiment: str | None, methods: Sequence[str], suites: Sequence[str]
) -> Iterator[_Solved]:
    grids = None if experiment is None else queries.find_experiment(db, experiment)["grids"]
    members = _members(db, grids)
    for suite in suites:
        if suite not in (stored := {name for name, _ in members}):
            raise unknown("stored suite", suite, stored)
    records = list(queries.records(db, *queries.within(grids)))
    best = best_runs(_of_methods(records, methods) if methods else records)
    for (suite, instance), digest in sorted(members.items()):
        if digest in best and (not suites or suite in suites):
            yield _Solved(suite, instance, solution_of(db, best[digest]["id"]))


def _members(db: Database, grids: Sequence[Record] | None) -> dict[tuple[str, str], str]:
    """The digest of the newest content under each suite and name."""
    rows: Iterable[Sequence[str]] = (
        db.execute("SELECT suite, instance, digest FROM suite_instances ORDER BY rowid")
        if grids is None
        else (member for grid in grids for member in grid["instances"])
    )
    return {(suite, instance): digest for suite, instance, digest in rows}


def _of_methods(records: Sequence[Record], methods: Sequence[str]) -> Iterator[Record]:
    """As in a report, a name stands for every variant of a method, and parameters narrow that."""
    for text in methods:
        chosen = [record for record in records if _is_of(record, text)]
        if not chosen:
            raise unknown("stored method", text, (record["method"] for record in records))
        yield from chosen


def _is_of(record: Record, text: str) -> bool:
    method, params = record["method"], record["params"]
    if not text.startswith(f"{method}:"):
        return bool(text == method)
    try:
        return params in expand(parse_choice(text, [method]), params)
    except InputError:
        return False


def _write(folder: Path, found: Sequence[_Solved]) -> list[Path]:
    """Nothing is written if any file is in the way."""
    files: dict[Path, Any] = {}
    for suite, subfolder in _file_names(solved.suite for solved in found).items():
        solutions = {solved.instance: solved.solution for solved in found if solved.suite == suite}
        for instance, name in _file_names(solutions).items():
            files[folder / subfolder / f"{name}.json"] = solutions[instance]
    for path, solution in files.items():
        if path.exists() and not _could_be_earlier(path, solution):
            raise InputError(
                f"{path}: is not a solution like the one to be written, so it is not "
                "overwritten; choose another folder"
            )
    for path, solution in files.items():
        write_file(path, pretty_json(solution))
    return list(files)


def _file_names(names: Iterable[str]) -> dict[str, str]:
    """A name is kept if every system takes it, even one that ignores case."""
    distinct = list(dict.fromkeys(names))
    alike = Counter(name.casefold() for name in distinct)
    return {
        name: name
        if _PLAIN_NAME.fullmatch(name) and alike[name.casefold()] == 1
        else file_name(name)
        for name in distinct
    }


def _could_be_earlier(path: Path, solution: Any) -> bool:
    """A folder of instances has this very layout, and its files have fields of their own."""
    try:
        present = read_json(path)
    except InputError:
        return False
    return isinstance(present, dict) and present.keys() <= solution.keys()
