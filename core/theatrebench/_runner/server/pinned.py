"""Making sure that the code in a warm server is the code that a run's identity names."""

from pathlib import Path

from theatrebench._input.errors import InputError
from theatrebench._plugins.discovery import publish_aliases
from theatrebench._plugins.fingerprint import Parts
from theatrebench._plugins.registry import Registry
from theatrebench._runner.child.methods import Methods
from theatrebench._runs.task import Variant


class Differs(Exception):
    """The message says how, in words that follow the plugin's name."""


class PinnedMethod:
    def __init__(self, variant: Variant, scratch: Path) -> None:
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
        publish_aliases(registry.plugins, scratch)
        self.methods = Methods(registry, self._parts, scratch)
        self._code = self._code.without_imported()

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
