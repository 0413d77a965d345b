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

from theatrebench._input.arguments import listed, twin
from theatrebench._input.display import count_of
from theatrebench._input.errors import InputError, unknown
from theatrebench._input.files import file_name, write_file
from theatrebench._input.json_text import pretty_json, read_json
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._plugins.specs import Problem
from theatrebench._runs.formats import solution_in, solution_text, suffix_of
from theatrebench._runs.instances import instance_model, suite_members
from theatrebench._runs.shipped import shipped_solutions, shipped_values
from theatrebench._store import queries
from theatrebench._store.connection import DEFAULT_PATH
from theatrebench._store.records import records
from theatrebench._store.standing import Standing
from theatrebench._store.versions import named
from theatrebench._twins.today import today

Record = Mapping[str, Any]

_PLAIN_NAME = re.compile(r"\w([\w .+=,-]{0,58}\w)?")

_log = logging.getLogger("theatrebench")


class _Solved(NamedTuple):
    suite: str
    instance: str
    solution: Any
    # Only a problem's own format needs these.
    problem: Problem | None = None
    model: Any = None

    @property
    def suffix(self) -> str:
        return suffix_of(self.problem) if self.problem else ".json"

    def text(self) -> str:
        if self.problem is None:
            return pretty_json(self.solution)
        return solution_text(self.problem, self.model, self.solution)

    def could_replace(self, path: Path) -> bool:
        """A folder of instances has this very layout, and its files are no solutions."""
        try:
            if self.problem:
                return solution_in(self.problem, self.model, path) is not None
            present = read_json(path)
        except InputError:
            return False
        return isinstance(present, dict) and present.keys() <= self.solution.keys()


@twin
def export_solutions(
    folder: str | os.PathLike[str],
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    experiment: str | None = None,
    methods: Iterable[str] = (),
    suites: Iterable[str] = (),
    best_known: Iterable[str] = (),
    plugins: Plugins = (),
) -> list[Path]:
    """Write each instance's best stored solution, under any budget, to a file.

    The file is `folder/SUITE/INSTANCE.json`, unless the problem has a format of its own. An earlier
    solution is replaced. If any other file is in the way, nothing is written.

    Args:
        folder: The folder to write into.
        db: The results database.
        experiment: Only the runs of the stored experiment of this name.
        methods: Only the runs of these methods.
        suites: Only the instances of these suites.
        best_known: Write instead the solutions that these suites ship, which needs no database.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        The paths of the files.
    """
    methods, suites, best_known = (
        list(dict.fromkeys(listed(names))) for names in (methods, suites, best_known)
    )
    if best_known and (experiment is not None or methods or suites):
        raise InputError(
            "best-known solutions come from no database, so an experiment, a method or a suite "
            "cannot narrow them"
        )
    if best_known:
        return _write(Path(folder), list(_shipped(Registry.with_files(plugins), best_known)))
    with today(db, Registry.with_files(plugins)) as standing:
        found = list(_stored(standing, experiment, methods, suites))
    if not found:
        raise InputError(f"{db}: none of the chosen runs has a solution")
    return _write(Path(folder), found)


def best_runs(standing: Standing, found: Iterable[Record]) -> dict[str, Record]:
    """The run with the best solution for each digest. Among equals, the first to finish."""
    best: dict[str, Record] = {}
    solved = (record for record in found if record["objective"] is not None)
    for record in sorted(
        solved, key=lambda r: (standing.sign(r["problem"]) * r["objective"], r["finished_at"])
    ):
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
        problem = _with_format(registry, suite.problem)
        if problem is None:
            yield from (_Solved(name, *pair) for pair in solutions.items())
            continue
        for member in suite_members(registry, suite):
            if member.name in solutions:
                model = instance_model(problem, member.content, member.name)
                yield _Solved(name, member.name, solutions[member.name], problem, model)


def _with_format(registry: Registry, problem: str) -> Problem | None:
    entry = registry.problems.get(problem)
    return entry.spec if entry and entry.spec.format else None


def _stored(
    standing: Standing, experiment: str | None, methods: Sequence[str], suites: Sequence[str]
) -> Iterator[_Solved]:
    db = standing.db
    grids = None if experiment is None else queries.find_experiment(db, experiment)["grids"]
    members = {(p.suite, p.name): p.digest for p in standing.places if p.is_current}
    if grids is not None:
        members = {(suite, name): key for grid in grids for suite, name, key in grid["instances"]}
    for suite in suites:
        if suite not in (stored := {name for name, _ in members}):
            raise unknown("stored suite", suite, stored)
    condition, values = queries.within(grids)
    if methods:
        condition += " AND variant IN (SELECT value FROM json_each(?))"
        values.append(json.dumps(list(named(standing.variants, methods))))
    best = best_runs(standing, records(standing, condition, values))
    for (suite, instance), digest in sorted(members.items()):
        if digest in best and (not suites or suite in suites):
            problem = _with_format(standing.registry, best[digest]["problem"])
            model = problem and instance_model(problem, queries.content(db, digest), instance)
            yield _Solved(suite, instance, solution_of(db, best[digest]["id"]), problem, model)


def _write(folder: Path, found: Sequence[_Solved]) -> list[Path]:
    """Nothing is written if any file is in the way."""
    files: dict[Path, _Solved] = {}
    for suite, subfolder in _file_names(solved.suite for solved in found).items():
        own = [solved for solved in found if solved.suite == suite]
        names = _file_names(solved.instance for solved in own)
        files |= {folder / subfolder / (names[s.instance] + s.suffix): s for s in own}
    for path, solved in files.items():
        if path.exists() and not solved.could_replace(path):
            raise InputError(
                f"{path}: is not a solution like the one to be written, so it is not "
                "overwritten; choose another folder"
            )
    for path, text in [(path, solved.text()) for path, solved in files.items()]:
        write_file(path, text)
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
