"""Progress on standard error: a bar in a terminal, an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

_SECONDS_BETWEEN_LINES = 30


def _time_left(done: int, total: int, started: float) -> str:
    if not done:
        return "time left unknown"
    # Runs come in random order, so those done are a fair sample of those left.
    seconds = (time.monotonic() - started) / done * (total - done)
    return f"{timedelta(seconds=round(seconds))} left"


@contextmanager
def progress(total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Yields the function to call for each finished run."""
    if not shown:
        yield lambda: None
        return
    started = last_line = time.monotonic()
    done = 0
    with _bar(total) as update:

        def advance() -> None:
            nonlocal done, last_line
            done += 1
            if update:
                update(done, _time_left(done, total, started))
            elif time.monotonic() - last_line > _SECONDS_BETWEEN_LINES or done == total:
                last_line = time.monotonic()
                print(
                    f"{done:,}/{total:,} runs, {_time_left(done, total, started)}", file=sys.stderr
                )

        yield advance


@contextmanager
def _bar(total: int) -> Iterator[Callable[[int, str], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    columns = BarColumn(), MofNCompleteColumn(), "runs", TimeElapsedColumn(), "{task.description}"
    with Progress(
        *columns, console=Console(stderr=True), refresh_per_second=2, transient=True
    ) as bar:
        line = bar.add_task("warming up", total=total)
        yield lambda done, left: bar.update(line, completed=done, description=left)
