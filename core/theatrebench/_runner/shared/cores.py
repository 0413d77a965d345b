"""How many cores this process may use, and which of its CPUs share one."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ROOT = Path("/")


def cpu_numbers() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def physical_cores() -> list[list[int]]:
    """The CPUs of each core: several, where it has hyper-threads."""
    cores: dict[str, list[int]] = {}
    for cpu in cpu_numbers():
        siblings = _text(f"sys/devices/system/cpu/cpu{cpu}/topology/thread_siblings_list")
        cores.setdefault(siblings or f"alone {cpu}", []).append(cpu)
    return list(cores.values())


def usable_cores() -> int:
    """How many threads can run at once, within a container's quota."""
    return max(1, int(min([len(cpu_numbers()), *_quotas()])))


def whole_cores() -> int:
    """How many can do so without two sharing a physical core."""
    return min(usable_cores(), len(physical_cores()))


def _quotas() -> Iterator[float]:
    """Of this process's control group and of those above it, in either version of the interface."""
    for line in _text("proc/self/cgroup").splitlines():
        _, controllers, group = line.split(":", 2)
        if controllers and "cpu" not in controllers.split(","):
            continue
        for level in (Path(group), *Path(group).parents):
            folder = f"sys/fs/cgroup/{controllers}/{level}"
            first = [_text(f"{folder}/cpu.cfs_{name}_us") for name in ("quota", "period")]
            with suppress(ValueError):
                quota, period = map(int, _text(f"{folder}/cpu.max").split() or first)
                if quota > 0:
                    yield quota / period


def _text(path: str) -> str:
    try:
        return (ROOT / path).read_text().strip()
    except OSError:
        return ""
