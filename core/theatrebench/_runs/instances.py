"""Loading instances from files, folders and suites."""

import json
import logging
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from theatrebench._input.display import count_of, printable
from theatrebench._input.errors import InputError, describe, suggestion, unknown
from theatrebench._input.json_text import digest_of, to_json
from theatrebench._input.models import InstanceModel, Model
from theatrebench._input.validation import pruned, validate
from theatrebench._plugins.discovery import quiet
from theatrebench._plugins.registry import Registry
from theatrebench._plugins.specs import Problem, Suite, resolve
from theatrebench._runs.formats import instance_data, readers_of, suffix_of

GIVEN_SUITE = "instances"

_log = logging.getLogger("theatrebench")
# Our generated suites never change, and `solve` in a loop would make one again at every call.
_generated: dict[str, list["Member"]] = {}


@dataclass(frozen=True)
class Member:
    """An instance as one of a suite. Its digest covers the content, not the file's name."""

    problem: str
    suite: str
    name: str
    digest: str
    tags: Mapping[str, Any]
    content: str
    file: str = ""


@dataclass(frozen=True)
class Given:
    """An instance that was passed in Python, as a model or a dict."""

    data: Any


def instance_model(problem: Problem, content: str, name: str) -> InstanceModel:
    if problem.extends:
        model = _read(problem, json.loads(content), name)
    else:
        model = resolve(problem.instance).model_validate_json(content)
    if model.name:
        return model
    named = model.model_copy(update={"name": name})
    # A name that was lent is no part of the content, should this model come back to us.
    named.model_fields_set.discard("name")
    return named


def _read(problem: Problem, data: Mapping[str, Any], origin: str) -> InstanceModel:
    kind: type[InstanceModel] = resolve(problem.instance)
    # A variant may use its parent's very model, which insists on the parent's name.
    accepted = kind.model_fields["problem"].default if problem.extends else None
    name = accepted if isinstance(accepted, str) else problem.name
    model = validate(kind, {**data, "problem": name}, origin)
    return model if name == problem.name else model.model_copy(update={"problem": problem.name})


def member_of(model: InstanceModel, suite: str, default_name: str) -> Member:
    # Leaving defaults out keeps digests the same when a schema gains an optional field.
    data: dict[str, Any] = {"problem": model.problem} | model.model_dump(
        mode="json", by_alias=True, exclude_defaults=True
    )
    name = model.name or printable(default_name)
    return Member(model.problem, suite, name, digest_of(data), data.get("tags", {}), to_json(data))


def part_for(problem: Problem, instance: Model, origin: str) -> InstanceModel:
    """An instance of a variant as one of its parent, without the fields that the variant adds."""
    data = instance.model_dump(mode="json", by_alias=True, round_trip=True)
    return _read(problem, pruned(resolve(problem.instance), data), origin)


def parse_instance(
    registry: Registry, data: Any, origin: str, problem: str | None = None
) -> InstanceModel:
    """`problem` overrides the one that the data names."""
    if isinstance(data, InstanceModel):
        lent = set() if "name" in data.model_fields_set else {"name"}
        problem = problem or _problem_of_model(registry, data)
        data = data.model_dump(mode="json", by_alias=True, exclude=lent)
    if not isinstance(data, Mapping):
        raise InputError(f"{origin}: an instance is an object with a 'problem' field")
    spec = registry.problem(problem).spec if problem else _problem_of(registry, data, origin)
    return _read(spec, data, origin)


def _problem_of_model(registry: Registry, model: InstanceModel) -> str:
    """A variant's model has its parent's name in `problem`, unless it was given its own."""
    fitting = [
        name
        for name, entry in registry.problems.items()
        if any(parent.spec.name == model.problem for parent in registry.lineage(name))
        and _shape(resolve(entry.spec.instance)) == _shape(type(model))
    ]
    if not fitting or model.problem in fitting:
        return model.problem
    if len(fitting) > 1:
        raise InputError(f"instance: could be of {' or '.join(fitting)}; set its `problem`")
    return fitting[0]


def _shape(kind: type[InstanceModel]) -> Any:
    """Not the class itself, since a plugin file's classes are made afresh at every call."""
    return [parent.__name__ for parent in kind.__mro__], kind.model_fields.keys()


def _given_member(
    registry: Registry, data: Any, problem: str | None, suite: str, default_name: str = ""
) -> Member:
    model = parse_instance(registry, data, "instance", problem)
    member = member_of(model, suite, getattr(data, "name", ""))
    return (
        member
        if member.name
        else replace(member, name=default_name or f"instance-{member.digest[:6]}")
    )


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


