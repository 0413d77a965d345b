"""The page of records: the best that is known of each instance, shipped or found here."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, NamedTuple

from theatrebench._toolkit import (
    BestKnown,
    Registry,
    Shipped,
    best_of,
    contradicts,
    file_name,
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


class Found(NamedTuple):
    """What the site's own verified runs reached on an instance, and where its files are."""

    comparison: Comparison
    instance: Instance
    page: str
    bounds: list[float]
    objective: float | None = None
    holder: str = ""
    download: str = ""
    is_record: bool = False


@dataclass
class Record:
    """`solution` is set where no instance's page has the file of `download` already."""

    name: str
    value: float | None
    published: float | None
    holder: str
    bound: float | None = None
    page: str = ""
    download: str = ""
    solution: Any = None
    new: bool = False
    sign: int = 1

    @property
    def gap(self) -> float | None:
        return (
            None
            if None in (self.value, self.bound)
            else certified_gap(self.value, self.bound, self.sign)
        )


@dataclass
class SuiteRecords:
    problem: str
    suite: str
    anchor: str
    sign: int
    records: list[Record] = field(default_factory=list)
    publishers: set[str] = field(default_factory=set)

    @cached_property
    def decimals(self) -> int:
        return decimals_for([record.value for record in self.records if record.value is not None])


class RecordBook:
    def __init__(self, registry: Registry) -> None:
        suites = registry.suites
        self._solutions = cache(lambda suite: shipped_solutions(suites[suite].spec))
        self._best_known = BestKnown(registry)

    def suites(self, found: Iterable[Found]) -> Iterator[SuiteRecords]:
        """Each suite of the site, with all that it ships, even for instances that were not run."""
        groups: dict[str, list[Found]] = {}
        for ours in found:
            groups.setdefault(ours.comparison.suite_file_name, []).append(ours)
        for anchor, group in groups.items():
            first = group[0].comparison
            table = SuiteRecords(first.problem, first.suite, anchor, first.sign)
            unseen = {s.name: s for s in self._best_known.in_suite(table.problem, table.suite)}
            for ours in group:
                shipped = self._best_known.locate(
                    table.problem, table.suite, ours.instance.name, ours.instance.digest
                )
                if shipped is not None:
                    unseen.pop(shipped.name, None)
                self._add(table, ours.instance.name, shipped, ours)
            for name, shipped in unseen.items():
                self._add(table, name, shipped, None)
            table.records.sort(key=lambda record: natural(record.name))
            if table.records:
                yield table

    def _add(
        self, table: SuiteRecords, name: str, shipped: Shipped | None, ours: Found | None
    ) -> None:
        row = shipped.row if shipped else {}
        known = row.get("objective")
        record = Record(name, known, row.get("published"), row.get("source") or "", sign=table.sign)
        claims = [] if row.get("bound") is None else [row["bound"]]
        if ours is not None:
            record.page = ours.page
            claims += ours.bounds
        if ours is not None and ours.objective is not None:
            if known is None or ours.is_record:
                record.value, record.holder = ours.objective, ours.holder
                record.download, record.new = ours.download, ours.is_record
            elif same(ours.objective, known):
                record.download = ours.download
        if shipped and not record.download and shipped.name in self._solutions(shipped.suite):
            record.download = f"records/{table.anchor}/{file_name(name)}.solution.json"
            record.solution = self._solutions(shipped.suite)[shipped.name]
        record.bound = _standing_bound(record.value, claims, table.sign)
        if record.value is not None or record.bound is not None:
            table.records.append(record)
        if row.get("published_by"):
            table.publishers.add(row["published_by"])


def _standing_bound(value: float | None, claims: Iterable[float], sign: int) -> float | None:
    """The tightest claim that stands, cut to the value."""
    if value is None:
        return best_of((claim for claim in claims if math.isfinite(claim)), -sign)
    return best_of(
        (best_of([c, value], sign) for c in claims if not contradicts(value, c, sign)), -sign
    )
