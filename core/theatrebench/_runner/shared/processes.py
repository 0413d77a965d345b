"""Ending and measuring processes, on Linux and macOS."""

import ctypes
import os
import signal
import sys
from collections.abc import Collection
from contextlib import suppress

import psutil

LINUX = sys.platform == "linux"

_PR_SET_PDEATHSIG = 1
_PR_SET_CHILD_SUBREAPER = 36
_prctl = ctypes.CDLL(None).prctl if LINUX else None


def adopt_orphans() -> bool:
    """Become the parent of every orphaned descendant, so that none can slip away."""
    return _prctl is not None and _prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0


def die_with_parent() -> None:
    if _prctl is not None:
        _prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL), 0, 0, 0)


def kill_group(leader: int) -> None:
    signal_group(leader, signal.SIGKILL)


def signal_group(leader: int, number: int) -> None:
    # The leader is named too, since it may have left its group.
    for kill in (os.killpg, os.kill):
        with suppress(ProcessLookupError, PermissionError):
            kill(leader, number)


def end_children(spare: Collection[int] = ()) -> float:
    """Kill and reap this process's children and theirs. Returns the CPU seconds they used."""
    cpu_seconds = 0.0
    while children := [c.pid for c in psutil.Process().children() if c.pid not in spare]:
        for child in children:
            kill_group(child)
        for child in children:
            with suppress(ChildProcessError):
                usage = os.wait4(child, 0)[2]
                cpu_seconds += usage.ru_utime + usage.ru_stime
    return cpu_seconds


def describe_exit(code: int) -> str:
    if code >= 0:
        return f"exited with code {code}"
    with suppress(ValueError):
        return f"was killed by {signal.Signals(-code).name}"
    return f"was killed by signal {-code}"
