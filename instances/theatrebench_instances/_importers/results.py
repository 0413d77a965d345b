"""Published results, to rank beside ours. They are stored as reported, and never verified."""

import logging
import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import (
    DEFAULT_PATH,
    Paths,
    Registry,
    count_of,
    put,
    resolve,
    transaction,
    writing,
)
from theatrebench_instances._importers.numbers import Numbers
from theatrebench_instances._importers.tables import (
    Row,
    Table,
    is_summary,
    key_of,
    read_table,
    text_of,
)

_log = logging.getLogger("theatrebench")

_HEADINGS = {
    "instance": {"instance", "instances", "instancename", "file", "filename", "dataset", "inst"},
    "method": {"method", "methods", "algorithm", "algo", "team", "solver", "approach", "heuristic"},
    "objective": {
        "objective",
        "objectivevalue",
        "obj",
        "value",
        "cost",
        "totalcost",
        "result",
        "score",
    },
}
_FAILURES = {
    "",
    "na",
    "nan",
    "inf",
    "infinity",
    "infeasible",
    "failed",
    "fail",
    "timeout",
    "none",
    "null",
}

_Place = tuple[Row, str, str, int]


def import_results(
    file: str | os.PathLike[str],
    suite: str,
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    failed_value: float | str | None = None,
    source: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    plugins: Paths = (),
) -> int:
    """Store a wide or long table of objectives. Returns how many there were."""
    if not suite.strip():
        raise InputError("suite: needs a name")
    table = read_table(
        file,
        lambda text: any(key_of(text) in names for names in _HEADINGS.values()),
        sheet,
        encoding,
    )
    places = list(_places(table))
    numbers = Numbers(table, (row.cells[column] for row, _, _, column in places), decimal)
    found: dict[tuple[str, str], tuple[Row, float | None]] = {}
    bad_lines = set()
    for row, instance, method, column in places:
        if row.line in bad_lines:
            continue
        bad_lines.add(row.line)
        with table.noting_faults(row):
            if not instance or not method:
                raise ValueError(f"names no {'method' if instance else 'instance'}")
            if (instance, method) in found:
                raise ValueError(
                    f"{method} on {instance} is also on line {found[instance, method][0].line}"
                )
            objective = table.read(
                row, column, lambda cell: _objective(cell, numbers, failed_value)
            )
            found[instance, method] = row, objective
            bad_lines.remove(row.line)
    table.settle_faults(skip_bad_rows)
    results = {
        key: objective for key, (row, objective) in found.items() if row.line not in bad_lines
    }
    if not results:
        raise InputError(f"{file}: holds no results")
    _store(results, suite, source or table.path.name, db, Registry.with_files(plugins))
    return len(results)


def _places(table: Table) -> Iterator[_Place]:
    """Each result's row, instance, method and column."""
    keys = [key_of(heading) for heading in table.header]
    named = {
        role: [i for i, key in enumerate(keys) if key in names] for role, names in _HEADINGS.items()
    }
    if named["instance"] and named["method"]:
        instance, method = named["instance"][0], named["method"][0]
        values = named["objective"] or [i for i in range(len(keys)) if i not in (instance, method)]
        if len(values) != 1:
            raise InputError(
                f"{table.path}: name one column `objective` among {', '.join(table.header)}"
            )
        for row in table.rows:
            yield row, _instance_name(row.cells[instance]), text_of(row.cells[method]), values[0]
        return
    names = (named["instance"] or named["method"] or [0])[0]
    for column, heading in enumerate(table.header):
        if column == names or not heading:
            continue
        if is_summary(heading) or not any(map(_may_be_result, table.column(column))):
            _log.info("%s: column %s holds no results, and is ignored", table.path, heading)
            continue
        for row in table.rows:
            pair = [heading, row.cells[names]] if named["method"] else [row.cells[names], heading]
            if row.cells[column] is not None:
                yield row, _instance_name(pair[0]), text_of(pair[1]), column


def _may_be_result(cell: Any) -> bool:
    return cell is not None and (key_of(cell) in _FAILURES or key_of(cell)[0].isdigit())


def _instance_name(cell: Any) -> str:
    name = text_of(cell)
    return name[:-5] if name.lower().endswith(".json") else name


def _objective(cell: Any, numbers: Numbers, failed_value: float | str | None) -> float | None:
    if key_of(cell) in _FAILURES or (
        failed_value is not None and text_of(cell) == str(failed_value)
    ):
        return None
    value = numbers(cell)
    with suppress(ValueError):
        if failed_value is not None and value == float(failed_value):
            return None
    return value


def _store(
    results: dict[tuple[str, str], float | None],
    suite: str,
    source: str,
    db: str | os.PathLike[str],
    registry: Registry,
) -> None:
    with writing(db) as opened, transaction(opened):
        known = {
            name
            for (name,) in opened.execute(
                "SELECT instance FROM suite_instances WHERE suite = ?", [suite]
            )
        }
        if suite in registry.suites and (best_known := registry.suites[suite].spec.best_known):
            known |= set(resolve(best_known)())
        spelling = {name.casefold(): name for name in known}
        for (name, method), objective in results.items():
            instance = name if name in known else spelling.get(name.casefold(), name)
            row = {"suite": suite, "instance": instance, "method": method, "objective": objective}
            put(opened, "reported", row | {"source": source}, "REPLACE")
    instances, methods = (list(dict.fromkeys(names)) for names in zip(*results, strict=True))
    failures = sum(objective is None for objective in results.values())
    _log.info(
        "imported %s on %s into %s, with %s: %s",
        *(count_of(len(methods), "method"), count_of(len(instances), "instance"), suite),
        *(count_of(failures, "failure"), ", ".join(methods)),
    )
    if known and (strangers := [name for name in instances if name.casefold() not in spelling]):
        _log.warning("%s has no instance named %s", suite, ", ".join(strangers[:10]))
