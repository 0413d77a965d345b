"""Making sure that the code in a warm server is the code that a run's identity names."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._observing.listener import Listener
from theatrebench._observing.named import as_they_are, named_by
from theatrebench._observing.places import Territory
from theatrebench._plugins.discovery import are_ours, publish_aliases
from theatrebench._plugins.fingerprint import Parts
from theatrebench._plugins.kernels import key_cache_by_values
from theatrebench._plugins.registry import Registry
from theatrebench._runner.child.methods import Methods
from theatrebench._runs.task import Variant

_WARM_UP = "<warm-up>"


class Differs(Exception):
    """The message says how, in words that follow the plugin's name."""


class PinnedMethod:
    """`listener` is None where all the code is ours."""

    def __init__(self, variant: Variant, scratch: Path) -> None:
        self._scratch = scratch
        self.listener = None if are_ours(variant.plugins) else Listener(Territory(scratch))
        self._pinned: list[str] = []
        self._named: list[str] = []
        self.methods: Methods

    def load(self, variant: Variant) -> None:
        scope: Callable[[], AbstractContextManager[None]] = nullcontext
        if self.listener:
            self.listener.territory.include_plugins(variant.plugins)
            scope = partial(self.listener.scope, _WARM_UP)
            if "numba" in variant.versions:
                key_cache_by_values()
        # A function comes last, since it may hold the classes of the others.
        sources = [*variant.evaluator.plugins, *variant.plugins]
        registry = Registry.of(sorted(sources, key=lambda source: source["kind"] == "function"))
        try:
            registry.problem(variant.problem)
            self._parts = Parts(registry, registry.methods[variant.problem, variant.method])
        except (KeyError, InputError):
            faults = [*registry.faults, "is not the one that the grid was planned with"]
            raise Differs(faults[0]) from None
        self._code = self._parts.code
        self._verified: set[str] = set()
        self.verify(variant)
        publish_aliases(registry.plugins, self._scratch)
        if (plugin := self._parts.all[0][0].plugin).source.kind == "function":
            plugin.module.stand_in_for_main(self._scratch)
        if self.listener:
            self.listener.territory.include(self._code.users_packages)
        self._pinned = list(self._code.files)
        self.methods = Methods(registry, self._parts, self._scratch, scope)
        self._code = self._code.without_imported()
        if self.listener:
            territory = self.listener.territory
            self._named = named_by(self.methods.reach, self._code, territory)

    def start_up(self) -> dict[str, Any]:
        """What it has used of the user's files so far, and what its runs may use unheard."""
        heard = self.listener.of([_WARM_UP, *self._pinned]) if self.listener else []
        return {"heard": heard, "named": as_they_are(self._named), "pinned": self._pinned}

    def verify(self, variant: Variant) -> None:
        plugin = self._parts.all[0][0].plugin
        is_command = plugin.source.kind == "command"
        edited = plugin.module.edited() if is_command else self._code.edited()
        if edited or not (is_command or self._code.digest == variant.code):
            cause = f" ({edited} has changed)" if edited else ""
            raise Differs(f"has other code than the grid was planned with{cause}")
        if is_command or variant.id in self._verified:
            return
        here = self._parts.versions(variant.params)
        for name in sorted({*here, *variant.versions}):
            if here.get(name) != variant.versions.get(name):
                raise Differs(f"has {name} {here.get(name)}, not {variant.versions.get(name)}")
        self._verified.add(variant.id)
