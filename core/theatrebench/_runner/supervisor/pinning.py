"""Giving each run CPUs of its own, among all the runners on a machine.

A claim on a CPU is a socket with its name, which the kernel frees when its holder dies.
"""

import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import zip_longest

import psutil

from theatrebench._runner.shared.cores import physical_cores

NAME = "\0theatrebench-cpu-{}"

_SURVEY_SECONDS = 0.05


class Pinner:
    def __init__(self) -> None:
        self._order: list[int] = []

    def choose_afresh(self) -> None:
        """After a run was starved, some other program may have settled on its core."""
        self._order = []

    @contextmanager
    def claim(self, threads: int) -> Iterator[list[int] | None]:
        """None where the system does not allow it, or too few CPUs are free."""
        with ExitStack() as held:
            cpus: list[int] = []
            if sys.platform == "linux":
                self._order = self._order or _idlest_first()
            for cpu in self._order:
                if len(cpus) < threads:
                    with suppress(OSError):
                        held.enter_context(socket.socket(socket.AF_UNIX)).bind(NAME.format(cpu))
                        cpus.append(cpu)
            if len(cpus) < threads:
                held.close()
            yield sorted(cpus) if len(cpus) == threads else None


def _idlest_first() -> list[int]:
    """One CPU of every physical core, and only then their hyper-threads."""
    cores = physical_cores()
    with suppress(OSError):
        # Some sandboxes forbid pinning.
        os.sched_setaffinity(0, os.sched_getaffinity(0))
        if len(cores) > 1:
            load = dict(enumerate(psutil.cpu_percent(_SURVEY_SECONDS, percpu=True)))
            cores.sort(key=lambda core: sum(load.get(cpu, 0) for cpu in core))
        return [cpu for rank in zip_longest(*cores) for cpu in rank if cpu is not None]
    return []
