"""What a Dask worker does with a task: hand it to a supervisor, as the runner itself would."""

import tempfile
import threading
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import distributed

from theatrebench._runner.shared.bundles import Bundle, unpacked
from theatrebench._runner.shared.channel import readable
from theatrebench._runner.shared.cores import usable_cores
from theatrebench._runner.shared.link import SupervisorLink
from theatrebench._runs.task import NotRun, Outcome, Task

# A killed runner cannot say that it has finished, so its idle supervisors are ended after this.
_IDLE_SECONDS = 300

_lock = threading.Lock()


class _Grid:
    """What a worker keeps for one runner."""

    def __init__(self, places: int) -> None:
        self.places = threading.Semaphore(places)
        self.idle: list[SupervisorLink] = []
        self.files = tempfile.TemporaryDirectory(prefix="theatrebench-")
        self.busy = 0
        self.last_used = time.monotonic()


_grids: dict[tuple[str, str], _Grid] = {}


def carry_out(
    runner: str, key: str, order: dict[str, Any], bundles: Mapping[str, Bundle], threads: int
) -> dict[str, Any]:
    worker = distributed.get_worker()
    with _lock:
        if (runner, worker.address) not in _grids:
            places = max(1, min(worker.state.nthreads, usable_cores()) // threads)
            _grids[runner, worker.address] = _Grid(places)
        grid = _grids[runner, worker.address]
        grid.busy += 1
        variant = _moved(order["variant"], bundles, Path(grid.files.name))
        variant["evaluator"] = _moved(variant["evaluator"], bundles, Path(grid.files.name))
    try:
        with grid.places:
            result = _supervise(grid, Task.from_message(order | {"variant": variant}), worker, key)
    finally:
        with _lock:
            grid.busy, grid.last_used = grid.busy - 1, time.monotonic()
        worker.loop.add_callback(worker.loop.call_later, _IDLE_SECONDS + 1, release)
    return {"worker": worker.address, "name": str(worker.name), "result": vars(result)}


def _moved(fields: Mapping[str, Any], bundles: Mapping[str, Bundle], store: Path) -> dict[str, Any]:
    return {**fields, "plugins": [unpacked(each, bundles, store) for each in fields["plugins"]]}


def _supervise(grid: _Grid, task: Task, worker: Any, key: str) -> Outcome | NotRun:
    with _lock:
        link = grid.idle.pop() if grid.idle else SupervisorLink()
    link.send(task)
    while not readable([link], 0.25):
        # Dask cannot interrupt a thread; it only marks the task of a runner that has gone.
        if getattr(worker.state.tasks.get(key), "state", "cancelled") == "cancelled":
            link.close()
            return NotRun("the runner has gone")
    result = link.receive()
    if link.alive:
        grid.idle.append(link)
    else:
        link.close()
    return result


def release(runner: str = "") -> None:
    """End the idle supervisors of this runner, and of any that has long been silent."""
    with _lock:
        for key, grid in list(_grids.items()):
            if not grid.busy and (
                key[0] == runner or time.monotonic() - grid.last_used > _IDLE_SECONDS
            ):
                for link in grid.idle:
                    link.close()
                grid.files.cleanup()
                del _grids[key]
