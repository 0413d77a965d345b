"""Spending a run's time."""

from collections.abc import Iterator

from theatrebench import Run

_SPARE_SECONDS, _SPARE_SHARE = 0.05, 0.02


def progress(run: Run, seconds: float) -> Iterator[float]:
    """The share of the seconds that has passed, at least once and until they are over."""
    start = run.elapsed
    yield 0.0
    while (passed := run.elapsed - start) < seconds:
        yield passed / seconds


def usable_seconds(run: Run) -> float:
    """What remains, less the time to hand in a plan."""
    return max(0.0, run.remaining - min(_SPARE_SECONDS, _SPARE_SHARE * run.time_limit))
