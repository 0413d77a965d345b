"""Carrying plugin files and declared commands to a worker that has no disk in common."""

import json
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from theatrebench._input.json_text import digest_of
from theatrebench._plugins.discovery import Source
from theatrebench._plugins.fingerprint import code_behind, code_of
from theatrebench._plugins.registry import Registry
from theatrebench._runs.task import Variant

# Relative paths, each with its content and its permissions.
Bundle = dict[str, tuple[bytes, int]]


def _folder(source: Source) -> Path | None:
    if source.kind == "command":
        return Path(json.loads(source.target)["folder"])
    return Path(source.target).parent if source.is_file else None


def bundles_for(registry: Registry, variant: Variant) -> dict[str, Bundle]:
    """By the field of the variant that names the plugin. Installed plugins are never carried."""
    method, problem = (
        registry.methods[variant.problem, variant.method],
        registry.problem(variant.problem),
    )
    parts = [problem.spec.instance, problem.spec.solution, problem.spec.evaluate]
    bundles = {}
    for field, plugin, code in (
        ("plugin", method.plugin, code_of(method)),
        ("problem_plugin", problem.plugin, code_behind(problem.plugin, parts)),
    ):
        if folder := _folder(plugin.source):
            registering = (
                code_behind(plugin, [plugin.module]).files if plugin.source.is_file else {}
            )
            files = {Path(os.path.normpath(file)) for file in (*code.files, *registering)}
            bundles[field] = {
                str(file.relative_to(folder)): (file.read_bytes(), file.stat().st_mode)
                for file in files
                if file.is_relative_to(folder) and not _is_installed(file)
            }
    return bundles


def _is_installed(file: Path) -> bool:
    """An environment, or Theatrebench's own source, may lie beside a plugin."""
    return file.is_relative_to(sys.prefix) or file.is_relative_to(Path(__file__).parents[2])


def unpacked(source: Mapping[str, Any], bundle: Bundle, store: Path) -> dict[str, Any]:
    """The same plugin, now in a folder under `store`."""
    folder = store / digest_of(source["target"])
    for name, (content, mode) in bundle.items():
        if not (folder / name).exists():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
            (folder / name).chmod(mode)
    folder.mkdir(exist_ok=True)
    if source["kind"] == "command":
        return {
            **source,
            "target": json.dumps(json.loads(source["target"]) | {"folder": str(folder)}),
        }
    return {**source, "target": str(folder / Path(source["target"]).name)}
