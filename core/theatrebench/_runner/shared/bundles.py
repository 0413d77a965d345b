"""Carrying plugin files and declared commands to a worker that has no disk in common."""

import json
import os
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from theatrebench._input.json_text import digest_of
from theatrebench._plugins.discovery import Plugin, Source
from theatrebench._plugins.fingerprint import Parts, code_behind, evaluator_code
from theatrebench._plugins.registry import Registry
from theatrebench._runs.task import Variant

# Relative paths, each with its content and its permissions.
Bundle = dict[str, tuple[bytes, int]]


def _folder(source: Source) -> Path | None:
    if source.kind == "function":
        return Path(json.loads(source.target)["file"]).parent
    return None if source.kind == "installed" else Path(source.home())


def bundles_for(registry: Registry, variant: Variant) -> dict[str, Bundle]:
    """By each plugin's target. Installed plugins are never carried."""
    parts = Parts(registry, registry.methods[variant.problem, variant.method])
    needed = {*parts.code.files}
    for entry, _ in parts.all:
        for problem in registry.lineage(entry.spec.problem):
            needed |= {*evaluator_code(registry, problem.spec.name).files}
    targets = {source["target"] for source in (*variant.plugins, *variant.evaluator.plugins)}
    bundles = {}
    for plugin in registry.plugins:
        if plugin.source.target in targets and (folder := _folder(plugin.source)):
            files = {Path(os.path.normpath(f)) for f in (*needed, *_own_files(plugin, variant))}
            bundles[plugin.source.target] = {
                str(file.relative_to(folder)): (file.read_bytes(), file.stat().st_mode)
                for file in files
                if file.is_relative_to(folder) and not _is_installed(file)
            }
    return bundles


def _own_files(plugin: Plugin, variant: Variant) -> Iterable[str | Path]:
    if plugin.source.kind == "command":
        command = plugin.module
        named = command.files(with_data=True) | command.files_for(variant.params, with_data=True)
        return list(named.values())
    if plugin.source.kind == "function":
        return [plugin.module.file]
    return code_behind(plugin, [plugin.module]).files


def _is_installed(file: Path) -> bool:
    """An environment, or Theatrebench's own source, may lie beside a plugin."""
    return file.is_relative_to(sys.prefix) or file.is_relative_to(Path(__file__).parents[2])


def unpacked(
    source: Mapping[str, Any], bundles: Mapping[str, Bundle], store: Path
) -> Mapping[str, Any]:
    """The same plugin, now in a folder under `store`."""
    if source["target"] not in bundles:
        return source
    folder = store / digest_of(str(_folder(Source(**source))))
    folder.mkdir(exist_ok=True)
    for name, (content, mode) in bundles[source["target"]].items():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            (folder / name).chmod(mode)
    if source["kind"] == "file":
        return {**source, "target": str(folder / Path(source["target"]).name)}
    fields = json.loads(source["target"])
    if source["kind"] == "command":
        fields["folder"] = str(folder)
    else:
        fields["file"] = str(folder / Path(fields["file"]).name)
    return {**source, "target": json.dumps(fields)}
