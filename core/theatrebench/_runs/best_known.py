"""The best objectives that suites ship."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from theatrebench._plugins.registry import Registry
from theatrebench._runs.shipped import shipped_values


class Shipped(NamedTuple):
    """A suite's row for one of its instances."""

    suite: str
    name: str
    row: Mapping[str, Any]


class BestKnown:
    """A value with a digest follows its instance into any suite of its problem."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._by_problem: dict[str, dict[Any, Shipped]] = {}
        self.problems = {name: entry.spec.problem for name, entry in registry.suites.items()}

    def find(self, problem: str, suite: str, name: str, digest: str | None) -> Mapping[str, Any]:
        shipped = self.locate(problem, suite, name, digest)
        return shipped.row if shipped else {}

    def locate(self, problem: str, suite: str, name: str, digest: str | None) -> Shipped | None:
        values = self._of(problem)
        named = values.get((suite, name))
        fits = named and (digest is None or named.row.get("digest") in (None, digest))
        return values.get(digest) or (named if fits else None)

    def in_suite(self, problem: str, suite: str) -> list[Shipped]:
        return [found for key, found in self._of(problem).items() if key == (suite, found.name)]

    def _of(self, problem: str) -> Mapping[Any, Shipped]:
        if problem not in self._by_problem:
            values = self._by_problem[problem] = {}
            for suite, entry in self._registry.suites.items():
                if entry.spec.problem == problem:
                    for name, row in shipped_values(entry.spec).items():
                        values[suite, name] = Shipped(suite, name, row)
                        if row.get("digest"):
                            values[row["digest"]] = values[suite, name]
        return self._by_problem[problem]
