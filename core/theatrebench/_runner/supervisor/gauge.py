"""Measuring a run from outside, while it goes on."""

import os
from contextlib import suppress
from pathlib import Path

import psutil

from theatrebench._runner.shared.processes import LINUX

MEASURES_WAITING = os.path.exists("/proc/self/schedstat")


class Gauge:
    """The resident memory and the waiting of all that descends from a warm server."""

    # Listing processes costs far more than reading their sizes.
    _READINGS_PER_LISTING = 5

    def __init__(self, server: int) -> None:
        self._server = server
        self._processes: list[psutil.Process] = []
        self._readings = 0
        self._waited: dict[str, int] = {}

    @property
    def wait_seconds(self) -> float:
        """Summed over threads. One that sleeps is not waiting for a CPU."""
        return sum(self._waited.values()) / 1e9

    def megabytes(self, limit: float) -> float:
        if self._readings % self._READINGS_PER_LISTING == 0:
            with suppress(psutil.Error):
                self._processes = psutil.Process(self._server).children(recursive=True)
            self._read_waiting()
        self._readings += 1
        total = self._total(exact=False)
        # Forked processes share pages, which must count once before a run is ended for them.
        return self._total(exact=True) if total > limit and len(self._processes) > 1 else total

    def _total(self, exact: bool) -> float:
        total = 0
        for process in self._processes:
            with suppress(psutil.Error):
                info = process.memory_full_info() if exact and LINUX else process.memory_info()
                total += getattr(info, "pss", info.rss)
        return total / 2**20

    def _read_waiting(self) -> None:
        for process in self._processes if MEASURES_WAITING else ():
            with suppress(OSError, IndexError):
                for thread in Path(f"/proc/{process.pid}/task").iterdir():
                    self._waited[thread.name] = int((thread / "schedstat").read_text().split()[1])
