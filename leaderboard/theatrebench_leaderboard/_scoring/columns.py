"""Columns that users choose: `NAME` or `NAME:HOW`."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import fmean, stdev
from typing import Any

from theatrebench_leaderboard._scoring.scores import OUTCOMES, Cell
from theatrebench_leaderboard._selecting.comparison import Entrant

SCORES = (
    *("instances", *OUTCOMES, "optimal", "refuted", "errors", "rejected", "records", "wins"),
    "starved",
    *("mean_gap", "certified_gap", "mean_rank", "seconds", "primal_integral"),
    *("baseline_ratio", "better", "equal", "worse"),
)
RUN_FIELDS = ("objective", "bound", "seconds", "cpu_seconds", "wait_seconds", "peak_memory_mb")
CELL_FIELDS = ("gap", "certified_gap", "rank", "primal_integral")

_Reduce = Callable[[Sequence[float]], float | None]
# How to combine the seeds of an instance, then the instances.
WAYS: dict[str, tuple[_Reduce, _Reduce]] = {
    "mean": (fmean, fmean),
    "sum": (fmean, sum),
    "min": (fmean, min),
    "max": (fmean, max),
    "seed-min": (min, fmean),
    "seed-max": (max, fmean),
    "seed-sd": (lambda values: stdev(values) if len(values) > 1 else None, fmean),
}


@dataclass(frozen=True)
class Column:
    key: str
    name: str
    way: str

    @classmethod
    def parse(cls, text: str) -> "Column":
        name, _, way = text.rpartition(":")
        return cls(text, name, way) if name and way in WAYS else cls(text, text, "mean")

    @property
    def is_score(self) -> bool:
        return self.key in SCORES

    @property
    def is_figure(self) -> bool:
        return not self.is_score and self.name not in (*RUN_FIELDS, *CELL_FIELDS)

    def of_cell(self, cell: Cell, entrant: Entrant) -> Any:
        if self.name == "certified_gap" and all(run.bound is None for run in cell.runs):
            return None
        if self.name in CELL_FIELDS:
            return getattr(cell, self.name)
        if len(cell.runs) < entrant.seeds:
            return None
        if self.name in RUN_FIELDS:
            return _combine([getattr(run, self.name) for run in cell.runs], WAYS[self.way][0])
        return _combine([run.figures.get(self.name) for run in cell.runs], WAYS[self.way][0])

    def of_cells(self, cells: Sequence[Cell], entrant: Entrant) -> Any:
        return _combine([self.of_cell(cell, entrant) for cell in cells], WAYS[self.way][1])


def _combine(values: list[Any], reduce: _Reduce) -> Any:
    """None if any value is missing, since a mean of the rest could flatter a method."""
    if all(isinstance(value, int | float) for value in values):
        return reduce([float(value) for value in values])
    return values[0] if all(value == values[0] for value in values) else None
