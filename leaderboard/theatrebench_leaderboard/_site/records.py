"""The page of records: the best that is known of each instance, shipped or found here."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, cached_property
from statistics import fmean
from typing import Any, NamedTuple

from theatrebench._toolkit import (
    BestKnown,
    Registry,
    Shipped,
    contradicts,
    file_name,
    resolve,
    same,
    shipped_solutions,
)
from theatrebench_leaderboard._measures import certified_gap
from theatrebench_leaderboard._selecting.comparison import (
    Comparison,
    Instance,
    decimals_for,
    natural,
)

# In percent. It is the gap at which a run is called optimal.
PROVED_WITHIN = 0.01


class Claim(NamedTuple):
    """A value or a bound, with who reached it and in what time, where those are known."""

    value: float
    holder: str = ""
    budget: str = ""


class Found(NamedTuple):
    """What the site's own verified runs reached on an instance, and where its files are."""

    comparison: Comparison
    instance: Instance
    page: str
    bounds: list[Claim]
    best: Claim | None = None
    download: str = ""
    is_record: bool = False


@dataclass
class Record:
    """`solution` is set where no instance's page has the file of `download` already."""

    name: str
    best: Claim | None
    published: float | None
    bound: Claim | None = None
    page: str = ""
    download: str = ""
    solution: Any = None
    new: bool = False
    sign: int = 1

    @property
    def gap(self) -> float | None:
        if self.best is None or self.bound is None:
            return None
        return certified_gap(self.best.value, self.bound.value, self.sign)

    @property
    def is_proved(self) -> bool:
        return self.gap is not None and self.gap <= PROVED_WITHIN


@dataclass
class SuiteRecords:
    problem: str
    suite: str
    anchor: str
    sign: int
    has_steps: bool
    description: str = ""
    records: list[Record] = field(default_factory=list)
    publishers: set[str] = field(default_factory=set)

    @cached_property
    def decimals(self) -> int:
        return decimals_for([record.best.value for record in self.records if record.best])

    @cached_property
    def open(self) -> list[Record]:
        return [record for record in self.records if not record.is_proved]

    @property
    def open_gap(self) -> float | None:
        """The mean over the open instances, unless one of them lacks a bound."""
        gaps = [record.gap for record in self.open if record.gap is not None]
        return fmean(gaps) if gaps and len(gaps) == len(self.open) else None

    @property
    def is_for_testing(self) -> bool:
        return self.suite == f"{self.problem}-checks"


class RecordBook:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._solutions = cache(self._read_solutions)
        self._best_known = BestKnown(registry)

    def _is_built_in(self, suite: str) -> bool:
        return self._registry.suites[suite].plugin.source.package == "theatrebench"

    def _read_solutions(self, suite: str) -> Mapping[str, Any]:
        spec = self._registry.suites[suite].spec
        # Ours are plain data already, and converting them all would take a second.
        if self._is_built_in(suite) and spec.best_solutions:
            return dict(resolve(spec.best_solutions)())
        return shipped_solutions(spec)

    def suites(self, found: Iterable[Found]) -> list[SuiteRecords]:
        """The site's suites and the built-in ones, with all that they ship, run or not.

        A plugin's suite that was not run stays out, since it may be private.
        """
        groups: dict[str, tuple[Comparison, list[Found]]] = {}
        for ours in found:
            anchor = ours.comparison.suite_file_name
            groups.setdefault(anchor, (ours.comparison, []))[1].append(ours)
        for name, entry in self._registry.suites.items():
            if self._is_built_in(name):
                problem = self._registry.problem(entry.spec.problem).spec
                unrun = Comparison(problem.name, name, [], [], has_steps=bool(problem.reveal))
                groups.setdefault(unrun.suite_file_name, (unrun, []))
        tables = [self._table(*group) for group in groups.values()]
        return sorted(tables, key=lambda t: (t.problem, t.is_for_testing, natural(t.suite)))

    def _table(self, comparison: Comparison, group: list[Found]) -> SuiteRecords:
        problem, suite = comparison.problem, comparison.suite
        anchor, entry = comparison.suite_file_name, self._registry.suites.get(suite)
        table = SuiteRecords(problem, suite, anchor, comparison.sign, comparison.has_steps)
        table.description = entry.spec.description if entry else ""
        unseen = {shipped.name: shipped for shipped in self._best_known.in_suite(problem, suite)}
        for ours in group:
            name, digest = ours.instance.name, ours.instance.digest
            shipped = self._best_known.locate(problem, suite, name, digest)
            if shipped is not None:
                unseen.pop(shipped.name, None)
            self._add(table, name, shipped, ours)
        for name, shipped in unseen.items():
            self._add(table, name, shipped, None)
        table.records.sort(key=lambda record: natural(record.name))
        return table

    def _add(
        self, table: SuiteRecords, name: str, shipped: Shipped | None, ours: Found | None
    ) -> None:
        row = shipped.row if shipped else {}
        known = _claim_in(row, "objective", "source", "budget")
        record = Record(name, known, row.get("published"), sign=table.sign)
        bounds = [*filter(None, [_claim_in(row, "bound", "bound_source", "bound_budget")])]
        if ours is not None:
            record.page = ours.page
            bounds += ours.bounds
        if ours is not None and ours.best is not None:
            if known is None or ours.is_record:
                record.best, record.download, record.new = ours.best, ours.download, ours.is_record
            elif same(ours.best.value, known.value):
                record.download = ours.download
        if shipped and not record.download and shipped.name in self._solutions(shipped.suite):
            record.download = f"records/{table.anchor}/{file_name(name)}.solution.json"
            record.solution = self._solutions(shipped.suite)[shipped.name]
        record.bound = _standing_bound(record.best, bounds, table.sign)
        if record.best or record.bound:
            table.records.append(record)
        if row.get("published_by"):
            table.publishers.add(row["published_by"])


def _claim_in(row: Mapping[str, Any], value: str, holder: str, budget: str) -> Claim | None:
    if row.get(value) is None:
        return None
    return Claim(row[value], str(row.get(holder) or ""), str(row.get(budget) or ""))


def _standing_bound(best: Claim | None, bounds: Iterable[Claim], sign: int) -> Claim | None:
    """The tightest that stands, cut to the value. Of equal ones, the first with a holder."""
    standing = [bound for bound in bounds if math.isfinite(bound.value)]
    if best is not None:
        standing = [
            bound._replace(value=sign * min(sign * bound.value, sign * best.value))
            for bound in standing
            if not contradicts(best.value, bound.value, sign)
        ]
    return max(standing, key=lambda bound: (sign * bound.value, bool(bound.holder)), default=None)
