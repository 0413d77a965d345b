"""A report's figures as plain rows, which every format is made from."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from theatrebench import InputError
from theatrebench._toolkit import unknown
from theatrebench_leaderboard._scoring.columns import Column
from theatrebench_leaderboard._scoring.scores import Scored, against, is_record, summary
from theatrebench_leaderboard._selecting.comparison import (
    Budget,
    Comparison,
    Entrant,
    marked,
    natural,
)
from theatrebench_leaderboard._selecting.labels import matches
from theatrebench_leaderboard._selecting.names import check_names

Row = dict[str, Any]


@dataclass(frozen=True)
class Layout:
    title: str = ""
    per_instance: bool = False
    by: Sequence[str] = ()
    columns: Sequence[Column] = ()
    with_scores: bool = True
    baseline: str | None = None
    statistics: bool = False
    names: Mapping[str, str] = field(default_factory=dict)
    caption: str = ""


def rows_of(scored: Scored, layout: Layout) -> list[Row]:
    if layout.per_instance:
        return list(instance_rows(scored, layout))
    if not layout.by:
        return summary_rows(scored, layout)
    return [
        {"tag": tag, "group": value} | row
        for tag, value, group in groups(scored, layout.by)
        for row in summary_rows(group, layout)
    ]


def groups(scored: Scored, tags: Sequence[str]) -> Iterator[tuple[str, Any, Scored]]:
    """The instances that share each value of each tag. Those without the tag share None."""
    for tag in tags:
        positions = defaultdict(list)
        for position, instance in enumerate(scored.comparison.instances):
            positions[json.dumps(instance.tags.get(tag))].append(position)
        for value in sorted(positions, key=natural):
            yield tag, json.loads(value), scored.on(positions[value])


def _identity(comparison: Comparison, entrant: Entrant) -> Row:
    return {
        "problem": comparison.problem,
        "suite": comparison.suite,
        "method": entrant.label,
        "display_name": entrant.shown,
        "params": entrant.variant["params"],
        "reported": entrant.reported,
        **(entrant.budget._asdict() if entrant.budget else dict.fromkeys(Budget._fields)),
        "seeds": entrant.seeds,
        **{key: entrant.variant.get(key) for key in ("code", "version", "version_date")},
    }


def summary_rows(scored: Scored, layout: Layout) -> list[Row]:
    """In the order of the entrants."""
    comparison = scored.comparison
    baseline = baseline_position(comparison, layout.baseline)
    rows = []
    for position, (entrant, cells) in enumerate(
        zip(comparison.entrants, scored.cells, strict=True)
    ):
        row = _identity(comparison, entrant) | summary(scored, position)
        if baseline is not None:
            row |= against(cells, scored.cells[baseline])
        for column in layout.columns:
            row.setdefault(column.key, None if column.is_score else column.of_cells(cells, entrant))
        rows.append(row | {"remarks": list(map(str, comparison.remarks))})
    if layout.statistics:
        _add_statistics(scored, rows, baseline)
    return rows


def _add_statistics(scored: Scored, rows: list[Row], baseline: int | None) -> None:
    # SciPy takes a second to import.
    from theatrebench_leaderboard._scoring import statistics

    friedman, pairs = statistics.friedman(scored), statistics.pairwise(scored, baseline)
    needed = statistics.instances_needed(len(statistics.tested_pairs(scored, baseline)))
    keys = wilcoxon_keys(rows)
    for position, row in enumerate(rows):
        interval = statistics.gap_interval(scored.cells[position])
        row["gap_low"], row["gap_high"] = (None, None) if row["mean_gap"] is None else interval
        row["friedman_p"] = friedman
        row["wilcoxon_p"] = {
            key: pairs[position, other]
            for other, key in enumerate(keys)
            if (position, other) in pairs
        }
        row["instances_needed"] = needed


def wilcoxon_keys(rows: Sequence[Row]) -> list[str]:
    """Each row's label, marked if it is a reported result with the label of one of our runs."""
    ours = {row["method"] for row in rows if not row["reported"]}
    return [marked(row["method"], row["reported"] and row["method"] in ours) for row in rows]


def instance_rows(scored: Scored, layout: Layout) -> Iterator[Row]:
    comparison = scored.comparison
    baseline = baseline_position(comparison, layout.baseline)
    identities = [_identity(comparison, entrant) for entrant in comparison.entrants]
    for position, instance in enumerate(comparison.instances):
        for index, entrant in enumerate(comparison.entrants):
            cell = scored.cells[index][position]
            row = {"instance": instance.name} | identities[index]
            row |= {
                "outcome": cell.outcome,
                "objective": cell.objective,
                "best": instance.best,
                "optimal": cell.optimal,
                "refuted": cell.refuted,
                "record": is_record(cell, instance),
                "gap": cell.gap,
                "rank": cell.rank,
                "seconds": cell.seconds,
                "runs": [run.id for run in cell.runs if run.id],
            }
            if baseline is not None:
                row["baseline_ratio"] = against([cell], [scored.cells[baseline][position]])[
                    "baseline_ratio"
                ]
            for column in layout.columns:
                row.setdefault(column.key, column.of_cell(cell, entrant))
            yield row | {"tags": instance.tags}


def baseline_position(comparison: Comparison, text: str | None) -> int | None:
    if text is None:
        return None
    entrants = list(enumerate(comparison.entrants))
    found = [(i, e) for i, e in entrants if e.label == text]
    found = found or [(i, e) for i, e in entrants if matches(e, text)]
    if len(found) > 1:
        raise InputError(f"baseline {text!r} could be {' or '.join(e.label for _, e in found)}")
    return found[0][0] if found else None


def check_layout(comparisons: Sequence[Comparison], layout: Layout) -> None:
    if layout.per_instance and (layout.by or layout.statistics):
        raise InputError("a table for each instance can be neither grouped nor tested")
    check_names(comparisons, layout.names)
    tags = {tag for c in comparisons for instance in c.instances for tag in instance.tags}
    for tag in layout.by:
        if tag not in tags:
            raise unknown("tag", tag, tags)
    if layout.baseline and all(baseline_position(c, layout.baseline) is None for c in comparisons):
        raise unknown(
            "baseline", layout.baseline, (e.label for c in comparisons for e in c.entrants)
        )
