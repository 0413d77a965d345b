"""Loading instances from files, folders and suites."""

import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from theatrebench._input.display import printable
from theatrebench._input.errors import InputError, describe, suggestion, unknown
from theatrebench._input.json_text import digest_of, read_json, to_json
from theatrebench._input.models import InstanceModel
from theatrebench._input.validation import validate
from theatrebench._plugins.discovery import quiet
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Problem, Suite, resolve

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Member:
    """An instance as one of a suite. Its digest covers the content, not the file's name."""

    problem: str
    suite: str
    name: str
    digest: str
    tags: Mapping[str, Any]
    content: str


def instance_model(problem: Problem, content: str, name: str) -> InstanceModel:
    model: InstanceModel = resolve(problem.instance).model_validate_json(content)
    return model if model.name else model.model_copy(update={"name": name})


def member_of(model: InstanceModel, suite: str, default_name: str) -> Member:
    # Leaving defaults out keeps digests the same when a schema gains an optional field.
    data: dict[str, Any] = {"problem": model.problem} | model.model_dump(
        mode="json", by_alias=True, exclude_defaults=True
    )
    name = model.name or printable(default_name)
    return Member(model.problem, suite, name, digest_of(data), data.get("tags", {}), to_json(data))


def parse_instance(registry: Registry, data: Any, origin: str) -> InstanceModel:
    if isinstance(data, InstanceModel):
        data = data.model_dump(mode="json", by_alias=True)
    if not isinstance(data, Mapping):
        raise InputError(f"{origin}: an instance is an object with a 'problem' field")
    problem = _problem_of(registry, data, origin)
    model: InstanceModel = validate(
        resolve(problem.instance), {**data, "problem": problem.name}, origin
    )
    return model


def _problem_of(registry: Registry, data: Mapping[str, Any], origin: str) -> Problem:
    if "problem" in data:
        try:
            return registry.problem(str(data["problem"])).spec
        except InputError as error:
            raise InputError(f"{origin}: problem: {error}") from None
    for entry in registry.problems.values():
        if entry.spec.recognise and resolve(entry.spec.recognise)(data):
            return entry.spec
    raise InputError(f"{origin}: problem: is missing; {suggestion('', registry.problems)}")


def select(registry: Registry, selector: str | os.PathLike[str], base: Path) -> list[Member]:
    """The instances of a suite, of `suite/pattern`, of a folder or of a file."""
    text = os.fspath(selector)
    path = base / os.path.expanduser(text)
    suite_name, _, pattern = text.partition("/")
    named = isinstance(selector, str) and (text in registry.suites or not os.path.exists(path))
    if named and text in registry.suites:
        return list(suite_members(registry, registry.suites[text].spec))
    if named and suite_name in registry.suites:
        members = list(suite_members(registry, registry.suites[suite_name].spec))
        chosen = [m for m in members if m.name == pattern or fnmatchcase(m.name, pattern or "*")]
        if not chosen:
            raise unknown(f"instance of {suite_name}", pattern, (m.name for m in members))
        return chosen
    if os.path.isdir(path):
        files = instance_files(path)
    elif os.path.exists(path):
        files = [path]
    elif pattern or path.suffix:
        raise InputError(f"{path}: no such file or folder")
    else:
        raise InputError(f"no suite, file or folder {text!r}; {suggestion(text, registry.suites)}")
    return [_file_member(registry, file, _folder_suite(registry, file)) for file in files]


def instance_files(folder: Path) -> list[Path]:
    files = [
        file
        for file in sorted(folder.iterdir())
        if file.suffix.lower() == ".json" and not file.name.startswith(".")
    ]
    if not files:
        raise InputError(f"{folder}: the folder holds no .json file")
    return files


def select_one(registry: Registry, instance: Any) -> Member:
    if isinstance(instance, Member):
        return instance
    if not isinstance(instance, str | os.PathLike):
        return member_of(parse_instance(registry, instance, "instance"), "", "instance")
    members = select(registry, instance, Path())
    if len(members) > 1:
        raise InputError(
            f"{instance}: holds {len(members)} instances; name one, such as "
            f"{os.path.join(instance, members[0].name)}{'.json' if os.path.isdir(instance) else ''}"
        )
    return members[0]


def suite_members(registry: Registry, suite: Suite) -> Iterator[Member]:
    try:
        with quiet():
            items = list(resolve(suite.instances)())
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"suite {suite.name} failed: {describe(error)}") from error
    if not items:
        raise InputError(f"suite {suite.name} has no instances")
    for number, item in enumerate(items, 1):
        if isinstance(item, str | os.PathLike):
            yield _file_member(registry, Path(item), suite.name)
            continue
        data = {"problem": suite.problem, **item} if isinstance(item, Mapping) else item
        model = parse_instance(registry, data, f"suite {suite.name}, instance {number}")
        yield member_of(model, suite.name, f"{suite.name}-{number}")


def _file_member(registry: Registry, file: Path, suite: str) -> Member:
    return member_of(parse_instance(registry, read_json(file), str(file)), suite, file.stem)


def _folder_suite(registry: Registry, file: Path) -> str:
    """A file's suite is its folder, which must not pass for a registered suite."""
    name = printable(Path(os.path.abspath(file)).parent.name) or "files"
    return f"./{name}" if name in registry.suites else name


def without_copies(members: Iterable[Member]) -> list[Member]:
    """A copy within a suite would count one result twice."""
    kept: dict[tuple[str, str], Member] = {}
    for member in members:
        first = kept.setdefault((member.suite, member.digest), member)
        if first.name != member.name:
            _log.warning("%s is a copy of %s, and counts once", member.name, first.name)
    return list(kept.values())
