"""The best objectives that suites ship."""

from collections.abc import Mapping
from typing import Any

from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import resolve


class BestKnown:
    """A value with a digest follows its instance into any suite of its problem."""

    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._by_problem: dict[str, dict[Any, Mapping[str, Any]]] = {}
        self.problems = {name: entry.spec.problem for name, entry in registry.suites.items()}

    def find(self, problem: str, suite: str, name: str, digest: str | None) -> Mapping[str, Any]:
        values = self._of(problem)
        named = values.get((suite, name), {})
        fits = digest is None or named.get("digest") in (None, digest)
        return values.get(digest) or (named if fits else {})

    def _of(self, problem: str) -> Mapping[Any, Mapping[str, Any]]:
        if problem not in self._by_problem:
            values = self._by_problem[problem] = {}
            for name, entry in self._registry.suites.items():
                if entry.spec.problem == problem and entry.spec.best_known:
                    for instance, known in resolve(entry.spec.best_known)().items():
                        values[name, instance] = known
                        if known.get("digest"):
                            values[known["digest"]] = known
        return self._by_problem[problem]
