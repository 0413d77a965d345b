"""The experiment file: its schema, and how flags override it."""

import os
import reprlib
import shlex
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, JsonValue, StrictBool, StrictInt, model_validator

from theatrebench._input.errors import InputError, suggestion
from theatrebench._input.files import read_text
from theatrebench._input.json_text import check_depth, too_deep
from theatrebench._input.models import Model
from theatrebench._input.units import parse_megabytes, parse_seconds
from theatrebench._input.validation import validate
from theatrebench._plugins.commands import command_source
from theatrebench._plugins.discovery import file_source
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._runs.formats import readers_of
from theatrebench._runs.instances import Given

MAX_BYTES = 4 * 2**20
MAX_RUNS = 10_000_000


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str | os.PathLike) else value


def _split(value: Any) -> Any:
    return shlex.split(value) if isinstance(value, str) else value


def _as_method(value: Any) -> Any:
    return {"name": value} if isinstance(value, str) else value


def _as_source(value: Any) -> Any:
    if not isinstance(value, str | os.PathLike | Given):
        raise ValueError(f"should be a suite, a file or a folder, not {reprlib.repr(value)}")
    return value


Texts = Annotated[tuple[str, ...], BeforeValidator(_listed)]
Seconds = Annotated[float, BeforeValidator(parse_seconds)]
Count = Annotated[StrictInt, Field(ge=1, le=MAX_RUNS)]


class _Section(Model):
    @model_validator(mode="before")
    @classmethod
    def _accept_hyphens(cls, data: Any) -> Any:
        """`time-limit`, as the flag spells it, is `time_limit`."""
        if not isinstance(data, Mapping):
            return data
        renamed = {str(key).replace("-", "_"): value for key, value in data.items()}
        if len(renamed) < len(data):
            raise ValueError("a setting is given twice, with a hyphen and with an underscore")
        return renamed


class MethodSettings(_Section):
    """`name` reads as after `-m`. A list in `params` is a grid."""

    name: str
    params: dict[str, Any] = Field(default_factory=dict)


class GridSettings(_Section):
    instances: Annotated[
        tuple[Annotated[Any, BeforeValidator(_as_source)], ...], BeforeValidator(_listed)
    ] = ()
    methods: Annotated[
        tuple[Annotated[MethodSettings, BeforeValidator(_as_method)], ...], BeforeValidator(_listed)
    ] = ()
    problem: str | None = None
    seeds: Count = 1
    time_limit: Seconds = 10.0
    memory_limit: Annotated[int, BeforeValidator(parse_megabytes)] = 4096
    threads: Annotated[StrictInt, Field(ge=1, le=4096)] = 1


class TableSettings(_Section):
    """The options of `report`, for one table."""

    title: str = ""
    caption: str = ""
    names: dict[str, str] = Field(default_factory=dict)
    suites: Texts = ()
    methods: Texts = ()
    time_limit: Seconds | None = None
    by: Texts = ()
    columns: Texts = ()
    with_scores: StrictBool = True
    baseline: str | None = None
    per_instance: StrictBool = False
    across_budgets: StrictBool = False
    statistics: StrictBool = False


class CommandSettings(_Section):
    """A solver in any language. Its results also depend on `files`, and never on `outputs`."""

    name: Annotated[str, Field(pattern=r"\S")]
    problem: str
    command: Annotated[tuple[str, ...], BeforeValidator(_split), Field(min_length=1)]
    params: dict[str, JsonValue] = Field(default_factory=dict)
    files: Texts = ()
    outputs: Texts = ()
    description: str = ""
    reference: str = ""


class Settings(GridSettings):
    name: str = ""
    description: str = ""
    jobs: Annotated[StrictInt, Field(ge=1)] | Literal["auto"] = 1
    db: str | None = None
    scheduler: str | None = None
    plugins: Texts = ()
    retry_failed: StrictBool = False
    commands: tuple[CommandSettings, ...] = ()
    grids: tuple[GridSettings, ...] = ()
    tables: tuple[TableSettings, ...] = ()

    def updated(self, changes: GridSettings) -> Self:
        return self.model_copy(
            update={key: getattr(changes, key) for key in changes.model_fields_set}
        )


def read_experiment(
    registry: Registry, experiment: str | os.PathLike[str]
) -> tuple[Settings, Path]:
    """An experiment's settings, and the file that they came from, or a stand-in for it."""
    name = os.fspath(experiment)
    if isinstance(experiment, str) and name in registry.experiments:
        given = registry.experiments[name].spec.settings
        if isinstance(given, Mapping):
            settings, file = validate(Settings, given, f"experiment {name}"), Path(name)
        else:
            settings, file = _read_file(Path(given)), Path(given)
        return settings.model_copy(update={"name": name}), file
    file = Path(name)
    is_instance = file.suffix.lower() == ".json" or (
        file.suffix != ".toml" and readers_of(registry, file)
    )
    if name in registry.suites or os.path.isdir(file) or is_instance:
        raise InputError(f"{name} is not an experiment; give instances with -i {name}")
    if not os.path.exists(file) and not file.suffix:
        raise InputError(f"unknown experiment {name!r}; {suggestion(name, registry.experiments)}")
    settings = _read_file(file)
    return settings.model_copy(update={"name": settings.name or file.stem}), file


def add_plugins(registry: Registry, settings: Settings, file: Path) -> None:
    """Load an experiment's plugin files, and its commands as methods."""
    for index, plugin in enumerate(settings.plugins):
        try:
            registry.add(file_source(file.parent / os.path.expanduser(plugin)))
        except InputError as error:
            raise InputError(f"{file}: plugins[{index}]: {error}") from None
    for index, declared in enumerate(settings.commands):
        try:
            registry.add(command_source(registry, declared.model_dump(), file.parent))
        except InputError as error:
            raise InputError(f"{file}: commands[{index}]: {error}") from None


def registry_with(plugins: Plugins, experiment: str | os.PathLike[str] | None) -> Registry:
    registry = Registry.with_files(plugins)
    if experiment is not None:
        add_plugins(registry, *read_experiment(registry, experiment))
    return registry


def _read_file(file: Path) -> Settings:
    text = read_text(file, MAX_BYTES)
    try:
        data = tomllib.loads(text)
    except RecursionError:
        raise too_deep(str(file)) from None
    except ValueError as error:
        raise InputError(f"{file}: not valid TOML: {error}") from None
    check_depth(data, str(file))
    return validate(Settings, data, str(file))
