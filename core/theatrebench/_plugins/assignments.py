"""Values that the caller has set on its modules, as in `config.K = 5`.

A run imports such a module afresh. What differs from a fresh import goes with the function.
"""

import dis
import json
import logging
import os
import pickle
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, reduce
from importlib import import_module
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import psutil

from theatrebench._input.files import file_state
from theatrebench._plugins.reloading import import_clock
from theatrebench._plugins.values import Description

Name = tuple[str, str]

# A large value is compared once, and not at every call, so a change within it is missed after that.
_LARGE_BYTES, _LARGEST_BYTES, _MOST_LARGE = 2**22, 2**26, 8
_PATIENCE_SECONDS = 600
_INSIDE = "THEATREBENCH_FRESH_IMPORT"
_ABSENT, _EMPTY = "absent", "empty "
_SCRIPT = (
    "import sys; sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    "from theatrebench._plugins.assignments import main; main()"
)

_log = logging.getLogger("theatrebench")


@dataclass
class _Imported:
    """One import of a module. `fresh` has each name's digests, from one or two other processes."""

    spec: Any
    state: object
    is_as_imported: bool
    fresh: dict[str, list[str | None]] = field(default_factory=dict)


_modules: dict[str, _Imported] = {}
_large: dict[int, tuple[Any, str | None]] = {}
_said: set[tuple[Name, str]] = set()


def assigned(settings: Mapping[Name, Any]) -> dict[Name, Any]:
    """Those of these globals that must be carried. It warns of any that cannot be."""
    if _INSIDE in os.environ:
        return {}
    digests = {
        name: digest
        for name, value in sorted(settings.items(), key=lambda item: item[0])
        if _note(sys.modules[name[0]]) and (digest := _digest(value))
    }
    _import_afresh([name for name in digests if not _fresh(name)])
    differing = [name for name in digests if not {None, digests[name]} & {*_fresh(name)}]
    # A value that differs at every import, such as the time, was not set by anyone.
    _import_afresh([name for name in differing if len(_fresh(name)) == 1])
    carried = {}
    for name in (name for name in differing if len({*_fresh(name)}) == 1):
        if _was_set_from_outside(name):
            carried[name] = settings[name]
        if (name, digests[name]) not in _said:
            _said.add((name, digests[name]))
            _say(name, name in carried)
    return carried


def _say(name: Name, is_carried: bool) -> None:
    if is_carried:
        _log.info("%s.%s goes to the runs as it is set here, and not as its file sets it", *name)
    else:
        _log.warning(
            "%s.%s does not travel: a run imports %s afresh, and gets another value than it has "
            "here. If you have set it, pass it as a parameter instead",
            *(*name, name[0]),
        )


def _fresh(name: Name) -> list[str | None]:
    return _modules[name[0]].fresh.setdefault(name[1], [])


def _note(module: ModuleType) -> bool:
    """Whether it is a module from a file. Reloading gives it a new `__spec__`."""
    spec, file = module.__spec__, str(vars(module).get("__file__"))
    if spec is None or not file.endswith(".py"):
        return False
    if module.__name__ not in _modules or _modules[module.__name__].spec is not spec:
        _modules[module.__name__] = _Imported(spec, file_state(file), _is_as_imported(file, spec))
    return True


def _is_as_imported(file: str, spec: Any) -> bool:
    """One that was imported before Theatrebench is at least no older than this process."""
    with suppress(OSError):
        return os.stat(file).st_ctime <= import_clock.times.get(spec.name, _process_start())
    return False


@cache
def _process_start() -> float:
    # psutil's own sum is off by up to a second, since it rounds the time of booting.
    started: float = psutil.Process().create_time()
    if hasattr(time, "CLOCK_BOOTTIME"):
        started += time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) - psutil.boot_time()
    return started


def _was_set_from_outside(name: Name) -> bool:
    """Otherwise its file may have been edited since, or it is a cache that the module fills."""
    module, file = _modules[name[0]], str(sys.modules[name[0]].__file__)
    if not module.is_as_imported or module.state != file_state(file):
        return False
    code = compile(Path(file).read_bytes(), file, "exec", dont_inherit=True)
    return not str(_fresh(name)[0]).startswith(_EMPTY) and name[1] not in _rebound(code)


def _rebound(code: CodeType) -> Iterator[str]:
    yield from (step.argval for step in dis.get_instructions(code) if step.opname == "STORE_GLOBAL")
    for inner in code.co_consts:
        yield from _rebound(inner) if isinstance(inner, CodeType) else ()


class _Scale:
    """Takes a pickle, and stops it when it grows too long to compare."""

    size = 0

    def write(self, data: Any) -> None:
        self.size += memoryview(data).nbytes
        if self.size > _LARGEST_BYTES:
            raise OverflowError


def _digest(value: Any) -> str | None:
    if id(value) in _large:
        return _large[id(value)][1]
    scale, digest = _Scale(), None
    with suppress(Exception):
        if not isinstance(value, ModuleType):
            if not callable(value) or not hasattr(value, "__qualname__"):
                pickle.Pickler(scale, 5).dump(value)
            is_empty = isinstance(value, dict | list | set) and not value
            digest = _EMPTY * is_empty + str(Description([value], ()).summary()["digest"])
    if scale.size > _LARGE_BYTES:
        if len(_large) >= _MOST_LARGE:
            del _large[next(iter(_large))]
        _large[id(value)] = value, digest
    return digest


def _import_afresh(names: list[Name]) -> None:
    digests: list[str | None] = [None] * len(names)
    if names:
        with suppress(OSError, ValueError, subprocess.SubprocessError):
            answer = subprocess.run(
                [sys.executable, "-Pc", _SCRIPT, *sys.path],
                input=json.dumps(names).encode(),
                capture_output=True,
                timeout=_PATIENCE_SECONDS,
                env=os.environ | {_INSIDE: "1", "PYTHONDONTWRITEBYTECODE": "1"},
            )
            digests = json.loads(answer.stdout)
    for name, digest in zip(names, digests, strict=True):
        _fresh(name).append(digest)


def _owner(module: str, name: str) -> tuple[Any, str]:
    """The module or the class that has the value, as in `Settings.K`, and its name there."""
    *path, last = name.split(".")
    return reduce(getattr, path, import_module(module)), last


def assign(settings: Mapping[Name, Any]) -> None:
    for name, value in settings.items():
        setattr(*_owner(*name), value)


def main() -> None:
    names, answer = json.load(sys.stdin), os.dup(1)
    os.dup2(2, 1)
    digests: list[str | None] = []
    for module, name in names:
        try:
            owner, last = _owner(module, name)
        except (Exception, SystemExit):
            digests.append(None)
        else:
            digests.append(_digest(vars(owner)[last]) if last in vars(owner) else _ABSENT)
    with open(answer, "w") as file:
        json.dump(digests, file)
    os._exit(0)
