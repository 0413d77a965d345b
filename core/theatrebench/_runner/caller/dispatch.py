"""The runner's main loop: find what is missing, hand it out in random order, store what returns."""

import logging
import random
import time
from array import array
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from theatrebench._input.json_text import digest_of
from theatrebench._runner.caller.claims import Claims
from theatrebench._runner.caller.executors import Executor, Finished
from theatrebench._runner.shared.machine import UNENFORCED
from theatrebench._runs.grid import Grid
from theatrebench._runs.task import NotRun, Outcome, Task
from theatrebench._store.writer import Writer

ATTEMPTS = 3
# A commit waits for the disk. Each run gets its own, unless runs end faster than this for longer
# than the burst lasts; then several are stored at once.
_COMMITS_PER_SECOND = 4
_BURST = 20

_log = logging.getLogger("theatrebench")


@dataclass(frozen=True)
class Shard:
    number: int = 1
    count: int = 1

    def holds(self, task: Task) -> bool:
        if self.count == 1:
            return True
        # Not the run's id: shards stay disjoint even where two nodes differ in a library.
        cell = [task.member.digest, task.variant.method, task.variant.params, task.seed]
        return int(digest_of(cell), 16) % self.count == self.number - 1


class Backlog:
    """The runs still to do, at four bytes each. Where grids overlap, a run counts once."""

    def __init__(self, grids: Sequence[Grid], shard: Shard, is_done: Callable[[str], bool]) -> None:
        self._pending: list[tuple[Grid, array[int]]] = []
        self.total = 0
        for place, grid in enumerate(grids):
            earlier = grids[:place]
            indices = array("I")
            for index in range(len(grid)):
                task = grid[index]
                if shard.holds(task) and not any(other.holds(task) for other in earlier):
                    self.total += 1
                    if not is_done(task.id):
                        indices.append(index)
            self._pending.append((grid, indices))

    def __len__(self) -> int:
        return sum(len(indices) for _, indices in self._pending)

    def __iter__(self) -> Iterator[Task]:
        return (grid[index] for grid, indices in self._pending for index in indices)

    def shuffle(self) -> None:
        # Grid by grid, so that few warm servers are needed at a time.
        for _, indices in self._pending:
            random.Random().shuffle(indices)


@dataclass
class Dispatcher:
    executor: Executor
    writer: Writer
    claims: Claims
    is_done: Callable[[str], bool]
    advance: Callable[[], None]
    not_run: Counter[str] = field(default_factory=Counter)

    def __post_init__(self) -> None:
        self._running: set[str] = set()
        self._later: deque[Task] = deque()
        self._ended: deque[Finished] = deque()
        self._attempts: Counter[str] = Counter()
        self._refused: dict[str, str] = {}
        self._warned: set[str] = set()
        self._allowance, self._refilled = float(_BURST), time.monotonic()

    def run(self, backlog: Backlog) -> None:
        try:
            for task in backlog:
                self._offer(task)
            self._finish()
        except KeyboardInterrupt:
            self._store()
            raise

    def _finish(self) -> None:
        while self._running or self._later:
            for _ in range(len(self._later)):
                self._offer(self._later.popleft())
            if len(self._running) > len(self._ended):
                self._collect()
            elif self._ended:
                self._store()
            elif self._later:
                # Another runner has these in hand, and may yet be killed.
                time.sleep(0.1)

    def _offer(self, task: Task) -> None:
        while not self.executor.has_room:
            self._collect()
        # A refusal decides what starts next.
        if any(isinstance(result, NotRun) for _, result in self._ended):
            self._store()
        self._store_if_due()
        self._start(task)

    def _start(self, task: Task) -> None:
        if reason := self._refused.get(task.variant.id):
            self._give_up(reason)
        # Two suites may hold one instance, and a process can always take its own claim again.
        elif task.id in self._running or not self.claims.take(task.id):
            self._later.append(task)
        elif self.is_done(task.id):
            self.claims.release(task.id)
            self.advance()
        else:
            self._running.add(task.id)
            self.executor.start(task)

    def _collect(self) -> None:
        self._store_if_due()
        for task, result in self.executor.finished(0.05 if self._ended else 1):
            if isinstance(result, Outcome) and result.slip and self.writer.has_objective(task):
                cause = f"{task.member.problem} fails with {result.slip}, so nothing is replaced"
                result = NotRun(cause, whole_method=True)
            self._ended.append((task, result))

    def _store_if_due(self) -> None:
        now = time.monotonic()
        refill, self._refilled = _COMMITS_PER_SECOND * (now - self._refilled), now
        self._allowance = min(self._allowance + refill, _BURST)
        if self._ended and self._allowance >= 1:
            self._allowance -= 1
            self._store()

    def _store(self) -> None:
        self.writer.add_outcomes([(t, r) for t, r in self._ended if isinstance(r, Outcome)])
        while self._ended:
            task, result = self._ended.popleft()
            if isinstance(result, NotRun):
                self._try_again(task, result)
            else:
                self._warn_of_limits(result)
                self.advance()
            self._running.remove(task.id)
            self.claims.release(task.id)

    def _try_again(self, task: Task, result: NotRun) -> None:
        self._attempts[task.id] += 1
        if result.whole_method:
            self._refused[task.variant.id] = result.reason
        if result.whole_method or self._attempts[task.id] >= ATTEMPTS:
            self._give_up(result.reason)
        else:
            self._later.append(task)

    def _give_up(self, reason: str) -> None:
        self.not_run[reason] += 1
        self.advance()

    def _warn_of_limits(self, outcome: Outcome) -> None:
        for limit, enforced in outcome.machine["enforced"].items():
            if not enforced and limit not in self._warned:
                self._warned.add(limit)
                _log.warning("%s: %s", outcome.machine["host"], UNENFORCED[limit])
