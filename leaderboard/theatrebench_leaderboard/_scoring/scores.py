"""From runs to scores: seeds are combined within an instance, then instances within a suite."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from statistics import fmean
from typing import Any

from theatrebench_leaderboard import _measures as measures
from theatrebench_leaderboard._selecting.comparison import Comparison, Entrant, Instance, StoredRun

OUTCOMES = ("feasible", "infeasible", "bound_only", "failed", "unsupported", "not_run")


@dataclass(slots=True)
class Cell:
    """One entrant on one instance. It has an objective only if every seed has."""

    runs: Sequence[StoredRun]
    outcome: str
    objective: float | None
    gap: float
    certified_gap: float
    seconds: float | None
    primal_integral: float | None
    rank: float = 0.0
    wins: bool = False

    @property
    def optimal(self) -> bool:
        return self.objective is not None and all(run.status == "optimal" for run in self.runs)

    @property
    def refuted(self) -> bool:
        return any(run.refuted for run in self.runs)


@dataclass
class Scored:
    """`cells[entrant][instance]`, in the comparison's own orders."""

    comparison: Comparison
    cells: list[list[Cell]]

    def by_rank(self) -> list[int]:
        """The entrants' positions, the best first."""
        rows = [summary(self, position) for position in range(len(self.cells))]
        return sorted(
            range(len(rows)), key=lambda i: standing(rows[i]["mean_rank"], rows[i]["mean_gap"])
        )

    def on(self, positions: Sequence[int]) -> "Scored":
        instances = [self.comparison.instances[position] for position in positions]
        cells = [[row[position] for position in positions] for row in self.cells]
        return Scored(replace(self.comparison, instances=instances), cells)


def standing(mean_rank: float, mean_gap: float | None) -> tuple[float, float]:
    return mean_rank, float("inf") if mean_gap is None else mean_gap


def score(comparison: Comparison) -> Scored:
    columns = [_column(comparison.entrants, instance) for instance in comparison.instances]
    if comparison.has_steps:
        for cell in chain.from_iterable(columns):
            cell.primal_integral = None
    return Scored(comparison, [list(row) for row in zip(*columns, strict=True)])


def _column(entrants: Sequence[Entrant], instance: Instance) -> list[Cell]:
    found = [entrant.runs.get(instance.key, []) for entrant in entrants]
    best, sign = instance.reference, instance.sign
    gaps = [
        [measures.gap(run.objective, best, sign) for run in runs if run.objective is not None]
        for runs in found
    ]
    # No solution is never better than the worst solution.
    charge = max([measures.NO_SOLUTION_GAP, *(max(solved) for solved in gaps if solved)])
    cells = [_cell(*row, charge, sign) for row in zip(entrants, found, gaps, strict=True)]
    objectives = [None if cell.objective is None else sign * cell.objective for cell in cells]
    places = measures.ranks(objectives)
    top = min(places)
    for cell, place in zip(cells, places, strict=True):
        cell.rank, cell.wins = place, place == top and cell.objective is not None
    return cells


def _cell(
    entrant: Entrant, runs: list[StoredRun], gaps: list[float], charge: float, sign: int
) -> Cell:
    seeds, missing = entrant.seeds, entrant.seeds - len(runs)
    solved = len(gaps) == seeds
    absent = missing * measures.NO_SOLUTION_GAP
    certified = sum(measures.certified_gap(run.objective, run.bound, sign) for run in runs) + absent
    seconds = integral = None
    if entrant.budget:
        limit = entrant.budget.time_limit
        seconds = (sum(_charged_seconds(run, limit) for run in runs) + missing * limit) / seeds
        integral = (sum(run.primal_integral or 0.0 for run in runs) + absent) / seeds
    return Cell(
        runs,
        "feasible" if solved else _failure(runs, missing),
        sum(run.objective or 0.0 for run in runs) / seeds if solved else None,
        (sum(gaps) + (seeds - len(gaps)) * charge) / seeds,
        certified / seeds,
        seconds,
        integral,
    )


def _charged_seconds(run: StoredRun, limit: float) -> float:
    """Stopping early earns nothing if it was a crash, a false proof or empty-handed."""
    answered = run.objective is not None or run.status == "infeasible"
    earned = answered and run.exit == "finished" and not run.refuted
    return min(run.seconds or 0.0, limit) if earned else limit


def _failure(runs: list[StoredRun], missing: int) -> str:
    empty = [run for run in runs if run.objective is None]
    if not empty:
        return "not_run"
    if all(run.exit == "unsupported" for run in empty):
        return "unsupported"
    if all(run.gave_only_a_bound for run in empty):
        return "bound_only"
    return "infeasible" if not missing and all(r.status == "infeasible" for r in runs) else "failed"


def is_record(cell: Cell, instance: Instance) -> bool:
    """Whether a verified run beats the value that the suite ships."""
    known, sign = instance.best_known, instance.sign
    return known is not None and any(
        run.id
        and run.objective is not None
        and sign * run.objective < sign * known - 1e-7 * max(1.0, abs(known))
        for run in cell.runs
    )


def summary(scored: Scored, position: int) -> dict[str, Any]:
    cells, instances = scored.cells[position], scored.comparison.instances
    runs = [run for cell in cells for run in cell.runs]
    outcomes = Counter(cell.outcome for cell in cells)
    timed = scored.comparison.entrants[position].budget is not None
    traced = timed and not scored.comparison.has_steps
    bounded = any(run.bound is not None for run in runs)
    solved = any(run.objective is not None for run in runs)
    return {
        "instances": len(cells),
        **{outcome: outcomes[outcome] for outcome in OUTCOMES},
        "optimal": sum(cell.optimal for cell in cells),
        "refuted": sum(cell.refuted for cell in cells),
        "errors": sum(run.crashed for run in runs),
        "rejected": sum(run.rejected for run in runs),
        "starved": sum(run.starved for run in runs if run.wait_seconds),
        "records": sum(map(is_record, cells, instances)),
        "wins": sum(cell.wins for cell in cells),
        "mean_gap": fmean(cell.gap for cell in cells) if solved else None,
        "certified_gap": fmean(cell.certified_gap for cell in cells) if bounded else None,
        "mean_rank": fmean(cell.rank for cell in cells),
        "seconds": (
            measures.shifted_geometric_mean([cell.seconds or 0.0 for cell in cells])
            if timed
            else None
        ),
        "primal_integral": fmean(c.primal_integral or 0.0 for c in cells) if traced else None,
    }


def against(cells: Sequence[Cell], baseline: Sequence[Cell]) -> dict[str, Any]:
    """The ratio is of total objectives, where the baseline has one; any failure there voids it."""
    pairs = list(zip(cells, baseline, strict=True))
    shared = [(own.objective, base.objective) for own, base in pairs if base.objective is not None]
    total = sum(base for _, base in shared)
    complete = total > 0 and all(own is not None for own, _ in shared)
    return {
        "baseline_ratio": sum(own or 0.0 for own, _ in shared) / total if complete else None,
        "better": sum(own.rank < base.rank for own, base in pairs),
        "equal": sum(own.rank == base.rank for own, base in pairs),
        "worse": sum(own.rank > base.rank for own, base in pairs),
    }
