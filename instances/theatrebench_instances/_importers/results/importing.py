"""Published results, to rank beside ours. They are stored as reported, and never verified."""

import logging
import os
from collections import defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path
from statistics import fmean

from theatrebench import InputError
from theatrebench._toolkit import (
    DEFAULT_PATH,
    Plugins,
    Registry,
    count_of,
    put,
    resolve,
    transaction,
    twin,
    writing,
)
from theatrebench_instances._importers.results.doubts import check_placeholders, warn_of_bounds
from theatrebench_instances._importers.results.figures import Figures
from theatrebench_instances._importers.results.headings import SETTINGS, is_usual, kind_of
from theatrebench_instances._importers.results.layouts import Layout, Place
from theatrebench_instances._importers.results.names import check_header
from theatrebench_instances._importers.tables.cells import is_value, key_of, share_of
from theatrebench_instances._importers.tables.questions import Named, given_names, texts_of
from theatrebench_instances._importers.tables.sheets import Sheets, open_sheets
from theatrebench_instances._importers.tables.table import Table

# By instance and method.
_Runs = dict[tuple[str, str], dict[tuple[int, int], float | None]]

_log = logging.getLogger("theatrebench")


@twin
def import_results(
    file: str | os.PathLike[str],
    suite: str,
    db: str | os.PathLike[str] = DEFAULT_PATH,
    *,
    columns: Named | None = None,
    method: str | None = None,
    no_header: bool = False,
    failed_value: float | str | Iterable[float | str] | None = None,
    source: str | None = None,
    sheet: Sheets = None,
    encoding: str | None = None,
    decimal: str | None = None,
    skip_bad_rows: bool = False,
    plugins: Plugins = (),
) -> int:
    """Store a table's objectives, one for each instance and method.

    Args:
        file: The table, in CSV, Excel, Markdown or LaTeX.
        suite: The suite that the results are on.
        db: The results database.
        columns: The column of the `instance`, `method`, `objective`, `run` or `feasible`.
        method: The name for a table of one method's results.
        no_header: The first line holds values, so columns go by number.
        failed_value: The value, or the values, that stand for no solution. With `"none"`, no
            figure is suspected of that.
        source: Where the results are from; by default the file's name.
        sheet: The sheet, or the sheets, of a workbook.
        encoding: That of a text file, such as `cp1250`.
        decimal: `point` or `comma`, where the numbers leave it unclear.
        skip_bad_rows: Leave out the rows that cannot be read.
        plugins: Plugin files, which may hold the suite.

    Returns:
        How many objectives there were.
    """
    for name, text in (("suite", suite), ("method", method)):
        if text is not None and not text.strip():
            raise InputError(f"{name}: needs a name")
    given = {role: names[0] for role, names in given_names(columns, "--column").items()}
    failed = [] if failed_value is None else texts_of(failed_value)
    registry = Registry.with_files(plugins)
    spec = registry.suites[suite].spec if suite in registry.suites else None
    values = resolve(spec.best_known)() if spec and spec.best_known else {}
    shipped = {name.casefold(): row for name, row in values.items()}
    best_known = {name: row.get("objective") for name, row in shipped.items()}
    results: dict[tuple[str, str], float | None] = {}
    for title, table in open_sheets(file, is_usual, sheet, encoding, not no_header).items():
        check_header(table, given, best_known)
        layout = Layout(table, given, method, best_known)
        places = list(layout.places())
        figures = Figures(table, layout.figure_columns, decimal, failed)
        runs = _runs(table, places, figures, layout.has_runs)
        used = {*layout.roles.values(), *layout.verdict_columns, *(p.column for p in places)}
        _check_repeats(table, runs, used)
        table.settle_faults(skip_bad_rows)
        if "none" not in map(str.casefold, failed):
            costs = (v for found in runs.values() for v in found.values() if v is not None)
            check_placeholders(file, costs, (best_known.get(name.casefold()) for name, _ in runs))
        found = _averaged(table, runs)
        for instance, name in sorted(found.keys() & results.keys())[:1]:
            raise InputError(
                f"{file}: {name} on {instance} is on the sheet {title} and on an earlier one; "
                "import each sheet by itself, under a --method of its own"
            )
        results |= found
    if not results:
        raise InputError(f"{file}: holds no results")
    _store(results, suite, source or Path(file).name, db, set(values))
    if spec and shipped:
        problem = registry.problems.get(spec.problem)
        warn_of_bounds(results, shipped, bool(problem and problem.spec.maximise))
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
                    f"{method} on {instance} is also on line {table.line(first)}; "
                    "if these are runs, name the column that counts them with --column run=NAME"
                )
            failed = any(table.read(row, v.index, v) == "failed" for v in verdicts)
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
