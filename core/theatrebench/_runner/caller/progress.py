"""Progress: a bar in a terminal or a notebook, an occasional line in a log."""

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


def in_notebook() -> bool:
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")


def _notebook_bar(total: int) -> Callable[[int, str], None]:
    """One output that is replaced in place, which needs no widgets."""

    def content(done: int, left: str) -> dict[str, str]:
        text = f"{done:,}/{total:,} runs, {left}"
        bar = f'<progress value="{done}" max="{total}"></progress>'
        return {"text/plain": text, "text/html": f"{bar} {text}"}

    display = sys.modules["IPython.display"].display
    handle = display(content(0, "warming up"), raw=True, display_id=True)
    last = 0.0

    def update(done: int, left: str) -> None:
        nonlocal last
        if done == total or time.monotonic() - last > 0.5:
            last = time.monotonic()
            handle.update(content(done, left), raw=True)

    return update


@contextmanager
def _bar(total: int) -> Iterator[Callable[[int, str], None] | None]:
    if in_notebook():
        yield _notebook_bar(total)
        return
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
