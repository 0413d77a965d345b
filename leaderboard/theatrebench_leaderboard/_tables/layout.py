"""Laying rows out as tables for people, whatever the format."""

import json
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from theatrebench._toolkit import count_of, same
from theatrebench_leaderboard._scoring.rows import (
    Layout,
    Row,
    baseline_position,
    groups,
    instance_rows,
    summary_rows,
    wilcoxon_keys,
)
from theatrebench_leaderboard._scoring.scores import Scored, standing
from theatrebench_leaderboard._selecting.comparison import decimals_for, marked
from theatrebench_leaderboard._tables.remarks import impossible_values, remarks, too_few_remark

BLANK = "-"
HEADINGS = {
    "mean_gap": "gap %",
    "gap": "gap %",
    "certified_gap": "certified %",
    "mean_rank": "rank",
    "seconds": "time s",
    "primal_integral": "integral %",
    "not_run": "not run",
    "bound_only": "bound only",
    "baseline_ratio": "ratio",
}

_WHEN_ANY = (
    "infeasible",
    "bound_only",
    "failed",
    "unsupported",
    "not_run",
    "refuted",
    "errors",
    "rejected",
    "records",
)
_HIGHER_IS_BETTER = ("feasible", "optimal", "wins", "bound")
_LOWER_IS_BETTER = (
    *("mean_gap", "gap", "certified_gap", "mean_rank", "rank", "seconds", "primal_integral"),
    *("objective", "baseline_ratio"),
)
_FOLLOW_THE_OBJECTIVE = ("objective", "bound", "baseline_ratio")
_DECIMALS = {"mean_rank": 2, "rank": 1, "seconds": 2, "primal_integral": 2, "baseline_ratio": 4}


@dataclass(frozen=True)
class Text:
    text: str
    best: bool = False
    value: float | None = None


@dataclass
class Table:
    """The first column holds names, and the others figures.

    `subject` and `kind` say which table it is, in terms that more runs do not change.
    """

    title: str
    header: list[str]
    rows: list[list[Text]]
    remarks: list[str] = field(default_factory=list)
    subject: str = ""
    kind: Sequence[str] = ()


def tables_of(scored: Scored, layout: Layout) -> Iterator[Table]:
    for table in _tables(scored, layout):
        kind = [layout.title, *table.kind]
        yield replace(table, subject=scored.comparison.file_name, kind=kind)


def captioned(found: Iterable[tuple[Scored, Layout]]) -> list[Table]:
    """A caption replaces a table's title, or goes before it where several tables share it."""
    tables = [(t, layout.caption) for scored, layout in found for t in tables_of(scored, layout)]
    uses = Counter(caption for _, caption in tables)

    def title(table: Table, caption: str) -> str:
        if caption and uses[caption] > 1:
            return f"{caption.rstrip('. ')}. {table.title}"
        return caption or table.title

    return [replace(table, title=title(table, caption)) for table, caption in tables]


def _tables(scored: Scored, layout: Layout) -> Iterator[Table]:
    if layout.per_instance:
        yield from _instance_tables(scored, layout)
    elif layout.by:
        yield from _group_tables(scored, layout)
    else:
        rows = summary_rows(scored, layout)
        yield summary_table(scored, layout, rows)
        if layout.statistics:
            yield _statistics_table(scored, layout, ranked(rows))


def ranked(rows: list[Row]) -> list[Row]:
    return sorted(rows, key=lambda row: standing(row["mean_rank"], row["mean_gap"]))


def name_of(row: Row) -> str:
    return marked(row["display_name"], row["reported"])


def _title(scored: Scored, layout: Layout, shown: str = "") -> str:
    count = count_of(len(scored.comparison.instances), "instance")
    subject = f"{scored.comparison.title}, {count}{shown and f': {shown}'}"
    return f"{layout.title}. {subject}" if layout.title else subject


def summary_table(scored: Scored, layout: Layout, rows: list[Row]) -> Table:
    noted = remarks(scored, rows, layout)
    keys = ["feasible", *(key for key in _WHEN_ANY if any(row[key] for row in rows))]
    if layout.with_scores:
        rows = ranked(rows)
        scores = ["mean_gap", "certified_gap", "mean_rank", "wins", "seconds", "primal_integral"]
        if not scored.comparison.has_steps:
            keys.insert(1, "optimal")
        keys += [key for key in scores if any(row[key] is not None for row in rows)]
    if "better" in rows[0]:
        keys += ["baseline_ratio", "better", "equal", "worse"]
    keys = list(dict.fromkeys([*keys, *(column.key for column in layout.columns)]))
    columns = [figures(key, [row[key] for row in rows], scored.comparison.sign) for key in keys]
    body = [[Text(name_of(row)), *cells] for row, *cells in zip(rows, *columns, strict=True)]
    return Table(_title(scored, layout), ["method", *map(_heading, keys)], body, noted)


