"""Writing new instances with a suite's generator."""

import inspect
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from theatrebench._input.arguments import twin
from theatrebench._input.errors import InputError, describe, unknown
from theatrebench._input.files import file_name, write_file
from theatrebench._input.json_text import to_json
from theatrebench._input.params import expand, label_of, parse_choice
from theatrebench._plugins.discovery import quiet
from theatrebench._plugins.registry import Plugins, Registry
from theatrebench._plugins.specs import Suite, resolve
from theatrebench._runs.instances import as_of_suite, parse_instance


def generator_defaults(suite: Suite) -> dict[str, Any]:
    parameters = list(inspect.signature(resolve(suite.generator)).parameters.values())[1:]
    return {p.name: p.default for p in parameters if p.default is not inspect.Parameter.empty}


@twin
def generate(
    generator: str,
    out: str | os.PathLike[str],
    *,
    params: Mapping[str, Any] | None = None,
    seeds: int = 1,
    first_seed: int = 1,
    plugins: Plugins = (),
) -> list[Path]:
    """Write new instances with a suite's generator, a file for each setting and seed.

    The chosen parameters become the instances' tags. `installed("suites")` gives each generator's
    parameters.

    Args:
        generator: A suite, with a grid of parameters such as `"lamiri-rooms:rooms=4,8:load=0.9"`.
        out: The folder to write into. A file that holds something else is never overwritten.
        params: More parameters. A list is a grid of values, unless the default is a list too.
        seeds: How many instances to write for each setting.
        first_seed: The seed of the first of them. The suites use the seeds from 1 too, so choose a
            higher one for instances to tune on.
        plugins: Plugin files to load, and any `Problem` or `Suite` made in Python.

    Returns:
        The paths of the files.
    """
    if seeds < 1:
        raise InputError(f"seeds: should be at least 1, not {seeds}")
    registry = Registry.with_files(plugins)
    suites = {name: entry.spec for name, entry in registry.suites.items() if entry.spec.generator}
    typed = parse_choice(generator, suites)
    if typed.name not in suites:
        raise unknown("generator", typed.name, suites)
    suite = suites[typed.name]
    defaults = generator_defaults(suite)
    choice = typed.with_params(params or {}, defaults)
    written = []
    for values in expand(choice, defaults):
        chosen = [
            name for name in values if name in {key.replace("-", "_") for key in choice.values}
        ]
        label = label_of(suite.name, values, defaults, also=chosen)
        for seed in range(first_seed, first_seed + seeds):
            data = _instance(registry, suite, label, seed, values)
            data["name"] = f"{label.replace(':', '-').replace('=', '')}-{seed}"
            data["tags"] = data["tags"] | {name: values[name] for name in chosen}
            written.append(
                Path(out, f"{file_name(data['name'].replace('.', 'p').replace('_', '-'))}.json")
            )
            text = to_json(data) + "\n"
            if written[-1].is_file() and written[-1].read_bytes() != text.encode():
                raise InputError(f"{written[-1]}: holds something else, so it is not overwritten")
            write_file(written[-1], text)
    return written


def _instance(
    registry: Registry, suite: Suite, label: str, seed: int, values: Mapping[str, Any]
) -> dict[str, Any]:
    try:
        with quiet():
            made = resolve(suite.generator)(seed, **values)
    except Exception as error:
        raise InputError(f"{label}: cannot be generated: {describe(error)}") from None
    data = as_of_suite(registry, suite, made)
    return parse_instance(registry, data, label).model_dump(mode="json", by_alias=True)
