"""From an experiment and the flags that override it, to its grids."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError
from theatrebench._input.models import InstanceModel
from theatrebench._input.validation import validate
from theatrebench._plugins.functions import Functions
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._runner.caller.dispatch import Shard
from theatrebench._runs.grid import Grid, Origin, plan
from theatrebench._runs.instances import Given
from theatrebench._runs.settings import GridSettings, Settings, add_plugins, read_experiment
from theatrebench._store.connection import DEFAULT_PATH, now


@dataclass(frozen=True)
class Plan:
    settings: Settings
    grids: list[Grid]
    db: Path
    registry: Registry

    @property
    def retry_before(self) -> str | None:
        return now() if self.settings.retry_failed else None


@contextmanager
def planning(
    experiment: str | os.PathLike[str] | None, plugins: Plugins, **given: Any
) -> Iterator[Plan]:
    """The plan can be carried out until the block ends."""
    registry = Registry.with_files(plugins)
    with Functions(registry) as functions:
        given["db"] = given["db"] and os.fspath(given["db"])
        given["methods"] = [functions.chosen(method) for method in _listed(given["methods"])]
        given["instances"] = [
            Given(source) if isinstance(source, InstanceModel | Mapping) else source
            for source in _listed(given["instances"])
        ]
        changed = {k: v for k, v in given.items() if v is not None and v is not False and v != []}
        flags = validate(Settings, changed, "")
        written, file = (
            (Settings(), Path()) if experiment is None else read_experiment(registry, experiment)
        )
        add_plugins(registry, written, file)
        narrowed = len(written.grids) > 1 and bool(flags.methods or flags.instances)
        parts = _parts(written, flags, file)
        grids = [grid for part in parts for grid in plan(registry, functions, *part, narrowed)]
        if not grids:
            raise InputError("none of these methods solves any of these instances")
        db = Path(flags.db or (file.parent / written.db if written.db else DEFAULT_PATH))
        yield Plan(written.updated(flags), grids, db.expanduser(), registry)


def _listed(given: Any) -> list[Any]:
    is_one = isinstance(given, str | Mapping | InstanceModel) or not isinstance(given, Iterable)
    return [given] if is_one else list(given)


def _parts(
    written: Settings, flags: Settings, file: Path
) -> Iterator[tuple[GridSettings, dict[str, Origin]]]:
    """Each of the file's grids, filled in from its top level and overridden by the flags."""
    for index, part in enumerate(written.grids or [GridSettings()]):
        settings = written.updated(part).updated(flags)
        origins = {}
        for field in ("instances", "methods"):
            inside = f"grids[{index}]." if field in part.model_fields_set else ""
            from_file = field not in flags.model_fields_set and file != Path()
            origins[field] = Origin(f"{file}: {inside}", file.parent) if from_file else Origin()
        if not settings.instances:
            where = origins["instances"].prefix
            raise InputError(
                f"{where}instances: is missing"
                if where
                else "name an experiment, or instances with -i"
            )
        yield settings, origins


def parse_shard(text: str | None) -> Shard:
    if text is None:
        return Shard()
    match = re.fullmatch(r"(\d{1,9})/(\d{1,9})", text.strip())
    if not match or not 1 <= int(match[1]) <= int(match[2]):
        raise InputError(f"shard: should be K/N with K from 1 to N, such as 2/8, not {text!r}")
    return Shard(int(match[1]), int(match[2]))
