"""The provenance of a run: where it ran, and which limits held there."""

import platform
import subprocess
from contextlib import suppress
from pathlib import Path
from typing import Any

import psutil

import theatrebench
from theatrebench._runner.shared.cores import usable_cores

UNENFORCED = {
    "memory": "memory cannot be measured here, so the memory limit is not enforced",
    "stray_processes": "a process that leaves its run's process group cannot be ended here",
}


def describe_machine(adopts_orphans: bool) -> dict[str, Any]:
    enforced = {
        "time": True,
        "memory": _can_measure_memory(),
        "stray_processes": adopts_orphans,
    }
    return {
        "host": platform.node(),
        "cpu": _cpu_model(),
        "cores": usable_cores(),
        "system": f"{platform.system()} {platform.release()}",
        "python": platform.python_version(),
        "theatrebench": theatrebench.__version__,
        "enforced": enforced,
    }


def _can_measure_memory() -> bool:
    with suppress(psutil.Error, OSError):
        return bool(psutil.Process().memory_info().rss)
    return False


def _cpu_model() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            command = ["/usr/sbin/sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()
