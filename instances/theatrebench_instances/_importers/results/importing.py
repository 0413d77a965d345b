"""Published results, to rank beside ours. They are stored as reported, and never verified."""

import logging
import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from statistics import fmean

from theatrebench import InputError
from theatrebench._toolkit import (
    DEFAULT_PATH,
    Paths,
    Registry,
    count_of,
    put,
    resolve,
    transaction,
    twin,
    writing,
)
from theatrebench_instances._importers.results.figures import Figures
from theatrebench_instances._importers.results.headings import SETTINGS, is_usual, kind_of
from theatrebench_instances._importers.results.layouts import Layout, Place
from theatrebench_instances._importers.tables.cells import is_value, key_of, share_of
from theatrebench_instances._importers.tables.table import Table, open_table

# By instance and method.
_Runs = dict[tuple[str, str], dict[tuple[int, int], float | None]]

_log = logging.getLogger("theatrebench")


@twin
def import_results(
    file: str | os.PathLike[str],
    suite: str,
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    columns: Mapping[str, str] | None = None,
    method: str | None = None,
    no_header: bool = False,
    failed_value: float | str | None = None,
    source: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    plugins: Paths = (),
) -> int:
    """Store a table's objectives, one for each instance and method. Returns how many there were."""
    for name, text in (("suite", suite), ("method", method)):
        if text is not None and not text.strip():
            raise InputError(f"{name}: needs a name")
    registry = Registry.with_files(plugins)
    shipped = registry.suites[suite].spec.best_known if suite in registry.suites else None
    best_known = {n: v.get("objective") for n, v in (resolve(shipped)() if shipped else {}).items()}
    table = open_table(file, is_usual, sheet, encoding, headed=not no_header)
    corner = table.header[table.columns[0]]
    if table.header_is_a_row and corner and not is_usual(corner) and not columns:
        raise InputError(
            f"{file}: line {table.header_line} holds values, not headings; add --no-header and "
            f"give columns by number, or else name its first with --column instance={corner}"
        )
    layout = Layout(table, columns or {}, method, {n.casefold(): v for n, v in best_known.items()})
    places = list(layout.places())
    figures = Figures(table, layout.figure_columns, decimal, failed_value)
    runs = _runs(table, places, figures, layout.has_runs)
    _check_repeats(table, runs, {*layout.roles.values(), *(place.column for place in places)})
    table.settle_faults(skip_bad_rows)
    results = _averaged(table, runs)
    if not results:
        raise InputError(f"{file}: holds no results")
    _store(results, suite, source or table.path.name, db, set(best_known))
    return len(results)


def _runs(table: Table, places: Sequence[Place], figures: Figures, repeats: bool) -> _Runs:
    runs: _Runs = defaultdict(dict)
    for row, instance, method, column, verdicts in places:
        with table.noting_faults(row):
            if not instance or not method:
                raise ValueError(f"names no {'method' if instance else 'instance'}")
            first, _ = next(iter(runs[instance, method]), (row, column))
            if first != row and not repeats:
                raise ValueError(
                    f"{method} on {instance} is also on line {table.lines[first]}; "
                    "if these are runs, name the column that counts them with --column run=NAME"
                )
            failed = any(
                table.read(row, verdict, partial(figures.rules_out, table.header[verdict]))
                for verdict in verdicts
            )
            runs[instance, method][row, column] = (
                None if failed else table.read(row, column, figures)
            )
    return runs


def _check_repeats(table: Table, runs: _Runs, used: set[int]) -> None:
    """Rows are runs of one thing only if no setting differs between them."""
    for column in sorted(set(table.columns) - used):
        heading, cells = table.header[column], table.cells[column]
        is_label = not kind_of(heading) and share_of(cells, is_value) < 0.5
        if not (is_label or SETTINGS.search(key_of(heading))):
            continue
        for (instance, method), found in runs.items():
            values = {cells[row] for row, _ in found} - {None}
            # A file's name or a remark belongs to one row, and a setting comes again.
            if len(values) > 1 and (not is_label or any(cells.count(v) > 1 for v in values)):
                raise InputError(
                    f"{table.path}: the rows of {method} on {instance} differ in {heading}; import "
                    f"each by itself, or average them as runs with --column run={heading!r}"
                )


def _averaged(table: Table, runs: _Runs) -> dict[tuple[str, str], float | None]:
    """As with our own seeds, one run without a solution leaves the instance unsolved."""
    results, count = {}, 0
    for key, found in runs.items():
        values = [value for (row, _), value in found.items() if row not in table.faults]
        if values:
            solved = [value for value in values if value is not None]
            results[key] = fmean(solved) if len(solved) == len(values) else None
            count += len(values)
    if count > len(results):
        _log.info("averaged %d runs into %s", count, count_of(len(results), "result"))
    return results


def _store(
    results: dict[tuple[str, str], float | None],
    suite: str,
    source: str,
    db: str | os.PathLike[str],
    shipped: set[str],
) -> None:
    with writing(db) as opened, transaction(opened):
        known = shipped | {
            name
            for (name,) in opened.execute(
                "SELECT instance FROM suite_instances WHERE suite = ?", [suite]
            )
        }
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