def select(
    registry: Registry,
    selector: str | os.PathLike[str] | Given,
    base: Path,
    problem: str | None = None,
) -> list[Member]:
    """The instances of a suite, of `suite/pattern`, of a folder or of a file."""
    wanted = registry.problem(problem).spec if problem else None
    if isinstance(selector, Given):
        return [_given_member(registry, selector.data, problem, GIVEN_SUITE)]
    text = os.fspath(selector)
    path = base / os.path.expanduser(text)
    suite_name, _, pattern = (text, "", "") if text in registry.suites else text.partition("/")
    named = isinstance(selector, str) and (text in registry.suites or not os.path.exists(path))
    if named and suite_name in registry.suites:
        suite = registry.suites[suite_name].spec
        if problem not in (None, suite.problem):
            raise InputError(f"suite {suite_name} is of {suite.problem}, not of {problem}")
        members = suite_members(registry, suite)
        chosen = [m for m in members if m.name == pattern or fnmatchcase(m.name, pattern or "*")]
        if not chosen:
            raise unknown(f"instance of {suite_name}", pattern, (m.name for m in members))
        return chosen
    if os.path.isdir(path):
        files = _instance_files(registry, path, wanted)
    elif os.path.exists(path):
        files = [path]
    elif pattern or path.suffix:
        raise InputError(f"{path}: no such file or folder")
    else:
        raise InputError(f"no suite, file or folder {text!r}; {suggestion(text, registry.suites)}")
    return [_file_member(registry, file, _folder_suite(registry, file), problem) for file in files]


def _instance_files(registry: Registry, folder: Path, problem: Problem | None) -> list[Path]:
    """Those of one kind: the others are as likely to be solutions, or nothing of ours."""
    files = [file for file in sorted(folder.iterdir()) if not file.name.startswith(".")]
    plain = [file for file in files if file.suffix.lower() == ".json"]
    if problem:
        chosen = [file for file in files if file.suffix.lower() == suffix_of(problem)] or plain
    else:
        others = [file for file in files if readers_of(registry, file)]
        chosen = plain or others
        if plain and others:
            _log.warning(
                "%s: only its .json files are read; for %s such as %s, give --problem",
                *(folder, count_of(len(others), "other file"), others[0].name),
            )
    if not chosen:
        problems = [problem] if problem else [entry.spec for entry in registry.problems.values()]
        suffixes = dict.fromkeys([".json", *map(suffix_of, problems)])
        raise InputError(f"{folder}: the folder holds no {' file, and no '.join(suffixes)} file")
    return chosen


def select_one(registry: Registry, instance: Any, problem: str | None = None) -> Member:
    if isinstance(instance, Member):
        return instance
    if not isinstance(instance, str | os.PathLike):
        return _given_member(registry, instance, problem, "", "instance")
    first, *others = select(registry, instance, Path(), problem)
    if others:
        example = os.path.join(instance, os.path.basename(first.file) or first.name)
        raise InputError(
            f"{instance}: holds {len(others) + 1} instances; name one, such as {example}"
        )
    return first


def suite_members(registry: Registry, suite: Suite) -> list[Member]:
    source = suite.instances
    if not isinstance(source, str) or not source.startswith("theatrebench_instances."):
        return list(_made(registry, suite))
    if suite.name not in _generated:
        _generated[suite.name] = list(_made(registry, suite))
    return list(_generated[suite.name])


def _made(registry: Registry, suite: Suite) -> Iterator[Member]:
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
            # A suite has one instance of a name, wherever it keeps its files today.
            problem = registry.problems.get(suite.problem)
            read_as = (
                suite.problem if problem and (problem.spec.format or problem.spec.reveal) else None
            )
            yield replace(_file_member(registry, Path(item), suite.name, read_as), file="")
            continue
        data = as_of_suite(registry, suite, item)
        model = parse_instance(registry, data, f"suite {suite.name}, instance {number}")
        yield member_of(model, suite.name, getattr(item, "name", "") or f"{suite.name}-{number}")


def as_of_suite(registry: Registry, suite: Suite, item: Any) -> Any:
    """A suite of a variant may make its instances with the parent's model."""
    if isinstance(item, InstanceModel) and registry.problem(suite.problem).spec.extends:
        return item.model_copy(update={"problem": suite.problem})
    return {"problem": suite.problem, **item} if isinstance(item, Mapping) else item


def _file_member(registry: Registry, file: Path, suite: str, problem: str | None) -> Member:
    model = parse_instance(registry, instance_data(registry, file, problem), str(file), problem)
    return replace(member_of(model, suite, file.stem), file=os.path.realpath(file))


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
