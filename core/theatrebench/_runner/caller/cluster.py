"""Handing tasks to the workers of a Dask cluster. Dask itself reruns those of a lost worker."""

import logging
import queue
import time
import uuid
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, cast

import distributed

from theatrebench._input.errors import IncompleteGrid, InputError, describe
from theatrebench._plugins.registry import Registry
from theatrebench._runner.caller.executors import Finished
from theatrebench._runner.shared.bundles import bundles_for
from theatrebench._runner.shared.cores import cpu_numbers
from theatrebench._runner.worker import remote
from theatrebench._runs.grid import Grid
from theatrebench._runs.task import NotRun, Outcome, Task, result_from

CONNECT_SECONDS = 15
_SURVEY_SECONDS = 2

_log = logging.getLogger("theatrebench")


class ClusterExecutor:
    def __init__(self, address: str, grids: Sequence[Grid], registry: Registry) -> None:
        self._bundles = {v.id: bundles_for(registry, v) for grid in grids for v in grid.variants}
        self._threads = max(grid.limits.threads for grid in grids)
        try:
            self._client: Any = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise InputError(f"scheduler {address}: cannot connect: {error}") from None
        self._id = uuid.uuid4().hex
        self._running: dict[Any, tuple[Task, set[str] | None]] = {}
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._refusals: dict[str, dict[str, NotRun]] = defaultdict(dict)
        self._workers: dict[str, Any] = {}
        self._survey()
        if not self._workers:
            _log.info("waiting for workers to join %s", address)

    @property
    def has_room(self) -> bool:
        # More than can run at once, so that no worker waits and an adaptive cluster grows.
        return len(self._running) < 2 + 2 * sum(w["nthreads"] for w in self._workers.values())

    def start(self, task: Task) -> None:
        refusals = self._refusals[task.variant.id]
        # With every worker refused, one of them says so again, and that answer is final.
        allowed = (self._workers.keys() - refusals.keys() or None) if refusals else None
        key = f"theatrebench-{uuid.uuid4().hex}"
        arguments = self._id, key, task.to_message(), self._bundles[task.variant.id], self._threads
        future = self._client.submit(
            _Order(arguments), key=key, workers=allowed and sorted(allowed)
        )
        self._running[future] = task, allowed
        future.add_done_callback(self._done.put)

    def finished(self, seconds: float) -> Iterator[Finished]:
        if time.monotonic() > self._surveyed + _SURVEY_SECONDS:
            self._survey()
        with suppress(queue.Empty):
            future = self._done.get(timeout=seconds)
            if future in self._running:
                task, _ = self._running.pop(future)
                if (result := self._result(task, future)) is not None:
                    yield task, result

    def _result(self, task: Task, future: Any) -> Outcome | NotRun | None:
        """None if the task has gone on to another worker."""
        try:
            answer = future.result()
        except Exception as error:
            self._survey()
            return NotRun(f"the cluster failed: {describe(error)}")
        result = result_from(answer["result"])
        if isinstance(result, NotRun) and result.whole_method:
            result = NotRun(
                f"worker {answer['name']} is refused: {result.reason}", whole_method=True
            )
            refusals = self._refusals[task.variant.id]
            if refusals.setdefault(answer["worker"], result) is result:
                _log.warning("%s", result.reason)
            if self._workers.keys() - refusals.keys():
                self.start(task)
                return None
        if isinstance(result, Outcome):
            # Even on this host, a worker has a folder of its own, and files that we lack.
            for inputs in filter(None, (result.inputs, result.judged_by)):
                cast(dict[str, Any], inputs)["host"] += ", through Dask"
        return result

    def _survey(self) -> None:
        if self._client.status != "running":
            raise IncompleteGrid("the scheduler is gone; finished runs are stored")
        self._surveyed, before = time.monotonic(), self._workers.keys()
        self._workers = self._client.scheduler_info(n_workers=-1)["workers"]
        if self._workers.keys() - before:
            self._warn_of_crowding()
        for future, (task, allowed) in list(self._running.items()):
            if allowed and not allowed & self._workers.keys():
                del self._running[future]
                future.cancel()
                self.start(task)

    def _warn_of_crowding(self) -> None:
        """Workers on one host do not know of each other."""
        try:
            cores = self._client.run(cpu_numbers, on_error="ignore")
        except OSError:
            return
        wanted: Counter[str] = Counter()
        available: dict[str, set[int]] = defaultdict(set)
        for address, own in cores.items():
            if worker := self._workers.get(address):
                places = max(1, min(worker["nthreads"], len(own)) // self._threads)
                wanted[worker["host"]] += places * self._threads
                available[worker["host"]].update(own)
        for host, threads in wanted.items():
            if threads > len(available[host]):
                _log.warning(
                    "%s runs %d threads on %d cores, which distorts times",
                    host,
                    threads,
                    len(available[host]),
                )

    def close(self) -> None:
        with suppress(Exception):
            self._client.cancel(list(self._running))
            self._client.run(remote.release, self._id, on_error="ignore")
        self._client.close()


class _Order:
    """Opaque to Dask, which would otherwise search the arguments for keys of its own."""

    def __init__(self, arguments: tuple[Any, ...]) -> None:
        self._arguments = arguments

    def __call__(self) -> dict[str, Any]:
        return remote.carry_out(*self._arguments)
