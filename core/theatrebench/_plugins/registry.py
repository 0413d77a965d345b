"""Everything that the plugins offer, by name. One plugin's fault never hides another's work."""

import logging
import os
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import pluggy

from theatrebench._input.errors import describe, suggestion, unknown
from theatrebench._plugins import hooks as specifications
from theatrebench._plugins.discovery import (
    Plugin,
    Source,
    file_source,
    installed_sources,
    load,
    quiet,
)
from theatrebench._plugins.reloading import forget_edited
from theatrebench._plugins.specs import Experiment, Method, Problem, Suite

T = TypeVar("T")
Plugins = Iterable[str | os.PathLike[str] | Problem | Suite]

_log = logging.getLogger("theatrebench")
_INHERITED = ("picture", "table", "maximise", "reveal", "format")
_HOOKS = [name for name in vars(specifications) if name.startswith("theatrebench_")]


@dataclass(frozen=True)
class Entry(Generic[T]):
    spec: T
    plugin: Plugin
    # A method of a parent problem, whose claims do not hold for this one.
    inherited: bool = False


class Registry:
    def __init__(self, sources: Iterable[Source]) -> None:
        self._manager = pluggy.PluginManager("theatrebench")
        self._manager.add_hookspecs(specifications)
        self.plugins: list[Plugin] = []
        for source in sources:
            self.add(source)

    @classmethod
    def with_files(cls, plugins: Plugins = ()) -> "Registry":
        """Those installed, with plugin files, and with problems and suites made in Python."""
        given = (
            list(plugins)
            if isinstance(plugins, Iterable) and not isinstance(plugins, str)
            else [plugins]
        )
        made = [plugin for plugin in given if isinstance(plugin, Problem | Suite)]
        sources = [
            file_source(os.fspath(file)) for file in given if isinstance(file, str | os.PathLike)
        ]
        with quiet():
            forget_edited([source.target for source in sources])
        if made:
            from theatrebench._plugins.carrying import carried_for_good

            sources += map(carried_for_good, made)
        return cls([*installed_sources(), *sources])

    @classmethod
    def of(cls, sources: Iterable[Mapping[str, Any]]) -> "Registry":
        """From the sources as another process sent them."""
        return cls(Source(**source) for source in sources)

    @property
    def faults(self) -> list[str]:
        return [fault for plugin in self.plugins for fault in plugin.errors]

    def add(self, source: Source) -> None:
        if any(plugin.source.target == source.target for plugin in self.plugins):
            return
        for collected in ("problems", "methods", "suites", "experiments"):
            vars(self).pop(collected, None)
        self.plugins.append(Plugin(source))
        try:
            plugin = self.plugins[-1] = load(source, self.plugins)
            self._manager.register(plugin.module, name=str(len(self.plugins) - 1))
        except (Exception, SystemExit) as error:
            _report(self.plugins[-1], f"failed to load: {_locate(error)}")
            return
        hooks = [caller.name for caller in self._manager.get_hookcallers(plugin.module) or []]
        for hook in hooks:
            if hook not in _HOOKS:
                _report(plugin, f"has an unknown hook {hook!r}; {suggestion(hook, _HOOKS)}")
        if not hooks:
            _report(plugin, "implements no hook; mark each with @theatrebench.hookimpl")

    @cached_property
    def problems(self) -> dict[str, Entry[Problem]]:
        offered: dict[str, Entry[Problem]] = self._collect("problem", Problem)
        problems = {name: entry for name, entry in offered.items() if not entry.spec.extends}
        while ready := [
            entry
            for name, entry in offered.items()
            if name not in problems and entry.spec.extends in problems
        ]:
            for entry in ready:
                parent = problems[entry.spec.extends or ""].spec
                unset = {
                    f: getattr(parent, f) for f in _INHERITED if getattr(entry.spec, f) is None
                }
                problems[entry.spec.name] = Entry(replace(entry.spec, **unset), entry.plugin)
        for name in offered.keys() - problems.keys():
            reason = unknown("problem", str(offered[name].spec.extends), problems)
            _report(offered[name].plugin, f"has {name!r} extend an {reason}")
        return problems

    @cached_property
    def methods(self) -> dict[tuple[str, str], Entry[Method]]:
        """Keyed by problem and name."""
        methods: dict[tuple[str, str], Entry[Method]] = self._collect("method", Method)
        # Parents come before the problems that extend them.
        for name, problem in self.problems.items():
            for entry in [e for (of, _), e in methods.items() if of == problem.spec.extends]:
                served = Entry(replace(entry.spec, problem=name), entry.plugin, inherited=True)
                methods.setdefault((name, entry.spec.name), served)
        return methods

    @cached_property
    def suites(self) -> dict[str, Entry[Suite]]:
        return self._collect("suite", Suite)

    @cached_property
    def experiments(self) -> dict[str, Entry[Experiment]]:
        return self._collect("experiment", Experiment)

    def commands(self, reserved: Iterable[str]) -> dict[str, Entry[Any]]:
        import click

        return self._collect("command", click.Command, frozenset(reserved))

    def problem(self, name: str) -> Entry[Problem]:
        if name not in self.problems:
            raise unknown("problem", name, self.problems)
        return self.problems[name]

    def lineage(self, name: str) -> list[Entry[Problem]]:
        """A problem, after those that it extends."""
        entry = self.problem(name)
        return [*(self.lineage(entry.spec.extends) if entry.spec.extends else []), entry]

    def methods_of(self, problem: str) -> dict[str, Entry[Method]]:
        return {name: entry for (of, name), entry in self.methods.items() if of == problem}

    def _collect(
        self, kind: str, expected: type, reserved: frozenset[str] = frozenset()
    ) -> dict[Any, Entry[Any]]:
        entries: dict[Any, Entry[Any]] = {}
        hook = getattr(self._manager.hook, f"theatrebench_{kind}s")
        for implementation in hook.get_hookimpls():
            plugin = self.plugins[int(implementation.plugin_name)]
            try:
                with quiet():
                    specs = list(implementation.function() or [])
            except (Exception, SystemExit) as error:
                _report(plugin, f"failed in {hook.name}: {_locate(error)}")
                continue
            for spec in specs:
                if not isinstance(spec, expected):
                    _report(plugin, f"gave {spec!r} in {hook.name}, not a {expected.__name__}")
                    continue
                name = getattr(spec, "name", "")
                key = (spec.problem, name) if isinstance(spec, Method) else name
                if key in entries or key in reserved:
                    owner = entries[key].plugin.source.name if key in entries else "theatrebench"
                    _report(plugin, f"reuses the {kind} name {name!r}; the one of {owner} is kept")
                else:
                    entries[key] = Entry(spec, plugin)
        return entries


def _report(plugin: Plugin, fault: str) -> None:
    if fault not in plugin.errors:
        plugin.errors.append(fault)
        _log.warning("plugin %s %s", plugin.source.name, fault)


def _locate(error: BaseException) -> str:
    ours = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frames = [
        frame
        for frame in traceback.extract_tb(error.__traceback__)
        if not frame.filename.startswith(("<", ours))
    ]
    return describe(error) + (
        f" ({frames[-1].filename}, line {frames[-1].lineno})" if frames else ""
    )
