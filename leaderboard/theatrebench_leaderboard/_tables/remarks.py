"""What a reader must know about a table's figures, written under it."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

from theatrebench._toolkit import count_of
from theatrebench_leaderboard._scoring.rows import Layout, Row, baseline_position
from theatrebench_leaderboard._scoring.scores import Scored
from theatrebench_leaderboard._selecting.comparison import Entrant


def remarks(scored: Scored, rows: Sequence[Row], layout: Layout) -> list[str]:
    return [*scored.comparison.remarks, *_about_scores(scored, rows, layout)]


def _about_scores(scored: Scored, rows: Sequence[Row], layout: Layout) -> Iterator[str]:
    def having(key: str) -> str:
        return ", ".join(row["method"] for row in rows if row[key])

    entrants = scored.comparison.entrants
    if (baseline := baseline_position(scored.comparison, layout.baseline)) is not None:
        sense = ", so higher is better" * (scored.comparison.sign < 0)
        yield f"The ratio is of total objectives to those of {entrants[baseline].label}{sense}."
    if len(seeds := sorted({entrant.seeds for entrant in entrants if not entrant.reported})) > 1:
        yield f"Methods have from {seeds[0]} to {seeds[-1]} seeds, averaged within each instance."
    if any(row["feasible"] < row["instances"] for row in rows):
        yield "An instance without a solution ranks last, and counts as a gap of at least 100%."
    if bounders := [entrant.label for entrant in entrants if _gave_only_a_bound(entrant)]:
        yield (
            f"Some runs of {', '.join(bounders)} gave only a bound, and so count as failed. "
            "The leaderboard's page of records has the best bounds."
        )
    if having("reported"):
        yield "Results marked (reported) are copied from their source, not verified."
    if names := having("refuted"):
        yield f"A verified solution refutes a bound or an infeasibility claim of {names}."
    if names := having("records"):
        yield f"New record: {names} beat a best-known value."
    if greedy := [entrant.label for entrant in entrants if _oversteps_threads(entrant)]:
        yield f"More CPU time was used than the threads allow by {', '.join(greedy)}."
    if names := having("starved"):
        runs = count_of(sum(row["starved"] for row in rows), "run")
        yield f"{runs} of {names} waited for a CPU, on a busy machine; --retry-failed repeats them."
    for entrant in entrants:
        if run := _first_trouble(entrant):
            yield f"See why {entrant.label} went wrong: theatrebench show {run}"


def _runs(entrant: Entrant) -> Iterator[Any]:
    return (run for found in entrant.runs.values() for run in found if run.id)


def _gave_only_a_bound(entrant: Entrant) -> bool:
    bounds = (run.bound for run in _runs(entrant) if run.objective is None)
    return any(bound is not None and math.isfinite(bound) for bound in bounds)


def _oversteps_threads(entrant: Entrant) -> bool:
    threads = entrant.budget.threads if entrant.budget else 1
    return any(run.cpu_seconds > 1.25 * threads * run.seconds + 0.25 for run in _runs(entrant))


def _first_trouble(entrant: Entrant) -> str | None:
    troubled = (r.id for r in _runs(entrant) if r.rejected or r.crashed)
    return min(troubled, default=None)