def _instance_tables(scored: Scored, layout: Layout) -> Iterator[Table]:
    rows = list(instance_rows(scored, layout))
    width = len(scored.comparison.entrants)
    default = "baseline_ratio" if "baseline_ratio" in rows[0] else "objective"
    noted = remarks(scored, summary_rows(scored, Layout()), layout)
    for key in [column.key for column in layout.columns] or [default]:
        body = []
        for start in range(0, len(rows), width):
            line = rows[start : start + width]
            cells = figures(key, [row[key] for row in line], scored.comparison.sign)
            marked = [_marked(cell, row, key) for cell, row in zip(cells, line, strict=True)]
            body.append([Text(line[0]["instance"]), *marked])
        header = ["instance", *map(name_of, rows[:width])]
        proved = key == "objective" and any(row["optimal"] for row in rows)
        legend = ["* proved optimal"] if proved else []
        title = _title(scored, layout, _heading(key))
        yield Table(title, header, body, [*legend, *noted], kind=["instances", key])


def _marked(cell: Text, row: Row, key: str) -> Text:
    text = cell.text
    if row["outcome"] != "feasible":
        outcome = row["outcome"].replace("_", " ")
        text = outcome if text == BLANK else f"{text} ({outcome})"
    text += "*" * (row["optimal"] and key == "objective")
    text += " (refuted)" * row["refuted"] + " (record)" * row["record"]
    return replace(cell, text=text)


def _group_tables(scored: Scored, layout: Layout) -> Iterator[Table]:
    found = [(f"{tag}={_word(value)}", group) for tag, value, group in groups(scored, layout.by)]
    if layout.statistics:
        for name, group in found:
            title = ". ".join(filter(None, [layout.title, name]))
            for table in _tables(group, replace(layout, by=(), title=title)):
                yield replace(table, kind=[name, *table.kind])
        return
    overall = summary_rows(scored, layout)
    grouped = [summary_rows(group, layout) for _, group in found]
    default = "baseline_ratio" if "better" in overall[0] else "mean_gap"
    for key in [column.key for column in layout.columns] or [default]:
        columns = [
            figures(key, [row[key] for row in rows], scored.comparison.sign)
            for rows in (*grouped, overall)
        ]
        body = [[Text(name_of(row)), *cells] for row, *cells in zip(overall, *columns, strict=True)]
        header = ["method", *(name for name, _ in found), "all"]
        title, noted = _title(scored, layout, _heading(key)), remarks(scored, overall, layout)
        yield Table(title, header, body, noted, kind=["by", *layout.by, key])


def _statistics_table(scored: Scored, layout: Layout, rows: list[Row]) -> Table:
    """Tests that could find nothing are left out, lest they be read as "no difference"."""
    baseline = baseline_position(scored.comparison, layout.baseline)
    names, keys = [name_of(row) for row in rows], wilcoxon_keys(rows)
    legend = [
        f"Friedman test over all methods, p: {_p_value(rows[0]['friedman_p']).text}.",
        "95% bootstrap intervals of the mean gap",
    ]
    tests: dict[str, list[Any]] = {}
    if rows[0]["instances"] < rows[0]["instances_needed"]:
        legend[-1] += "."
        legend += too_few_remark(scored, baseline)
    elif baseline is None:
        names = [f"{number}. {name}" for number, name in enumerate(names, 1)]
        for number, key in enumerate(keys[:-1], 1):
            tests[f"vs {number}"] = [""] * number + [r["wilcoxon_p"][key] for r in rows[number:]]
        legend[-1] += "; p of Wilcoxon tests with Holm's correction."
    else:
        name = scored.comparison.entrants[baseline].name
        tests["p"] = [row["wilcoxon_p"].get(keys[names.index(name)], BLANK) for row in rows]
        legend[-1] += f"; p of Wilcoxon tests against {name}, with Holm's correction."
    body = [
        [
            Text(name),
            *(Text(number_text(row[key], 3)) for key in ("gap_low", "gap_high")),
            *map(_p_value, p_values),
        ]
        for name, row, *p_values in zip(names, rows, *tests.values(), strict=True)
    ]
    header = ["method", "gap % from", "to", *tests]
    legend += impossible_values(scored.comparison)
    return Table(_title(scored, layout, "statistics"), header, body, legend, kind=["statistics"])


def _p_value(p: float | str) -> Text:
    return Text(p if isinstance(p, str) else "<0.001" if p < 0.001 else f"{p:.3f}")


def _heading(key: str) -> str:
    name, colon, way = key.rpartition(":")
    return f"{HEADINGS.get(name, name)} ({way})" if colon else HEADINGS.get(key, key)


def _word(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)


def figures(key: str, values: Sequence[Any], sign: int = 1) -> list[Text]:
    """Comparable values, to the same number of decimals, with the best marked."""
    name = key.partition(":")[0]
    numbers = [value for value in values if isinstance(value, int | float) and math.isfinite(value)]
    choose = max if name in _HIGHER_IS_BETTER else min if name in _LOWER_IS_BETTER else None
    # A spread over seeds is better when smaller, whichever way the objective runs.
    if sign < 0 and name in _FOLLOW_THE_OBJECTIVE and not key.endswith(":seed-sd"):
        choose = min if choose is max else max
    contested = choose and numbers and not (len(numbers) == len(values) and len(set(numbers)) == 1)
    best = choose(numbers) if choose and contested else None
    decimals = 3 if name.endswith("gap") else _DECIMALS.get(name, decimals_for(numbers))
    return [
        Text(number_text(value, decimals), best is not None and same(value, best), value)
        if isinstance(value, int | float)
        else Text(number_text(value, decimals))
        for value in values
    ]


def number_text(value: Any, decimals: int) -> str:
    if not isinstance(value, int | float):
        return BLANK if value is None else _word(value)
    return f"{value:z.{decimals}f}"
