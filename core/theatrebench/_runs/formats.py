"""Instances and solutions as files: JSON, or a format that a problem brings."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from theatrebench._input.errors import InputError, describe
from theatrebench._input.files import read_text
from theatrebench._input.json_text import parse_json, pretty_json
from theatrebench._input.models import Model
from theatrebench._input.validation import as_model
from theatrebench._plugins.discovery import quiet
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import FileFormat, Problem, resolve
from theatrebench._runs.evaluation import read_solution


def suffix_of(problem: Problem) -> str:
    return problem.format.suffix.lower() if problem.format else ".json"


def readers_of(registry: Registry, file: Path) -> list[Problem]:
    """The problems with a format of this suffix. A variant yields to its parent."""
    found = {
        name: entry.spec
        for name, entry in registry.problems.items()
        if entry.spec.format and suffix_of(entry.spec) == file.suffix.lower()
    }
    return [problem for problem in found.values() if problem.extends not in found]


def instance_data(registry: Registry, file: Path, problem: str | None) -> Any:
    """What a file holds, as plain data. `problem` chooses among formats."""
    text = read_text(file)
    readers = [registry.problem(problem).spec] if problem else readers_of(registry, file)
    read, faults = {}, []
    for reader in readers:
        if reader.format and _is_in(reader.format, file, text):
            try:
                read[reader.name] = _called(reader.format.read_instance, file, text)
            except InputError as error:
                faults.append(f"{error} (as {reader.name})" if readers[1:] else str(error))
    if len(read) > 1:
        raise InputError(f"{file}: could be of {' or '.join(read)}; say which with --problem")
    for name, data in read.items():
        if isinstance(data, Model):
            data = data.model_dump(mode="json", by_alias=True, round_trip=True)
        return {**data, "problem": name} if isinstance(data, Mapping) else data
    if not faults:
        return parse_json(text, str(file))
    # JSON is read under any name.
    with suppress(InputError):
        if isinstance(data := parse_json(text, str(file)), dict):
            return data
    raise InputError("\n".join(faults))


def solution_in(problem: Problem, instance: Any, file: str | os.PathLike[str]) -> Any:
    text = read_text(file)
    if problem.format and _is_in(problem.format, Path(file), text):
        read = _called(problem.format.read_solution, file, text, instance)
        return as_model(resolve(problem.solution), read, str(file))
    return read_solution(problem, parse_json(text, str(file)), str(file))


def solution_text(problem: Problem, instance: Any, solution: Any) -> str:
    """In the problem's own format, if it has one. `solution` is plain data."""
    if problem.format is None:
        return pretty_json(solution)
    model = read_solution(problem, solution, "solution")
    try:
        with quiet():
            text = resolve(problem.format.write_solution)(instance, model)
        if not isinstance(text, str):
            raise TypeError(f"it should return text, not a {type(text).__name__}")
    except Exception as error:
        raise InputError(f"write_solution of {problem.name} failed: {describe(error)}") from error
    return text


def _is_in(format: FileFormat, file: Path, text: str) -> bool:
    """Under any other name, such as a pipe's, the content decides."""
    if file.suffix.lower() in (".json", format.suffix.lower()):
        return file.suffix.lower() != ".json"
    return not text.lstrip().startswith("{")


def _called(reader: Any, file: str | os.PathLike[str], text: str, *instance: Any) -> Any:
    try:
        with quiet():
            return resolve(reader)(*instance, text)
    except Exception as error:
        if not text.strip():
            raise InputError(f"{file}: the file is empty") from None
        cause = error if isinstance(error, ValueError) else f"cannot be read: {describe(error)}"
        raise InputError(f"{file}: {cause}") from error
