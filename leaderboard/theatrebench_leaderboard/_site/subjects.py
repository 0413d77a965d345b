"""What the site's pages are about, and where each page is."""

import json
from dataclasses import dataclass, field

from theatrebench._toolkit import file_name
from theatrebench_leaderboard._scoring.rows import Layout, Row
from theatrebench_leaderboard._scoring.scores import Cell, Scored, is_record
from theatrebench_leaderboard._selecting.comparison import Comparison, Entrant, Instance
from theatrebench_leaderboard._site.records import Claim, Found


@dataclass
class Ranking:
    scored: Scored
    layout: Layout
    path: str
    rows: list[Row]

    @property
    def comparison(self) -> Comparison:
        return self.scored.comparison


@dataclass
class MethodPage:
    problem: str
    entries: list[tuple[Ranking, Entrant, Row, list[Cell]]] = field(default_factory=list)


@dataclass
class InstancePage:
    comparison: Comparison
    instance: Instance
    entries: list[tuple[Ranking, Entrant, Cell]] = field(default_factory=list)

    def best(self) -> tuple[float, str, Entrant] | None:
        """The best verified objective, with its run's id and its entrant."""
        sign = self.instance.sign
        verified = (
            (run.objective, run.id, entrant)
            for _, entrant, cell in self.entries
            for run in cell.runs
            if run.id and run.objective is not None
        )
        return min(verified, key=lambda found: (sign * found[0], found[1]), default=None)

    def found(self, path: str) -> Found:
        bounds = [
            _claim(run.bound, entrant)
            for _, entrant, cell in self.entries
            for run in cell.runs
            if run.bound is not None
        ]
        place = (self.comparison, self.instance, path, bounds)
        if best := self.best():
            beaten = any(is_record(cell, self.instance) for _, _, cell in self.entries)
            return Found(*place, _claim(best[0], best[2]), solution_path(path), beaten)
        return Found(*place)


def _claim(value: float, entrant: Entrant) -> Claim:
    budget = ", ".join(entrant.budget.parts()[:2]) if entrant.budget else ""
    return Claim(value, entrant.shown, budget)


def solution_path(page: str) -> str:
    return f"{page.removesuffix('.html')}.solution.json"


def method_path(problem: str, entrant: Entrant) -> str:
    folder = "methods" if entrant.budget else "reported" if entrant.reported else "imported"
    return f"{folder}/{file_name(problem or 'other')}/{file_name(entrant.method)}.html"


def instance_path(comparison: Comparison, instance: Instance) -> str:
    return f"instances/{comparison.suite_file_name}/{file_name(instance.name)}.html"


def size_of(content: str) -> dict[str, int]:
    """The lengths of an instance's lists, and its counts, which are integers with plural names."""
    size = {}
    for name, value in json.loads(content).items():
        if isinstance(value, list):
            size[name] = len(value)
        elif type(value) is int and name.endswith("s"):
            size[name] = value
    return size
