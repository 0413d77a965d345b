"""The methods at hand in a run's process: the one that is measured, and those that it calls."""

import sys
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError, unknown
from theatrebench._plugins.discovery import installed_sources
from theatrebench._plugins.fingerprint import Code, Parts
from theatrebench._plugins.kernels import key_cache_by_values
from theatrebench._plugins.numba_cache import caching_in, numba_cache
from theatrebench._plugins.reach import Reach
from theatrebench._plugins.registry import Entry, Registry
from theatrebench._plugins.specs import Method, Problem, resolve
from theatrebench._runs.instances import parse_instance, part_for
from theatrebench._runs.seeds import generators_among


@dataclass(frozen=True)
class Ready:
    spec: Method
    problem: Problem
    solve: Callable[..., Any]
    inherited: bool


class Methods:
    """Making this imports and compiles them all, within `scope`. `reach` is of the user's ones."""

    def __init__(
        self,
        registry: Registry,
        parts: Parts,
        scratch: Path | None = None,
        scope: Callable[[], AbstractContextManager[None]] = nullcontext,
    ) -> None:
        self._registry, self._scratch, self._scope = registry, scratch, scope
        self._ready: dict[tuple[str, str], Ready] = {}
        self._warm_up_used(parts.used)
        self.main = self._warm_up(*parts.all[0])
        users = [entry.spec for entry, _ in parts.all if not entry.plugin.source.is_ours]
        self.reach = Reach(resolve(part) for spec in users for part in (spec.solve, spec.warm_up))
        self.generators = generators_among(self.reach.objects) if users else []

    def _warm_up_used(self, used: list[tuple[Entry[Method], Code]]) -> None:
        for entry, code in used:
            ready = self._warm_up(entry, code)
            # An inherited method is as ready for the problems that it is inherited from.
            for problem in reversed(self.lineage(entry.spec.problem)):
                resolve(problem.evaluate)
                own = self._registry.methods[problem.name, entry.spec.name]
                same = Ready(own.spec, problem, ready.solve, own.inherited)
                self._ready.setdefault((problem.name, own.spec.name), same)
                if not own.inherited:
                    break

    def _warm_up(self, entry: Entry[Method], code: Code) -> Ready:
        method, problem = entry.spec, self._registry.problem(entry.spec.problem).spec
        resolve(problem.instance)
        resolve(problem.reveal)
        if "numba" in code.libraries and not entry.plugin.source.is_ours:
            key_cache_by_values()
        # Its own cache, so that an edit to its caller does not compile it again.
        with caching_in(numba_cache(code.family, self._scratch)), self._scope():
            solve = resolve(method.solve)
            if method.warm_up:
                resolve(method.warm_up)()
            if entry.plugin.source.kind == "function":
                entry.plugin.module.compile_kernels()
        if "numpy" in sys.modules or "numpy" in code.libraries:
            # NumPy loads its generator on first use, which would be after the run has seeded it.
            import_module("numpy.random")
        ready = Ready(method, problem, solve, entry.inherited)
        self._ready[method.problem, method.name] = ready
        return ready

    def lineage(self, problem: str) -> list[Problem]:
        return [entry.spec for entry in self._registry.lineage(problem)]

    def split(self, own: str, method: str) -> tuple[str | None, str]:
        """The problem of a "problem/name", and the name."""
        if not isinstance(method, str):
            raise InputError(f"run.call takes a method's name, not {method!r}")
        if "/" not in method or (own, method) in self._registry.methods:
            return None, method
        problem, _, name = method.partition("/")
        return self._problem(problem).name, name

    def ready(self, problem: str, name: str, remark: Callable[[str], None]) -> Ready:
        if (problem, name) not in self._ready:
            self._load_installed()
            if (problem, name) not in self._registry.methods:
                known = self._registry.methods_of(problem)
                raise InputError(
                    f"run.call: {unknown('method', name, known)} "
                    "(one from another plugin file must be listed in `uses`)"
                )
            listed = name if problem == self.main.problem.name else f"{problem}/{name}"
            remark(f"list {listed} in `uses`, for warming up and for the identity")
            self._warm_up_used(Parts(self._registry, self._registry.methods[problem, name]).all)
        return self._ready[problem, name]

    def read(self, given: Any, current: Any, own: str, named: str | None) -> tuple[str, Any, bool]:
        """The problem and the instance of a call, and whether that is like the caller's own.

        `named` is the problem in the method's name, which gets its part of a variant's instance.
        """
        origin = "run.call: instance"
        if given is None or (
            type(given) is type(current)
            and getattr(given, "problem", None) == getattr(current, "problem", None)
        ):
            problem, instance, alike = own, current if given is None else given, True
        else:
            data = {"problem": named or own, **given} if isinstance(given, dict) else given
            self._problem(
                data["problem"] if isinstance(data, dict) else getattr(data, "problem", own)
            )
            instance = parse_instance(self._registry, data, origin)
            problem, alike = instance.problem, False
        if named in (None, problem):
            return problem, instance, alike
        target = self._problem(named or own)
        if type(instance) is not resolve(target.instance) or instance.problem != target.name:
            instance = part_for(target, instance, origin)
        return target.name, instance, alike

    def _problem(self, name: str) -> Problem:
        if name not in self._registry.problems:
            self._load_installed()
        return self._registry.problem(name).spec

    def _load_installed(self) -> None:
        for source in installed_sources():
            self._registry.add(source)
