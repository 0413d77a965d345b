"""The methods at hand in a run's process: the one that is measured, and those that it calls."""

import sys
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError, unknown
from theatrebench._input.models import InstanceModel
from theatrebench._plugins.discovery import installed_sources
from theatrebench._plugins.fingerprint import Code, Parts
from theatrebench._plugins.numba_cache import caching_in, numba_cache
from theatrebench._plugins.registry import Entry, Registry
from theatrebench._plugins.specs import Method, Problem, resolve
from theatrebench._runs.instances import parse_instance


@dataclass(frozen=True)
class Ready:
    spec: Method
    problem: Problem
    solve: Callable[..., Any]
    inherited: bool


class Methods:
    """Making this imports and compiles them all."""

    def __init__(self, registry: Registry, parts: Parts, scratch: Path | None = None) -> None:
        self._registry, self._scratch = registry, scratch
        self._ready: dict[tuple[str, str], Ready] = {}
        self.undeclared: list[str] = []
        self._warm_up_used(parts.used)
        self.main = self._warm_up(*parts.all[0])

    def _warm_up_used(self, used: list[tuple[Entry[Method], Code]]) -> None:
        for entry, code in used:
            resolve(self._warm_up(entry, code).problem.evaluate)

    def _warm_up(self, entry: Entry[Method], code: Code) -> Ready:
        method, problem = entry.spec, self._registry.problem(entry.spec.problem).spec
        resolve(problem.instance)
        # Its own cache, so that an edit to its caller does not compile it again.
        with caching_in(numba_cache(code.family, self._scratch)):
            solve = resolve(method.solve)
            if method.warm_up:
                resolve(method.warm_up)()
        if "numpy" in sys.modules or "numpy" in code.libraries:
            # NumPy loads its generator on first use, which would be after the run has seeded it.
            import_module("numpy.random")
        ready = Ready(method, problem, solve, entry.inherited)
        self._ready[method.problem, method.name] = ready
        return ready

    def ready(self, problem: str, name: str) -> Ready:
        if not isinstance(name, str):
            raise InputError(f"run.call takes a method's name, not {name!r}")
        if (problem, name) not in self._ready:
            self._load_installed()
            if (problem, name) not in self._registry.methods:
                known = self._registry.methods_of(problem)
                raise InputError(
                    f"run.call: {unknown('method', name, known)} "
                    "(one from another plugin file must be listed in `uses`)"
                )
            self.undeclared.append(name)
            self._warm_up_used(Parts(self._registry, self._registry.methods[problem, name]).all)
        return self._ready[problem, name]

    def read(self, instance: Any, own: InstanceModel) -> InstanceModel:
        """An instance that a method made, by default of the same problem as its own."""
        if type(instance) is type(own) and instance.problem == own.problem:
            return instance
        data = {"problem": own.problem, **instance} if isinstance(instance, dict) else instance
        problem = data["problem"] if isinstance(data, dict) else getattr(data, "problem", "")
        if problem not in self._registry.problems:
            self._load_installed()
        return parse_instance(self._registry, data, "run.call: instance")

    def _load_installed(self) -> None:
        for source in installed_sources():
            self._registry.add(source)
